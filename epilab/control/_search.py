"""Fewest deaths within a budget, and then the lowest cost, over a box of controls."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq, minimize

# The search aims this share below the budget, so that another solver finds it kept too.
MARGIN = 1e-6
# Deaths that differ by less than this share are equal, and the cheaper control wins.
TIE = 1e-6
_NUDGE = 1e-6

Outcomes = Callable[[np.ndarray], np.ndarray]  # rows of points to deaths, doses and contacts


def price(costs: Sequence[float] | np.ndarray, budget: np.ndarray) -> float:
    """The shares of the two budgets that a control uses, added up."""
    return float(sum(cost / most for cost, most in zip(costs, budget, strict=True) if most > 0))


def spend(cost: Callable[[float], float], budget: float) -> float:
    """The effort from 0 to 1 that costs the budget; 1 if even that costs less."""
    if cost(0) >= budget:
        return 0.0
    return 1.0 if cost(1) <= budget else brentq(lambda x: cost(x) - budget, 0, 1, xtol=1e-14)


def trimmed(
    point: np.ndarray, order: Iterable[int], good: Callable[[np.ndarray], bool]
) -> np.ndarray:
    """The point with each coordinate in turn as near 0 as is still good, by bisection."""
    point = point.copy()

    def passes(axis: int, value: float) -> bool:
        return good(np.where(np.arange(len(point)) == axis, value, point))

    for axis in order:
        if point[axis] == 0 or passes(axis, 0):
            point[axis] = 0
        elif passes(axis, 0.99 * point[axis]):
            low, high = 0.0, 0.99 * point[axis]
            for _ in range(14):
                middle = (low + high) / 2
                low, high = (low, middle) if passes(axis, middle) else (middle, high)
            point[axis] = high
    return point


class Search:
    """SLSQP in the box from 0 to `upper`. The point 0 must cost nothing."""

    def __init__(self, outcomes: Outcomes, upper: np.ndarray, budget: np.ndarray) -> None:
        self._outcomes, self._upper, self._budget = outcomes, upper, budget
        self._free = np.flatnonzero(upper > 0)
        self._limited = np.flatnonzero(budget > 0)  # a budget of 0 is kept by the box
        self._seen: list[tuple[float, float, np.ndarray]] = []  # those within the budget

    def best(self, starts: Iterable[np.ndarray]) -> np.ndarray:
        """The point with the fewest deaths; or one with as few that costs clearly less."""
        self._judge(np.zeros((1, len(self._upper))))
        for start in starts:
            self._descend(start, lambda v: np.column_stack([v[:, 0], 1 - MARGIN - v[:, 1:]]))
        fewest, cost, point = min(self._seen, key=lambda each: each[0])
        ceiling = fewest + 0.9 * TIE

        def cheapest() -> tuple[float, float, np.ndarray]:
            return min((each for each in self._seen if each[0] <= ceiling), key=lambda e: e[1])

        def good(x: np.ndarray) -> bool:
            seen = len(self._seen)
            return self._judge(x[None])[0, 0] <= ceiling and len(self._seen) > seen

        def thrift(v: np.ndarray) -> np.ndarray:
            spare = 100 * (ceiling - 0.1 * TIE - v[:, 0])
            return np.column_stack([v[:, 1:].sum(axis=1), 1 - MARGIN - v[:, 1:], spare])

        for order in (self._free, self._free[::-1]):
            trimmed(point, order, good)
        self._descend(cheapest()[2], thrift)
        return cheapest()[2] if cheapest()[1] < 0.999 * cost else point

    def _judge(self, points: np.ndarray) -> np.ndarray:
        """The logarithm of the deaths, which has no scale, and the share used of each budget."""
        results = self._outcomes(points)
        shares = results[:, 1:][:, self._limited] / self._budget[self._limited]
        logs = np.log(results[:, 0] + 1e-300)
        if len(points) == 1 and (shares <= 1 - MARGIN / 10).all() and np.isfinite(logs[0]):
            self._seen.append((logs[0], shares.sum(), points[0]))
        return np.column_stack([logs, shares])

    def _descend(self, start: np.ndarray, goal: Callable[[np.ndarray], np.ndarray]) -> None:
        """Lowers the first column of `goal`, and keeps the others above 0."""
        free, top = self._free, self._upper[self._free]
        if not free.size or not self._limited.size:
            return

        def judge(rows: np.ndarray) -> np.ndarray:
            points = np.zeros((len(rows), len(self._upper)))
            points[:, free] = rows.clip(0, top)
            return goal(self._judge(points))

        @lru_cache(maxsize=1)
        def value(x: bytes) -> np.ndarray:
            return judge(np.frombuffer(x)[None])[0]

        @lru_cache(maxsize=1)
        def slope(x: bytes) -> np.ndarray:
            at = np.frombuffer(x)
            nudges = np.where(at + _NUDGE > top, -_NUDGE, _NUDGE)
            return (judge(at + np.diag(nudges)) - value(x)).T / nudges

        left = {
            "type": "ineq",
            "fun": lambda x: value(x.tobytes())[1:],
            "jac": lambda x: slope(x.tobytes())[1:],
        }
        with warnings.catch_warnings(action="ignore"):  # SLSQP may step a hair outside the box
            minimize(
                lambda x: value(x.tobytes())[0],
                np.minimum(start[free], top),
                jac=lambda x: slope(x.tobytes())[0].copy(),
                method="SLSQP",
                bounds=[(0, most) for most in top],
                constraints=[left],
                options={"maxiter": 40, "ftol": 1e-7},
            )
