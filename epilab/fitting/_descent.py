"""Fisher scoring in a trust region: the quick search behind further starts and profiles.

SciPy's `least_squares` cannot take a likelihood's weights and size, and spends longer on an
iteration than the model's solutions do.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from epilab.fitting._problem import Problem
from epilab.fitting.observation._losses import Loss

_DAMPINGS = np.logspace(-16, 2, 73)


@dataclass(frozen=True)
class Tether:
    """A penalty weight·(measure(x) − target)²/2, which holds a derived quantity in place."""

    measure: Callable[[np.ndarray], float]
    target: float
    weight: float


class Surface:
    """A loss over a problem's coordinates."""

    def __init__(self, problem: Problem, loss: Loss, tether: Tether | None = None) -> None:
        self.problem, self.loss, self.tether = problem, loss, tether

    def at(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The loss, infinite where the model cannot be solved, and the expected counts."""
        expected = self.problem.expected(x)
        with np.errstate(all="ignore"):
            value = self.loss(expected, self.problem.size(x))
        if self.tether:
            value += self.tether.weight * (self.tether.measure(x) - self.tether.target) ** 2 / 2
        return (value if value < 1e300 else np.inf), expected

    def shape(
        self, x: np.ndarray, expected: np.ndarray, free: np.ndarray, central: bool = False
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The gradient, the Gauss-Newton Hessian and the Jacobian of the expected counts."""
        problem = self.problem
        jacobian = problem.slopes(problem.expected, x, expected, free, central)
        slopes, weights = self.loss.derivatives(expected, problem.size(x))
        gradient, hessian = slopes @ jacobian, (jacobian.T * weights) @ jacobian
        if (k := problem.size_index) is not None and free[k]:
            below, here, above = (
                self.loss(expected, problem.size(x) * np.exp(shift)) for shift in (-1e-3, 0, 1e-3)
            )
            gradient[k] = (above - below) / 2e-3
            hessian[k, k] = max((above - 2 * here + below) / 1e-6, abs(gradient[k]) / 2)
        if self.tether:
            measured = self.tether.measure(x)
            normal = problem.slopes(self.tether.measure, x, measured, free)[0]
            gradient += self.tether.weight * (measured - self.tether.target) * normal
            hessian += self.tether.weight * np.outer(normal, normal)
        return gradient, hessian, jacobian


def unblocked(problem: Problem, x: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """Marks the coordinates that are not pressed against a bound."""
    return ~((x <= problem.low) & (gradient >= 0) | (x >= problem.high) & (gradient <= 0))


def descend(
    surface: Surface,
    x: np.ndarray,
    *,
    held: int | None = None,
    tolerance: float = 1e-6,
    iterations: int = 150,
) -> tuple[float, np.ndarray]:
    """The nearest minimum and its place, to `tolerance` units of log-likelihood."""
    problem = surface.problem
    x = np.clip(x, problem.low, problem.high)
    free = (np.arange(len(x)) != held) & (problem.low < problem.high)
    value, expected = surface.at(x)
    radius = 1.0
    for _iteration in range(iterations if value < np.inf else 0):
        enough = tolerance * surface.loss.unit(value)
        gradient, hessian, jacobian = surface.shape(x, expected, free)
        moving = free & unblocked(problem, x, gradient)
        if not (np.isfinite(hessian).all() and gradient[moving].any()):
            break
        weighted = jacobian.T * surface.loss.derivatives(expected, problem.size(x))[1]
        for _attempt in range(12):
            step, inverse = _step(problem, x, gradient, hessian, moving, radius)
            trial = np.clip(x + step, problem.low, problem.high)
            step = trial - x
            promised = -(gradient @ step + step @ hessian @ step / 2)
            found, curve = surface.at(trial)
            if value - found < 0.7 * promised and found < np.inf:
                # A straight step leaves a curved valley; this correction falls back into it.
                bend = inverse @ (weighted @ (curve - expected - jacobian @ step))
                bent = np.clip(trial - bend, problem.low, problem.high)
                if bend @ bend < step @ step and (other := surface.at(bent))[0] < found:
                    trial, (found, curve) = bent, other
            gain, length = value - found, float(np.sqrt(step @ step))
            if gain < 0.25 * abs(promised):
                radius = min(radius, length) / 3
            elif gain > 0.6 * promised:
                radius = min(2.0, max(radius, 2 * length))
            if gain > 0 or 0 <= promised < enough:
                break
        if gain <= 0:
            break
        x, value, expected = trial, found, curve
        if max(gain, promised) < enough:
            break
    return value, x


def _step(
    problem: Problem,
    x: np.ndarray,
    gradient: np.ndarray,
    hessian: np.ndarray,
    moving: np.ndarray,
    radius: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The least damped Newton step within the radius, and the inverse Hessian that gave it."""
    curvatures, directions = np.linalg.eigh(hessian[moving][:, moving])
    along = directions.T @ gradient[moving]
    scale = np.sqrt(along @ along) / max(radius, 1e-12) + 1e-300
    damped = np.maximum(curvatures, 0) + scale * _DAMPINGS[:, None]
    short = np.sum((along / damped) ** 2, axis=1) <= radius**2
    inverse = np.zeros_like(hessian)
    inverse[np.ix_(moving, moving)] = (directions / damped[np.argmax(short)]) @ directions.T
    step = -inverse @ gradient
    inside = moving & unblocked(problem, x, -step)
    if inside.any() and (inside != moving).any():
        return _step(problem, x, gradient, hessian, inside, radius)
    return step, inverse
