"""Fewest deaths within a budget, over a family of controls, by SLSQP from several starts."""

import warnings
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

# The search aims this share below the budget, so that another solver finds it kept too.
MARGIN = 1e-6
# Deaths often do not depend on one of the costs. Of such controls we want the cheapest, so
# the whole of a budget weighs as much as this share of the population's deaths.
THRIFT = 5e-5
_NUDGE = 1e-6

Outcomes = Callable[[np.ndarray], np.ndarray]


def search(
    outcomes: Outcomes,
    starts: Iterable[np.ndarray],
    upper: np.ndarray,
    budget: np.ndarray,
    population: float,
) -> np.ndarray:
    """The best point seen in the box from 0 to `upper` that keeps to the budget.

    `outcomes` gives deaths, doses and contacts for each row of points. The first start must keep
    to the budget; the result has no more deaths than it.
    """
    first, *others = starts
    free = np.flatnonzero(upper > 0)
    limited = np.flatnonzero(budget > 0)  # a budget of 0 is kept by the box
    best = [np.inf, first]
    ceiling = outcomes(first[None])[0, 0]

    def points(rows: np.ndarray) -> np.ndarray:
        whole = np.zeros((len(rows), len(upper)))
        whole[:, free] = rows.clip(0, upper[free])
        return whole

    def judge(rows: np.ndarray) -> np.ndarray:
        """The score, and what is left of each budget."""
        results = outcomes(points(rows))
        shares = results[:, 1:][:, limited] / budget[limited]
        scores = results[:, 0] / population + THRIFT * shares.sum(axis=1)
        allowed = (shares <= 1 - MARGIN / 10).all(axis=1) & (results[:, 0] <= ceiling)
        if len(rows) == 1 and allowed[0] and scores[0] < best[0]:
            best[:] = scores[0], points(rows)[0]
        return np.column_stack([10 * scores, 1 - MARGIN - shares])

    @lru_cache(maxsize=1)
    def value(x: bytes) -> np.ndarray:
        return judge(np.frombuffer(x)[None])[0]

    @lru_cache(maxsize=1)
    def slope(x: bytes) -> np.ndarray:
        at = np.frombuffer(x)
        nudges = np.where(at + _NUDGE > upper[free], -_NUDGE, _NUDGE)
        return (judge(at + np.diag(nudges)) - value(x)).T / nudges

    left = {
        "type": "ineq",
        "fun": lambda x: value(x.tobytes())[1:],
        "jac": lambda x: slope(x.tobytes())[1:],
    }
    for start in [first, *others] if free.size else []:
        with warnings.catch_warnings(action="ignore"):  # SLSQP may step a hair outside the box
            minimize(
                lambda x: value(x.tobytes())[0],
                np.minimum(start, upper)[free],
                jac=lambda x: slope(x.tobytes())[0].copy(),
                method="SLSQP",
                bounds=[(0, top) for top in upper[free]],
                constraints=[left] if limited.size else [],
                options={"maxiter": 60, "ftol": 1e-6},
            )
    return np.asarray(best[1])
