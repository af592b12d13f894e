"""Verdicts from the flows, R0 and the equilibria."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
import sympy

from epilab.analysis._endemic import burns_out, dwindles
from epilab.analysis._field import Field
from epilab.analysis._periodic import Seasons
from epilab.analysis._strains import absent_with, strains
from epilab.analysis._structure import infections, populations, watched
from epilab.analysis._survey import Survey
from epilab.analysis._symbolic import Derivation
from epilab.models import Model, pooled, without_groups
from epilab.models._model import Values


@dataclass(frozen=True)
class Structure:
    closed: bool  # every flow joins two compartments
    total: str  # what N is: "sum", "constant" or "unused"
    reservoirs: list[str]


def structure(model: Model, rates: Values) -> Structure:
    """What the flows alone say: whether the population is closed, and what N stands for."""
    uses_n = any(flow.rate.has(sympy.Symbol("N")) for flow in model.flows)
    return Structure(
        closed=all(flow.source and flow.target for flow in model.flows),
        total="unused" if not uses_n else "constant" if "N" in rates else "sum",
        reservoirs=[name for name in model.infected if name not in watched(model)],
    )


def in_individuals(start: Values) -> bool:
    """Whether the start counts individuals rather than shares."""
    return sum(start.values()) >= 2


@dataclass(frozen=True)
class Threshold:
    """`kind` is "grows", "fades", "marginal", "changing" (the flows depend on t) or "undefined"."""

    kind: str
    number: float | None = None  # the reproduction number that `kind` rests on
    at_start: float | None = None  # among the start's uninfected
    drained: bool = False  # the susceptible leave without the disease, so `number` is `at_start`
    differs: bool = False  # `at_start` is 2% from R0, or on the other side of 1
    obstacle: str = ""


def threshold(model: Model, found: Survey, start: Values) -> Threshold:
    """Whether a few cases multiply."""
    if found.r0 is None:
        return Threshold("undefined", obstacle=found.obstacle.replace("R0", "R₀").replace("`", "'"))
    now, drained = found.invasion.reproduction if found.invasion else None, False
    if now is not None and found.equilibria is not None:
        free = found.equilibria.loc["disease-free"]
        # A small or partly immune class that empties does not speak for the susceptible.
        sources = {flow.source for flow in infections(model)} - set(model.infected)
        for group in populations(model):
            sizes = {x: start.get(x, 0) for x in group if x in sources}
            lost = sum(size for x, size in sizes.items() if not free[x])
            drained |= bool(lost > sum(sizes.values()) / 2 and now > found.r0)
    if not model.autonomous:
        return Threshold("changing", at_start=now if drained else None, drained=drained)
    number = now if drained and now is not None else found.r0
    near = now is None or (math.isclose(now, number, rel_tol=0.02) and (now > 1) == (number > 1))
    kind = "grows" if number > 1 else "fades" if number < 1 else "marginal"
    return Threshold(kind, number, now, drained, not near)


def two_generations(derived: Derivation | None) -> bool:
    """Whether R0 is a square root because no group infects itself."""
    if derived is None or derived.r0 is None or derived.generation is None:
        return False
    return bool(derived.generation.trace() == 0 and derived.r0.as_base_exp()[1] == sympy.S.Half)


def seasonal(seasons: Seasons | None) -> tuple[str, str]:
    """A few cases: "grows", "fades", "marginal". The naive R0: "same", "differs", "misleads"."""
    if seasons is None:
        return "", ""
    true, naive = (0 if abs(x - 1) < 1e-7 else np.sign(x - 1) for x in (seasons.r0, seasons.naive))
    is_same = math.isclose(seasons.r0, seasons.naive, rel_tol=1e-6)
    kind = "same" if is_same else "differs" if true == naive else "misleads"
    return ("marginal", "grows", "fades")[int(true)], kind


def rivalry(invasions: pd.DataFrame, stability: pd.DataFrame) -> str:
    """At the stable endemic points strains "coexist", or there is "exclusion"; or "none" is."""
    if invasions.empty:
        return ""
    present = invasions.isna().sum(axis=1)[stability["kind"] == "stable"]
    return "coexist" if (present > 1).any() else "exclusion" if present.any() else "none"


def linked(model: Model, rates: Values, start: Values) -> bool:
    """Whether the cases of one strain produce cases of another."""
    equations = Field(model, rates, sum(start.values()))
    every = strains(equations)
    absent = {one: set(absent_with(equations, [one])) for one in every}
    return any(set(other) - absent[one] for one, other in permutations(every, 2))


def momentary(r0: pd.Series) -> dict[str, Any]:
    """The range of R0(t), the share of times at which it exceeds 1, and its `side` of 1."""
    above = float((r0.dropna() > 1).mean())
    side = "above" if above == 1 else "below" if above == 0 else "both"
    return {"low": r0.min(), "high": r0.max(), "above": above, "side": side}


def stability(found: Survey) -> pd.DataFrame:
    """For each feasible point: its `kind`, the `time` to halve or double, and the `period`."""
    rows = {}
    for name in [] if found.equilibria is None else found.equilibria.query("feasible").index:
        values = found.eigenvalues[name]
        first = values[0] if len(values) else 0j
        if not len(values) or np.isnan(values).any():
            kind = "no slope" if len(values) else "still"
        elif first.real:
            kind = "unstable" if first.real > 0 else "stable"
        else:
            kind = "neutral" if name == "disease-free" and (found.r0 or 0) < 1 else "undecided"
        rows[name] = {
            "kind": kind,
            "time": math.log(2) / abs(first.real) if first.real else math.nan,
            "period": 2 * math.pi / abs(first.imag) if first.imag else math.nan,
        }
    return pd.DataFrame(list(rows.values()), list(rows), ["kind", "time", "period"])


def ripples(found: Survey) -> list[tuple[str, float, float]]:
    """The stable points whose waves hide behind a real eigenvalue: name, halving time, period."""
    hidden = []
    for name in stability(found).query("kind == 'stable' and period.isna()").index:
        # A mode that fades within a small part of its period shows no wave.
        if waves := [x for x in found.eigenvalues[name] if abs(x.imag) > -x.real]:
            hidden.append((name, math.log(2) / -waves[0].real, 2 * math.pi / abs(waves[0].imag)))
    return hidden


@dataclass(frozen=True)
class Persistence:
    """`kind` is "stable", "unstable", "impossible", "not found" or "no equilibria"."""

    kind: str
    point: str | None = None  # the first stable endemic one
    cases: dict[str, float] = field(default_factory=dict)  # there
    under_one: bool = False  # they are less than one individual
    rivals: int = 0  # other stable points


def persistence(model: Model, rates: Values, start: Values, found: Survey) -> Persistence:
    """Whether the infection can stay at a constant level. "impossible" and "dwindles" are sure."""
    if found.equilibria is None:
        return Persistence("no equilibria")
    for name, point in found.attractors.items():
        if name != "disease-free":
            cases = {x: float(pooled(model, point)[x]) for x in watched(without_groups(model))}
            few = in_individuals(start) and sum(cases.values()) < 1
            return Persistence("stable", name, cases, few, len(found.attractors) - 1)
    if found.equilibria["feasible"].sum() > 1:
        return Persistence("unstable")
    if burns_out(equations := Field(model, rates, sum(start.values()))):
        return Persistence("impossible")
    return Persistence("dwindles" if dwindles(equations) else "not found")


def agreement(theory: Mapping[str, Any], run: Mapping[str, Any]) -> str:
    """Whether the run's cases do what the threshold foretells, from two sections' results.

    "agree", "rises anyway", "falls anyway", "seasonal wave", or "" where one of them is silent.
    """
    kind = theory.get("threshold", {}).get("kind")
    courses = {each["kind"] for each in run.get("course", {}).values()}
    if theory.get("seasonal") == "fades" and not run.get("warnings"):
        waves = run.get("course", {}).values()
        return "seasonal wave" if any(x["height"] > 2 * x["first"] > 0 for x in waves) else ""
    if kind not in ("grows", "fades") or run.get("warnings") or not courses - {"none"}:
        return ""
    rises = bool(courses & {"peaks", "rising"})
    if (
        rises
        and kind == "fades"
        and all(x["height"] < 1.01 * x["first"] for x in run["course"].values())
    ):
        return ""  # so slight a rise speaks neither way
    return "agree" if rises == (kind == "grows") else "rises anyway" if rises else "falls anyway"
