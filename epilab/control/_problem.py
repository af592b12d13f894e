"""The best control of the model sird-feedback under a budget."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from epilab.control._feedback import Laws
from epilab.control._plans import MODEL, PEOPLE, Plan, Trials, replay
from epilab.control._schedules import on_any_days, on_given_days
from epilab.control._search import TIE, price
from epilab.errors import EpilabError
from epilab.models._model import _amount

MAX_PIECES = 30
Budget = tuple[float, float]


class Problem:
    """Fewest deaths by day `until`, for at most so many doses and forgone contacts per person.

    `rates` and `start` are those of sird-feedback; r0 is the contact rate without control and umax
    the most that can be vaccinated. A schedule may change on any day, or only on the days in
    `switches`. Of controls whose deaths agree to a millionth, the cheapest is chosen.

    A problem remembers the controls that it has found, and answers with the best that the budget
    can pay for. So a larger budget never does worse than a smaller one that was asked before.
    """

    def __init__(
        self,
        rates: Mapping[str, float],
        start: Mapping[str, float],
        until: float,
        switches: Sequence[float] | None = None,
    ) -> None:
        given = MODEL._rate_values(rates)
        if "N" in rates:
            raise EpilabError("Here N is the sum of the compartments. Leave it out of the rates.")
        self._state, last = MODEL._state(start), _amount(until, "The last day")
        inner = [] if switches is None else list(switches)
        days = (0.0, *(_amount(day, "A switch") for day in inner), last)
        if any(a >= b for a, b in pairwise(days)) or len(inner) >= MAX_PIECES:
            raise EpilabError(
                f"The last day must be positive, and the switches must be fewer than {MAX_PIECES} "
                f"rising days between 0 and it. They are {until:g} and {inner}."
            )
        self._days = None if switches is None else np.array(days)
        self._scale = float(self._state.sum()) / PEOPLE
        self._trials = Trials(np.array([self._scaled(x) for x in self._state]), given, last)
        self._laws = Laws(self._trials)
        self._found: dict[str, dict[Budget, Plan]] = {"feedback": {}, "schedule": {}}

    def constant(self, doses: float, contacts: float) -> Plan:
        """The constant r, c and u that cost this much, or as nearly as r ≥ 0 and u ≤ umax allow."""
        return self._in_people(self._laws.constant(np.array(self._budget(doses, contacts))))

    def best_feedback(self, doses: float, contacts: float) -> Plan:
        """The best r0 (up to the usual one), gamma, u0, delta and lambda that the search finds."""
        return self._best("feedback", self._budget(doses, contacts))

    def best_schedule(self, doses: float, contacts: float) -> Plan:
        """The best piecewise-constant r and u, at a constant c, that the search finds."""
        return self._best("schedule", self._budget(doses, contacts))

    def frontier(self, budgets: Iterable[tuple[float, float]]) -> pd.DataFrame:
        """The deaths under each kind of control, for each budget of (doses, contacts)."""
        kinds = {
            "constant": self.constant,
            "feedback": self.best_feedback,
            "schedule": self.best_schedule,
        }
        budgets = list(budgets)
        for budget in budgets:  # all the searches first, since one may improve on another
            self.best_feedback(*budget), self.best_schedule(*budget)
        rows = [[*budget, *(find(*budget).deaths for find in kinds.values())] for budget in budgets]
        return pd.DataFrame(rows, columns=["doses", "contacts", *kinds])

    def run(self, plan: Plan, step: float = 0.01) -> pd.DataFrame:
        """The plan run again by SciPy's solver: compartments, running costs, and r, c and u."""
        return replay(plan, self._state, self._trials.usual, step)

    def _best(self, kind: str, budget: Budget) -> Plan:
        found = self._found[kind]
        if budget not in found:
            found[budget] = self._search(kind, np.array(budget))
        chosen: dict[Budget, Plan] = {}
        for each in sorted(b for b in found if _within(b, budget)):
            paid = [p for p in found.values() if _within((p.doses, p.contacts), each)]
            smaller = [plan.deaths for other, plan in chosen.items() if _within(other, each)]
            ceiling = min([min(plan.deaths for plan in paid) * (1 + TIE), *smaller])
            equal = [plan for plan in paid if plan.deaths <= ceiling]
            chosen[each] = min(equal, key=lambda p: price((p.doses, p.contacts), np.array(each)))
        return self._in_people(chosen[budget])

    def _search(self, kind: str, budget: np.ndarray) -> Plan:
        if kind == "feedback":
            plan = self._laws.best(budget)
        elif self._days is None:
            plan = on_any_days(self._trials, budget)
        else:
            plan = on_given_days(self._trials, budget, self._days)
        rival = self._laws.constant(np.array([plan.doses, plan.contacts]))  # it is of both kinds
        better = rival.deaths < plan.deaths and (budget >= (rival.doses, rival.contacts)).all()
        return rival if better else plan

    def _scaled(self, people: float) -> float:
        """Rounded, so that the last bits of a division cannot send a search another way."""
        return float(f"{people / self._scale:.12g}")

    def _budget(self, doses: float, contacts: float) -> Budget:
        return (
            self._scaled(_amount(doses, "The budget of doses")),
            _amount(contacts, "The budget of contacts"),
        )

    def _in_people(self, plan: Plan) -> Plan:
        rates = tuple(map(dict, plan.rates))  # the caller may change them
        deaths, doses = plan.deaths * self._scale, plan.doses * self._scale
        return replace(plan, rates=rates, deaths=deaths, doses=doses)


def _within(costs: Budget, budget: Budget) -> bool:
    return costs[0] <= budget[0] and costs[1] <= budget[1]
