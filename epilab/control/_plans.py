"""Controls of the model sird-feedback, and what they cost and achieve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from warnings import catch_warnings

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from epilab.control._pieces import follow
from epilab.course.control import derivatives
from epilab.errors import EpilabError
from epilab.models import model
from epilab.solvers import evaluate
from epilab.solvers._integrator import Integrator
from epilab.solvers._many import many
from epilab.solvers._solve import time_grid

MODEL = model("sird-feedback")
RATE = {name: column for column, name in enumerate(MODEL.rates)}
PEOPLE = 1e5  # every search runs on a population of this size, so that N cannot change its path
_SIZE, _DEAD = len(MODEL.compartments), MODEL.compartments.index("D")


@dataclass(frozen=True)
class Plan:
    """A control: `rates[k]` hold from `days[k]` to `days[k + 1]`.

    `deaths` are those up to the last day, `doses` is ∫Su dt, and `contacts` is ∫(r0 − r) dt, the
    contacts that one person forgoes.
    """

    days: tuple[float, ...]
    rates: tuple[dict[str, float], ...]
    deaths: float
    doses: float
    contacts: float


class Trials:
    """Runs controls from one start of `PEOPLE`. Each gives its deaths, doses and contacts."""

    def __init__(self, state: np.ndarray, rates: np.ndarray, until: float) -> None:
        self.rates, self.until = rates, until
        self.usual, self.umax, self._death = (rates[RATE[k]] for k in ("r0", "umax", "beta"))
        self._removal = rates[RATE["alpha"]] + self._death
        self._transmission = -self.usual * math.log1p(-min(rates[RATE["c0"]], 0.999999))
        self.pace = self._transmission + self._removal + self.umax  # nothing changes faster
        self._shares = state[0] / PEOPLE, state[1] / PEOPLE
        # The dead of the past count in N alone, as the immune do. New deaths keep all their digits.
        self._state = np.array([state[0], state[1], state[2] + state[3], 0])
        self._integrator = Integrator(MODEL, count=["S -> R", "r0 - r"], tolerance=1e-9)

    def laws(self, rates: np.ndarray) -> np.ndarray:
        """A row of outcomes for each row of rates that hold for the whole period."""
        states = np.tile(self._state, (len(rates), 1))
        rows = many(self._integrator, np.array([0, self.until]), states, rates)[:, -1]
        rows[:, -1] += (self.usual - rates[:, RATE["r0"]]) * self.until
        # Below 1e-85 the solver may carry I across 0, where c is at its cap and I runs away.
        rows[rows[:, :_SIZE].min(axis=1) < -1e-6 * PEOPLE] = np.nan
        first = self._state[1] * self._death * -math.expm1(-self._removal * self.until)
        rows[rows[:, _DEAD] * self._removal < 0.999 * first] = np.nan  # the first cases' deaths
        return rows[:, [_DEAD, _SIZE, _SIZE + 1]].clip(min=0)

    def schedule(
        self, days: np.ndarray, cut: np.ndarray, share: np.ndarray, stock: float = math.inf
    ) -> tuple[float, float, float, float]:
        """The outcomes of one schedule, and the day on which its `stock` of doses runs out.

        Each piece has its share of contacts forgone and its share of umax.
        """
        controls = self._transmission * (1 - cut), self.umax * share
        ill, doses, empty = follow(*self._shares, self._removal, days, *controls, stock / PEOPLE)
        contacts = self.usual * min(float(cut @ (days[1:] - days[:-1])), self.until)
        return PEOPLE * self._death * ill, PEOPLE * doses, contacts, empty

    def steady(self, cut: np.ndarray, share: np.ndarray) -> np.ndarray:
        """Rows of rates without feedback."""
        rates = np.tile(self.rates, (len(cut), 1))
        rates[:, [RATE["gamma"], RATE["delta"], RATE["lambda"]]] = 0
        rates[:, RATE["r0"]], rates[:, RATE["u0"]] = self.usual * (1 - cut), self.umax * share
        return rates

    def law_plan(self, rates: np.ndarray) -> Plan:
        """The plan of one row of rates."""
        return _plan([0.0, self.until], rates[None], self.laws(rates[None])[0])

    def schedule_plan(self, days: np.ndarray, cut: np.ndarray, share: np.ndarray) -> Plan:
        """The plan of one schedule."""
        return _plan(days.tolist(), self.steady(cut, share), self.schedule(days, cut, share)[:3])


def _plan(days: Sequence[float], rates: np.ndarray, outcomes: Sequence[float] | np.ndarray) -> Plan:
    named = tuple(dict(zip(MODEL.rates, row, strict=True)) for row in rates.tolist())
    return Plan(tuple(days), named, *map(float, outcomes))


def replay(plan: Plan, state: np.ndarray, usual: float, step: float) -> pd.DataFrame:
    """The plan by SciPy on the written-out equations, with its running costs and its controls."""
    total, seeded = state.sum(), state[1] > 0

    def slope(_t: float, y: np.ndarray, rates: dict[str, float]) -> list[float]:
        """Of S, ln I, R, D and the doses in shares of N, and of the contacts forgone."""
        x = math.exp(min(max(y[1], -500), 0))  # I may fall below the smallest float, and return
        s = min(max(y[0], -1), 2)  # a trial step can leap from that depth over a whole epidemic
        dS, dI, dR, dD = derivatives(np.array([s, x * seeded, 1 - s - x * seeded, 0]), rates)
        forgone = usual - rates["r0"] * math.exp(-rates["gamma"] * x * seeded)
        return [dS, dI / x, dR, dD, dR - rates["alpha"] * x * seeded, forgone]

    y = np.array([*state / total, 0, 0])
    small = 1e-14 * (y[1] or 1)
    y[1] = math.log(y[1] or 1)
    options = {"rtol": 1e-12, "atol": [small, 1e-12, small, small, small, 1e-12]}
    pieces: list[np.ndarray] = []
    for span, rates in zip(pairwise(plan.days), plan.rates, strict=True):
        times = time_grid(*span, step, len(y))
        for method in ("LSODA", "Radau"):  # the faster one can give up in a deep trough
            with catch_warnings(action="ignore"):
                solved = solve_ivp(slope, span, y, method, times, args=(rates,), **options)
            if solved.success:
                break
        else:
            raise EpilabError(f"The plan cannot be run from day {span[0]:g}: {solved.message}")
        y, rows = solved.y[:, -1], solved.y.T.copy()
        rows[:, 1] = np.exp(rows[:, 1]) * seeded
        rows[:, :5] = total * rows[:, :5].clip(min=0)
        if not pieces:
            rows[0] = [*state, 0, 0]
        run = pd.DataFrame(rows, pd.Index(times, name="t"), [*"SIRD", "doses", "contacts"])
        run = run.join(evaluate(MODEL, rates, run, {name: name for name in "rcu"}))
        pieces.append(run if span[1] == plan.days[-1] else run.iloc[:-1])
    return pd.concat(pieces)
