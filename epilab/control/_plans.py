"""Controls of the model sird-feedback, and what they cost and achieve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from epilab.models import model
from epilab.solvers import evaluate, solve
from epilab.solvers._integrator import Integrator
from epilab.solvers._many import many

MODEL = model("sird-feedback")
COSTS = {"doses": "S -> R", "contacts": "r0 - r"}
RATE = {name: column for column, name in enumerate(MODEL.rates)}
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
    """Runs many controls at once from one start. `usual` is the contact rate without control."""

    def __init__(self, state: np.ndarray, usual: float) -> None:
        self.state, self.usual = state, usual
        self._integrator = Integrator(MODEL, count=list(COSTS.values()), tolerance=1e-9)

    def __call__(self, days: Sequence[float], rates: np.ndarray) -> np.ndarray:
        """Deaths, doses and contacts of each control, from its rates by control, piece and name."""
        states = np.tile(self.state, (len(rates), 1))
        costs = np.zeros((len(rates), 2))
        for piece, ends in enumerate(pairwise(days)):
            rows = many(self._integrator, np.array(ends), states, rates[:, piece])[:, -1]
            states = rows[:, :_SIZE].clip(min=0)
            costs += rows[:, _SIZE:]
            costs[:, 1] += (self.usual - rates[:, piece, RATE["r0"]]) * (ends[1] - ends[0])
        return np.column_stack([states[:, _DEAD] - self.state[_DEAD], costs])

    def plan(self, days: Sequence[float], rates: np.ndarray) -> Plan:
        """One control, from its rates by piece and name."""
        named = tuple(dict(zip(MODEL.rates, row, strict=True)) for row in rates.tolist())
        return Plan(tuple(days), named, *self(days, rates[None])[0].tolist())


def replay(plan: Plan, start: Mapping[str, float], usual: float, step: float) -> pd.DataFrame:
    """The plan by `solve`, piece by piece, with its running costs and its controls."""
    pieces = []
    state, spent = dict(start), np.zeros(2)
    for (since, until), rates in zip(pairwise(plan.days), plan.rates, strict=True):
        run = solve(MODEL, rates, state, until, step, since=since, count=COSTS)
        run["contacts"] += (usual - rates["r0"]) * (run.index - since)
        run[list(COSTS)] += spent
        state = run.iloc[-1][list(MODEL.compartments)].to_dict()
        spent = run.iloc[-1][list(COSTS)].to_numpy()
        run = run.join(evaluate(MODEL, rates, run, {name: name for name in "rcu"}))
        pieces.append(run if until == plan.days[-1] else run.iloc[:-1])
    return pd.concat(pieces)
