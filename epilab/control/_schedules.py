"""The search among schedules: on any days, or on given ones."""

import math
from itertools import product

import numpy as np
from scipy.optimize import minimize

from epilab.control._plans import Plan, Trials
from epilab.control._search import MARGIN, TIE, Search, price, spend, trimmed

_CLOSED, _FULL = np.array([0.0, 1, 0, 1, 0]), np.ones(5)


def on_any_days(trials: Trials, budget: np.ndarray) -> Plan:
    """The best schedule that closes at most twice, and vaccinates at umax from day 0.

    The equations and the costs are linear in r and u, so the best control is all or nothing. One
    closure can win time for vaccination, and another can stop the epidemic from overshooting.
    A point is the wait before each closure, the length of each, and the doses.
    """
    aim = budget * (1 - MARGIN)
    # Where the budget pays for the whole period, the margin would reopen for its last instant.
    is_ample = 0 < trials.usual * trials.until <= budget[1]
    closed = trials.until if is_ample else aim[1] / (trials.usual or math.inf)
    point = _fewest(trials, closed, aim[0])
    ceiling = _outcomes(trials, point)[0] * (1 + 0.9 * TIE)

    def good(x: np.ndarray) -> bool:
        return _outcomes(trials, x)[0] <= ceiling

    def cost(x: np.ndarray) -> float:
        return price(_outcomes(trials, x)[1:3], budget)

    for _ in range(4):
        point[4] = min(point[4], 1.001 * _outcomes(trials, point)[1])
        cheaper = min((trimmed(point, order, good) for order in ([3, 1, 4], [4, 3, 1])), key=cost)
        if cost(cheaper) >= 0.999 * cost(point):
            break
        # Better timed, the shorter closures may leave room to save again.
        again = _fewest(trials, cheaper[1] + cheaper[3], cheaper[4])
        point = min(cheaper, again, key=lambda x: _outcomes(trials, x)[0])

    edges, empty = _edges(trials, point), _outcomes(trials, point)[3]
    days = np.unique([*edges, empty])
    cut = _CLOSED[np.searchsorted(edges, days[:-1], "right") - 1]
    share = (days[:-1] < empty) * 1.0
    changes = np.append(True, (np.diff(cut) != 0) | (np.diff(share) != 0))
    days = np.append(days[:-1][changes], trials.until)
    return trials.schedule_plan(days, cut[changes], share[changes])


def _edges(trials: Trials, point: np.ndarray) -> np.ndarray:
    wait, first, pause, second, _ = point.tolist()
    ends = [0, wait, wait + first, wait + first + pause, wait + first + pause + second, math.inf]
    return np.minimum(ends, trials.until)


def _outcomes(trials: Trials, point: np.ndarray) -> tuple[float, float, float, float]:
    return trials.schedule(_edges(trials, point), _CLOSED, _FULL, point[4])


def _fewest(trials: Trials, closed: float, doses: float) -> np.ndarray:
    """The best timing of so many closed days: a grid, and then Nelder and Mead's simplex."""
    if closed in (0, trials.until):
        return np.array([0, closed, 0, 0, doses])
    open_days = trials.until - closed

    def stretched(z: float, most: float) -> float:
        """From 0 to `most`, finely near 0, where an epidemic may be over in hours."""
        bend = math.log1p(most * trials.pace / 4) or 1
        return most * math.expm1(bend * min(max(z, 0), 1)) / math.expm1(bend)

    def timed(z: np.ndarray) -> np.ndarray:
        wait, first = stretched(z[0], open_days), min(closed, stretched(z[1], closed))
        return np.array([wait, first, stretched(z[2], open_days), closed - first, doses])

    def score(z: np.ndarray) -> float:
        return math.log(_outcomes(trials, timed(z))[0] + 1e-300)

    fine = np.linspace(0, 1, 25)
    grids = [
        product(np.linspace(0, 1, 61), [1], [0.3]),  # one closure
        product([0], np.linspace(0.04, 0.96, 14), fine[1:]),  # one at once, and one later
        product(fine[2:-4:3], [0.2, 0.4, 0.6, 0.8], fine[2::3]),
    ]
    found = []
    for grid in grids:
        start = min(map(np.array, grid), key=score)
        simplex = [start, *(start + np.diag(np.where(start > 0.5, -0.04, 0.04)))]
        options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": TIE / 100, "maxfev": 400}
        found.append(minimize(score, start, method="Nelder-Mead", options=options))
    fewest = min(each.fun for each in found)
    return timed(next(each.x for each in found if each.fun <= fewest + TIE / 20))  # the plainest


def on_given_days(trials: Trials, budget: np.ndarray, days: np.ndarray) -> Plan:
    """The best r and u between these days. A point is each piece's cut, then its share of umax."""
    aim, lengths = budget * (1 - MARGIN), np.diff(days)

    def outcomes(points: np.ndarray) -> np.ndarray:
        return np.array([trials.schedule(days, *each.reshape(2, -1))[:3] for each in points])

    def early(share: float) -> np.ndarray:
        """All of a control from day 0 until a share of the period has passed."""
        return ((share * trials.until - days[:-1]) / lengths).clip(0, 1)

    def with_doses(cut: np.ndarray) -> np.ndarray:
        vaccinating = spend(lambda x: trials.schedule(days, cut, early(x))[1], aim[0])
        return np.concatenate([cut, early(vaccinating)])

    free = on_any_days(trials, budget)
    cuts = [1 - each["r0"] / trials.usual if trials.usual else 0 for each in free.rates]
    so_far = np.append(0, np.cumsum(cuts * np.diff(free.days)))
    nearest = (np.diff(np.interp(days, free.days, so_far)) / lengths).clip(0, 1)
    closed = min(1, aim[1] / (trials.usual * trials.until or math.inf))
    starts = [with_doses(cut) for cut in (nearest, early(closed), np.full(len(lengths), closed))]
    upper = np.repeat(budget[::-1] > 0, len(lengths)).astype(float)
    return trials.schedule_plan(days, *Search(outcomes, upper, budget).best(starts).reshape(2, -1))
