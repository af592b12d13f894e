"""The best control of the model sird-feedback under a budget."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from epilab.control._plans import MODEL, RATE, Plan, Trials, replay
from epilab.control._search import MARGIN, search
from epilab.errors import EpilabError
from epilab.models._model import _amount

MAX_PIECES = 30
_STEEPEST = np.log1p(500)  # the search takes gamma up to 500, on a logarithmic scale
Family = Callable[[np.ndarray], np.ndarray]  # points to rates, by control, piece and name


class Problem:
    """Fewest deaths by day `until`, for at most so many doses and forgone contacts per person.

    `rates` and `start` are those of sird-feedback; r0 is the contact rate without control and umax
    the most that can be vaccinated. A schedule may change on the days in `switches`. By default
    it has eight pieces, each ending at twice the day of the one before.
    """

    def __init__(
        self,
        rates: Mapping[str, float],
        start: Mapping[str, float],
        until: float,
        switches: Sequence[float] | None = None,
    ) -> None:
        self._given = MODEL._rate_values(rates)
        if "N" in rates:
            raise EpilabError("Here N is the sum of the compartments. Leave it out of the rates.")
        self._trials = Trials(MODEL._state(start), float(rates["r0"]))
        self._start, self._umax = dict(start), float(rates["umax"])
        self._until = _amount(until, "The last day")
        inner = [self._until / 2**k for k in range(7, 0, -1)] if switches is None else switches
        self._days = (0.0, *(_amount(day, "A switch") for day in inner), self._until)
        if any(a >= b for a, b in pairwise(self._days)) or len(inner) >= MAX_PIECES:
            raise EpilabError(
                f"The last day must be positive, and the switches must be fewer than {MAX_PIECES} "
                f"rising days between 0 and it. They are {until:g} and {list(inner)}."
            )

    def constant(self, doses: float, contacts: float) -> Plan:
        """The constant r, c and u that cost this much, or as nearly as r ≥ 0 and u ≤ umax allow."""
        point = self._constant(_budget(doses, contacts))
        return self._trials.plan((0.0, self._until), self._feedback(point[None])[0])

    def best_feedback(self, doses: float, contacts: float) -> Plan:
        """The best r0 (up to the usual one), gamma, u0, delta and lambda that the search finds."""
        budget, days = _budget(doses, contacts), (0.0, self._until)
        aim = budget * (1 - MARGIN)
        even = self._constant(aim)

        def reactive(steepness: float, share: float = 1) -> np.ndarray:
            return np.array([0, share, steepness, 0, 0])

        steepness = _spend(lambda x: self._cost(reactive(x))[1], aim[1])
        share = _spend(lambda x: self._cost(reactive(steepness, x))[0], aim[0])
        starts = [even, reactive(steepness, share)]
        needed = _spend(lambda x: self._cost(reactive(x * steepness))[0], aim[0])
        if needed < 1:  # a weaker reaction is enough to give all the doses
            starts.append(reactive(needed * steepness))
            # Or the spare contacts can hold the epidemic down while vaccination is drawn out.
            starts += [np.array([0, 0.5, steepness, delta, 0]) for delta in (0.25, 0.5)]
        upper = np.array([contacts > 0, doses > 0, contacts > 0, doses > 0, 1], float)
        return self._best(self._feedback, days, starts, upper, budget)

    def best_schedule(self, doses: float, contacts: float) -> Plan:
        """The best piecewise-constant r and u, at a constant c, that the search finds."""
        budget, lengths = _budget(doses, contacts), np.diff(self._days)
        aim = budget * (1 - MARGIN)
        even = np.repeat(self._constant(aim)[:2], len(lengths))

        def early(share: float) -> np.ndarray:
            """All of a control from day 0 until a share of the period has passed."""
            return ((share * self._until - np.array(self._days[:-1])) / lengths).clip(0, 1)

        def cost(closed: float, vaccinating: float) -> np.ndarray:
            point = np.concatenate([early(closed), early(vaccinating)])
            return self._trials(self._days, self._schedule(point[None]))[0, 1:]

        closed = _spend(lambda x: cost(x, 0)[1], aim[1])
        vaccinating = _spend(lambda x: cost(closed, x)[0], aim[0])
        starts = [even, np.concatenate([early(closed), early(vaccinating)])]
        needed = _spend(lambda x: cost(x * closed, 1)[0], aim[0])
        if needed < 1:  # a shorter closure is enough to give all the doses
            starts.append(np.concatenate([early(needed * closed), early(1)]))
        upper = np.repeat([contacts > 0, doses > 0], len(lengths)).astype(float)
        return self._best(self._schedule, self._days, starts, upper, budget)

    def frontier(self, budgets: Iterable[tuple[float, float]]) -> pd.DataFrame:
        """The deaths under each kind of control, for each budget of (doses, contacts)."""
        kinds = {
            "constant": self.constant,
            "feedback": self.best_feedback,
            "schedule": self.best_schedule,
        }
        rows = [[*budget, *(find(*budget).deaths for find in kinds.values())] for budget in budgets]
        return pd.DataFrame(rows, columns=["doses", "contacts", *kinds])

    def run(self, plan: Plan, step: float = 0.01) -> pd.DataFrame:
        """The plan run again by SciPy's solver: compartments, running costs, and r, c and u."""
        return replay(plan, self._start, self._trials.usual, step)

    def _best(
        self,
        family: Family,
        days: Sequence[float],
        starts: list[np.ndarray],
        upper: np.ndarray,
        budget: np.ndarray,
    ) -> Plan:
        population = self._trials.state.sum()
        point = search(lambda x: self._trials(days, family(x)), starts, upper, budget, population)
        found = self._trials.plan(days, family(point[None])[0])
        rival = self.constant(found.doses, found.contacts)  # it belongs to both families
        return found if found.deaths < rival.deaths else rival

    def _constant(self, budget: np.ndarray) -> np.ndarray:
        """The constant control of this cost, as a point of the feedback family."""
        everything = self._trials.usual * self._until
        cut = min(1, budget[1] / everything) if everything else 0
        share = _spend(lambda x: self._cost(np.array([cut, x, 0, 0, 0]))[0], budget[0])
        return np.array([cut, share, 0, 0, 0])

    def _cost(self, point: np.ndarray) -> np.ndarray:
        return self._trials((0.0, self._until), self._feedback(point[None]))[0, 1:]

    def _feedback(self, points: np.ndarray) -> np.ndarray:
        cut, share, steepness, delta, exponent = points.T[:, :, None]
        rates = self._steady(cut, share)
        rates[..., RATE["gamma"]] = np.expm1(steepness * _STEEPEST)
        rates[..., RATE["delta"]], rates[..., RATE["lambda"]] = 2 * delta, exponent
        return rates

    def _schedule(self, points: np.ndarray) -> np.ndarray:
        return self._steady(*np.split(points, 2, axis=1))

    def _steady(self, cut: np.ndarray, share: np.ndarray) -> np.ndarray:
        """Rates without feedback, from the share of contacts forgone and the share of umax."""
        rates = np.tile(self._given, (*cut.shape, 1))
        rates[..., [RATE["gamma"], RATE["delta"], RATE["lambda"]]] = 0
        rates[..., RATE["r0"]] = self._trials.usual * (1 - cut)
        rates[..., RATE["u0"]] = self._umax * share
        return rates


def _budget(doses: float, contacts: float) -> np.ndarray:
    return np.array(
        [_amount(doses, "The budget of doses"), _amount(contacts, "The budget of contacts")]
    )


def _spend(cost: Callable[[float], float], budget: float) -> float:
    """The effort from 0 to 1 that costs the budget; 1 if even that costs less."""
    if cost(0) >= budget:
        return 0.0
    return 1.0 if cost(1) <= budget else brentq(lambda x: cost(x) - budget, 0, 1, xtol=1e-14)
