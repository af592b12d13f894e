"""`optimal_control`: bounded controls in any rates, by Pontryagin's principle."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
import sympy
from scipy.optimize import minimize

from epilab.control import _passes
from epilab.control._pontryagin import Conditions, conditions
from epilab.errors import EpilabError
from epilab.language import plain
from epilab.models import Model, _compiled
from epilab.models._model import Values
from epilab.models._scenario import checked_range

_NODES = 60  # the intervals of the direct method
_GAP = 1e-5  # of the cost: what a better control could still gain, to first order


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best control found. Both methods are local, so a better one may exist."""

    cost: float  # the integral of the cost's formula
    run: pd.DataFrame  # by time: the compartments and the controls
    adjoints: pd.DataFrame  # by time and compartment
    switching: pd.DataFrame  # dH/du, by time and control
    converged: bool  # whether the control satisfies Pontryagin's condition
    direct_cost: float  # by a direct method that uses no adjoints
    direct: pd.DataFrame  # its controls
    conditions: Conditions  # the formulas that were solved
    warnings: list[str]  # where the sweep did not converge, or the two methods disagree


def optimal_control(
    model: Model,
    rates: Values,
    start: Values,
    until: float,
    controls: Mapping[str, Sequence[float]],
    cost: str,
) -> Optimum:
    """The controls, within their bounds, that make the integral of `cost` up to `until` least.

    `controls` gives two bounds for each rate that may vary in time. `cost` is a formula in the
    model's names. A forward-backward sweep solves the conditions, and a direct method checks it.
    """
    if not isinstance(controls, Mapping) or not controls:
        raise EpilabError('`controls` gives the bounds of some rates, as in {"u": (0, 0.05)}.')
    if isinstance(until, bool) or not isinstance(until, Real) or not 0 < float(until) < math.inf:
        raise EpilabError(f"`until` is {until!r}. It must be a positive number.")
    rates = {name: 0 for name in controls if name in getattr(model, "rates", ())} | dict(rates)
    ends = [checked_range(model, rates, start, *x, "controls controls") for x in controls.items()]
    if not isinstance(cost, str):
        raise EpilabError(f'`cost` is {cost!r:.60}. Give a formula, such as "I + 100*u^2".')
    problem = _Problem(model, rates, start, float(until), list(controls), np.array(ends), cost)
    direct_cost, direct = problem.direct()
    found = [problem.swept(np.full_like(direct[:2], share)) for share in (0, 0.5, 1)]
    if direct_cost < min(x[0] for x in found):
        found.append(problem.swept(direct))
    least, shares = min(found, key=lambda x: x[0])
    least, shares = problem.polished(least, shares)
    run, duals = problem.passes(shares)
    converged = problem.gap(shares, duals) <= _GAP * problem.scale(least)
    warnings = [] if converged else [plain(
        "The sweep did not converge. This is the best control found, but it does not satisfy "
        "Pontryagin's condition."
    )]  # fmt: skip

    def frame(values: np.ndarray, columns: Sequence[str]) -> pd.DataFrame:
        times = pd.Index(np.linspace(0, until, len(values)).round(12), name="t")
        return pd.DataFrame(values, times, list(columns))

    size, names = len(model.compartments), list(controls)
    return Optimum(
        least,
        frame(np.hstack([run[:, :-1], problem.values(shares)]), [*model.compartments, *names]),
        frame(duals[:, :size], model.compartments),
        frame(duals[:, size:][:, : len(names)], names),
        bool(converged),
        direct_cost,
        frame(problem.values(direct), names),
        problem.conditions,
        warnings,
    )


