"""L-BFGS-B and COBYLA, restarted in coordinates in which the valley of the loss is round."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from epilab.errors import EpilabError, suggest
from epilab.fitting._descent import Surface, unblocked

OPTIMIZERS = ("l-bfgs-b", "cobyla")
ROUNDS = 80
REACH = 4.0  # how far a round may go, in its own coordinates


@dataclass
class Search:
    """What an optimiser did. `path` holds (loss, point) for each point better than all before."""

    optimizer: str
    path: list[tuple[float, np.ndarray]]
    evaluations: int = 0
    converged: bool = False
    trouble: str = ""  # the library's last complaint


class _Round:
    """The loss around a point, with each direction scaled by its Gauss-Newton curvature."""

    def __init__(self, surface: Surface, search: Search) -> None:
        self.surface, self.search, problem = surface, search, surface.problem
        self.origin = search.path[-1][1]
        self.level, expected = surface.at(self.origin)
        free = problem.low < problem.high
        gradient, hessian, _jacobian = surface.shape(self.origin, expected, free, central=True)
        self.gain = 0.0  # what a step of about unit length promises
        self.moving = free & unblocked(problem, self.origin, gradient)
        while np.isfinite(hessian).all() and gradient[self.moving].any():
            self._scale(gradient, hessian)
            uphill = self.axes @ (gradient @ self.axes)
            inside = self.moving & unblocked(problem, self.origin, uphill)
            if not gradient[inside].any() or (inside == self.moving).all():
                self._align()
                break
            self.moving = inside

    def _scale(self, gradient: np.ndarray, hessian: np.ndarray) -> None:
        curvatures, directions = np.linalg.eigh(hessian[self.moving][:, self.moving])
        slopes = np.abs(gradient[self.moving] @ directions)
        # Flat directions are held to a change of about half, where the curvature still holds.
        curvatures = np.maximum(curvatures, 2 * slopes + 1e-300)
        self.gain = float(np.sum(slopes**2 / curvatures))
        self.axes = np.zeros((len(gradient), len(slopes)))
        self.axes[self.moving] = directions * np.minimum(np.sqrt(self.gain / curvatures), 0.5)

    def _align(self) -> None:
        """Turn the axes so that the first alone leads to the nearest bound, a side of the box."""
        problem = self.surface.problem
        room = np.array([problem.low, problem.high]) - self.origin
        lengths = np.linalg.norm(self.axes, axis=1) + 1e-300
        nearest = np.argmin(np.where(self.moving, np.abs(room).min(axis=0) / lengths, np.inf))
        self.axes = self.axes @ np.linalg.qr(self.axes[nearest, :, None], mode="complete")[0]
        self.axes[:, 0] *= np.sign(self.axes[nearest, 0])
        self.axes[nearest, 1:] = 0
        self.box = np.full((2, self.axes.shape[1]), REACH) * [[-1], [1]]
        self.box[:, 0] = np.clip(room[:, nearest] / lengths[nearest], -REACH, REACH)

    def _visit(self, z: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        problem = self.surface.problem
        x = self.origin + self.axes @ np.nan_to_num(z)
        x = np.where(x < problem.low + 1e-12, problem.low, x)
        x = np.where(x > problem.high - 1e-12, problem.high, x)
        value, expected = self.surface.at(x)
        # The best point is kept here, since a library may end on a worse one than it saw.
        if value < self.search.path[-1][0]:
            self.search.path.append((value, x))
        return min((value - self.level) / self.gain, 1e6), x, expected

    def value(self, z: np.ndarray) -> float:
        return self._visit(z)[0]

    def value_and_gradient(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        value, x, expected = self._visit(z)
        if value >= 1e6:
            return value, np.zeros(len(z))
        unclipped = self.moving & (np.abs(x - self.origin - self.axes @ z) < 1e-11)
        gradient = self.surface.shape(x, expected, unclipped, central=True)[0]
        return value, np.nan_to_num(gradient @ self.axes / self.gain)


def _lbfgsb(area: _Round, zero: np.ndarray) -> str:
    options = {"maxfun": 25, "maxls": 8, "gtol": 1e-2, "ftol": 1e-3}
    box = area.box.T
    minimize(
        area.value_and_gradient, zero, jac=True, method="L-BFGS-B", bounds=box, options=options
    )
    return ""


def _nlopt_cobyla(area: _Round, zero: np.ndarray) -> str:
    import nlopt

    cobyla = nlopt.opt(nlopt.LN_COBYLA, len(zero))
    cobyla.set_min_objective(lambda z, _gradient: area.value(z))
    cobyla.set_lower_bounds(area.box[0])
    cobyla.set_upper_bounds(area.box[1])
    cobyla.set_initial_step(0.5)
    cobyla.set_xtol_abs(1e-3)
    cobyla.set_maxeval(20 * len(zero))
    cobyla.set_maxtime(60)
    try:
        cobyla.optimize(zero)
    except (nlopt.RoundoffLimited, nlopt.runtime_error, RuntimeError) as error:
        return type(error).__name__
    return ""


def _scipy_cobyla(area: _Round, zero: np.ndarray) -> str:
    options = {"rhobeg": 0.5, "tol": 1e-3, "maxiter": 20 * len(zero)}
    minimize(area.value, zero, method="COBYLA", bounds=area.box.T, options=options)
    return ""


def _library(optimizer: str) -> tuple[str, Callable[[_Round, np.ndarray], str]]:
    if optimizer == "l-bfgs-b":
        return "L-BFGS-B (SciPy)", _lbfgsb
    try:
        import nlopt  # noqa: F401
    except ImportError:
        return "COBYLA (SciPy)", _scipy_cobyla
    return "COBYLA (NLopt)", _nlopt_cobyla


def checked_optimizer(name: str) -> None:
    if str(name).lower() not in OPTIMIZERS:
        raise EpilabError(f"There is no optimizer {name!r}. {suggest(name, OPTIMIZERS)}")


def optimise(surface: Surface, x: np.ndarray, optimizer: str) -> Search:
    """Restart the optimiser from its best point until nothing is left to gain."""
    name, run = _library(optimizer)
    before = surface.problem.solutions
    search = Search(name, [(surface.at(x)[0], x)])
    for _round in range(ROUNDS if search.path[0][0] < np.inf else 0):
        area = _Round(surface, search)
        unit = surface.loss.unit(area.level)
        if area.gain > 1e-9 * unit:
            search.trouble = run(area, np.zeros(area.axes.shape[1]))
        if area.level - search.path[-1][0] <= 1e-9 * unit:
            search.converged = area.gain < 1e-2 * unit
            break
    search.evaluations = surface.problem.solutions - before
    return search
