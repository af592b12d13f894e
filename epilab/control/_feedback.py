"""The search among feedback laws, of which the constant controls are a part."""

import math
from functools import cached_property

import numpy as np
from scipy.stats import qmc

from epilab.control._plans import RATE, Plan, Trials
from epilab.control._search import MARGIN, Search, spend

_STEEPEST = np.log1p(500)  # the search takes gamma up to 500, on a logarithmic scale
_BEND = 6  # a small budget needs small levels, so their scales are finest near 0


def _bent(z: np.ndarray) -> np.ndarray:
    return np.expm1(_BEND * z) / np.expm1(_BEND)


class Laws:
    """A point has the cut in r0, u0, gamma, delta and lambda, each on a scale from 0 to 1."""

    def __init__(self, trials: Trials) -> None:
        self._trials = trials

    def constant(self, budget: np.ndarray) -> Plan:
        """The constant control of this cost, or as near to it as r ≥ 0 and u ≤ umax allow."""
        return self._plan(self._constant(budget))

    def best(self, budget: np.ndarray) -> Plan:
        """The best law from several starts: plain ones, and the best of a wide survey."""
        aim = budget * (1 - MARGIN)
        steepness = spend(lambda x: self._cost([0, 1, x, 0, 0])[1], aim[1])
        share = spend(lambda x: self._cost([0, x, steepness, 0, 0])[0], aim[0])
        starts = [self._constant(aim), np.array([0, share, steepness, 0, 0])]
        needed = spend(lambda x: self._cost([0, 1, x * steepness, 0, 0])[0], aim[0])
        if 0 < needed < 1:  # a weaker reaction is enough to give all the doses
            starts.append(np.array([0, 1, needed * steepness, 0, 0]))
        upper = np.append(np.tile(budget[::-1] > 0, 2), 1.0)
        points, outcomes = self._survey
        excess = np.log(np.maximum(1, outcomes[:, 1:] / np.where(budget > 0, budget, np.inf)))
        excess += (budget == 0) * (outcomes[:, 1:] > 0) * 1e3
        ranked = points[np.argsort(np.log(outcomes[:, 0] + 1e-300) + excess.sum(axis=1))]
        for _ in range(3):
            starts.append(ranked[0])
            ranked = ranked[np.abs(ranked - ranked[0]).max(axis=1) > 0.25]
        point = Search(self._outcomes, upper, budget).best(starts)
        point[3] *= point[1] > 0  # without vaccination, delta means nothing
        return self._plan(point)

    @cached_property
    def _survey(self) -> tuple[np.ndarray, np.ndarray]:
        """Laws all over the box, and their outcomes. Many lie on its faces, as the best do."""
        below, above = np.array([0.6, 0.1, 0.2, 0.6, 2]), np.array([0.05, 0.4, 0.2, 0, 0])
        points = (qmc.Sobol(5, scramble=False).random(512) * (1 + below + above) - below).clip(0, 1)
        return points, self._outcomes(points)

    def _constant(self, budget: np.ndarray) -> np.ndarray:
        everything = self._trials.usual * self._trials.until
        cut = min(1, budget[1] / everything) if everything else 0
        cut = math.log1p(cut * math.expm1(_BEND)) / _BEND
        return np.array(
            [cut, spend(lambda x: self._cost([cut, x, 0, 0, 0])[0], budget[0]), 0, 0, 0]
        )

    def _cost(self, point: list[float]) -> np.ndarray:
        return self._outcomes(np.array([point], float))[0, 1:]

    def _outcomes(self, points: np.ndarray) -> np.ndarray:
        return self._trials.laws(self._rates(points))

    def _plan(self, point: np.ndarray) -> Plan:
        return self._trials.law_plan(self._rates(point[None])[0])

    def _rates(self, points: np.ndarray) -> np.ndarray:
        cut, share, steepness, delta, exponent = points.T
        rates = self._trials.steady(_bent(cut).round(15).clip(0, 1), _bent(share))
        rates[:, RATE["gamma"]] = np.expm1(steepness * _STEEPEST)
        rates[:, RATE["delta"]], rates[:, RATE["lambda"]] = 2 * delta, exponent
        return rates