class _Problem:
    """Controls are held as `shares` of their ranges, a row for each node."""

    def __init__(
        self,
        model: Model,
        rates: Values,
        start: Values,
        until: float,
        names: list[str],
        ends: np.ndarray,
        cost: str,
    ) -> None:
        self._rates, self._start = model._rate_values(rates), model._state(start)
        self._until, self._low, self._width = until, ends[:, 0], ends[:, 1] - ends[:, 0]
        self._columns = np.array([model.rates.index(name) for name in names])
        self.conditions = found = conditions(model, tuple(names), cost, "N" in rates)
        self._slope = _compiled.derivatives(model, "N" in rates, (cost,)).address
        results = [*found.equations.values(), *found.slopes.values(), *found.curvatures.values()]
        results = [x.replace(sympy.Heaviside, lambda x, *_: _step(x)) for x in results]
        self._adjoint = _compiled.of_more(model, "N" in rates, results, found.adjoints.values())
        # Enough steps for the extreme controls, which may make the equations stiff.
        self._enough, trials = _NODES, [np.full((2, len(names)), x) for x in (0.0, 0.5, 1.0)]
        while True:
            coarse, fine = ([self.cost(x, k * self._enough) for x in trials] for k in (1, 2))
            if np.isfinite(fine).all() and np.allclose(coarse, fine, rtol=1e-6, atol=0):
                break
            if self._enough > 30_000:
                if np.isfinite(fine).all():
                    break
                raise EpilabError(
                    "The cost has no finite value at the controls' bounds. Look for a division by "
                    "0 or a logarithm of 0 in `cost`, or shorten `until`."
                )
            self._enough *= 2
        self._typical, self.steps = float(np.abs(fine).max()) or 1.0, max(2 * self._enough, 2400)
        self._weights = np.full((self.steps + 1, 1), until / self.steps)
        self._weights[[0, -1]] /= 2

    def scale(self, cost: float) -> float:
        return max(abs(cost), 1e-6 * self._typical)

    def values(self, shares: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(self._low + shares * self._width)

    def _run(self, shares: np.ndarray, steps: int) -> np.ndarray:
        run = np.zeros((steps + 1, len(self._start) + 1))
        run[0, :-1] = self._start
        u = self.values(shares)
        _passes.forward(self._slope, self._rates, self._columns, u, self._until, run)
        return run

    def cost(self, shares: np.ndarray, steps: int) -> float:
        found = float(self._run(shares, steps)[-1, -1])
        return found if math.isfinite(found) else math.inf

    def passes(self, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        run, u = self._run(shares, self.steps), self.values(shares)
        duals = np.empty((len(run), len(self._start) + 2 * len(self._low)))
        addresses = self._slope, self._adjoint.address
        _passes.backward(*addresses, self._rates, self._columns, u, self._until, run, duals)
        return run, duals

    def _derivatives(self, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first and second derivatives of H by the shares."""
        slope, curvature = np.split(np.nan_to_num(duals[:, len(self._start) :]), 2, axis=1)
        return slope.clip(-1e100, 1e100) * self._width, curvature.clip(
            -1e100, 1e100
        ) * self._width**2

    def _wanted(self, shares: np.ndarray, duals: np.ndarray) -> np.ndarray:
        """The control that minimises H at each time; where H is not convex, a bound."""
        slope, curvature = self._derivatives(duals)
        with np.errstate(all="ignore"):
            move = np.where(curvature > 0, -slope / curvature, -np.sign(slope))
        return (shares + move).clip(0, 1)

    def gap(self, shares: np.ndarray, duals: np.ndarray) -> float:
        gains = self._derivatives(duals)[0] * (shares - self._wanted(shares, duals))
        return float((gains * self._weights).sum()) if np.isfinite(duals[:, 0]).all() else math.inf

    def swept(self, guess: np.ndarray) -> tuple[float, np.ndarray]:
        """The forward-backward sweep. Each round moves only as far as lowers the cost."""
        places = np.linspace(0, 1, self.steps + 1)
        shares = np.transpose([np.interp(places, np.linspace(0, 1, len(x)), x) for x in guess.T])
        least, part = self.cost(shares, self.steps), 0.5
        for _ in range(150):
            duals = self.passes(shares)[1]
            move, gap = self._wanted(shares, duals) - shares, self.gap(shares, duals)
            if gap < 1e-13 * self.scale(least):
                break
            part = min(1, 2 * part)
            while (trial := self.cost(shares + part * move, self.steps)) > least - 0.3 * part * gap:
                if (part := part / 2) < 1e-6:
                    return least, shares
            least, shares = trial, shares + part * move
        return least, shares

    def polished(self, least: float, shares: np.ndarray) -> tuple[float, np.ndarray]:
        """A sweep creeps along a singular arc; L-BFGS-B on the same adjoints goes faster."""
        if self.gap(shares, self.passes(shares)[1]) < 1e-3 * _GAP * self.scale(least):
            return least, shares
        scale = self.scale(least) / self.steps

        def with_slope(flat: np.ndarray) -> tuple[float, np.ndarray]:
            run, duals = self.passes(flat.reshape(shares.shape))
            slope = self._derivatives(duals)[0] * self._weights
            return run[-1, -1] / scale, slope.ravel() / scale

        bounds, options = [(0, 1)] * shares.size, {"maxiter": 300, "ftol": 1e-14, "gtol": 1e-9}
        found = minimize(with_slope, shares.ravel(), jac=True, bounds=bounds, options=options)
        better = found.fun * scale < least
        return (
            (float(found.fun * scale), found.x.reshape(shares.shape)) if better else (least, shares)
        )

    def direct(self) -> tuple[float, np.ndarray]:
        """L-BFGS-B over a broken line, with differences for gradients."""
        shape, steps = (_NODES + 1, len(self._low)), max(self._enough, 2 * _NODES)

        def logarithm(flat: np.ndarray) -> float:
            """The cost may fall by many orders of magnitude on the way."""
            return _NODES * math.asinh(self.cost(flat.reshape(shape), steps) / self._typical * 1e6)

        bounds, options = [(0, 1)] * math.prod(shape), {"maxiter": 150, "maxfun": 10**6}
        starts = (np.full(math.prod(shape), share) for share in (0.02, 0.9))
        found = [minimize(logarithm, x, bounds=bounds, options=options) for x in starts]
        shares = min(found, key=lambda x: x.fun).x.reshape(shape)
        return self.cost(shares, self.steps), shares


def _step(x: sympy.Expr) -> sympy.Expr:
    return sympy.Piecewise((1, x > 0), (0, True))
