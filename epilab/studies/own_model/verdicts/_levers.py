"""What moves the outcome: the rates' sensitivities, and the controls."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage
from scipy.optimize import minimize

from epilab.analysis._crossing import _largest, threshold_rate
from epilab.analysis._endemic import burns_out
from epilab.analysis._evaluator import flows_function
from epilab.analysis._field import Field
from epilab.analysis._horizon import time_scales
from epilab.analysis._sensitivity import r0_or_nan
from epilab.analysis._structure import cases, infections
from epilab.control._optimal import Optimum
from epilab.errors import EpilabError
from epilab.models import Model, frozen, scenario
from epilab.models._model import Values
from epilab.models._scenario import checked_rate, described, impossible_flow
from epilab.solvers import solve

Ranges = dict[str, tuple[float, float]]


def leaders(values: pd.Series) -> list[str]:
    """The rates with the largest size, to 1%; none if all are 0."""
    sizes = values.abs()
    return list(sizes.index[(sizes >= 0.99 * sizes.max()) & (sizes > 0)])


def rate_ranges(declared: Mapping[str, Any], spread: float) -> tuple[Ranges, bool]:
    """The ranges that were declared, and True; or else each rate within that share of its value."""
    model, rates, start = scenario(declared)
    given = {
        name: tuple(entry["range"])
        for key, entry in described(declared).items()
        if entry.get("range") and key != "N"
        for name in ([key] if key in model.rates else model._strata.names(key))
    }
    usual = {
        name: _around(model, rates, start, name, spread) for name in model.rates if rates[name]
    }
    return given or usual, bool(given)


def _around(model: Model, rates: Values, start: Values, name: str, spread: float) -> Any:
    """A share of a rate's value to each side, short of where a flow would turn negative."""

    def is_valid(x: float) -> bool:
        return not impossible_flow(model, {**rates, name: x}, start)

    low, high = rates[name] * (1 - spread), rates[name] * (1 + spread)
    return low if is_valid(low) else rates[name], high if is_valid(high) else _largest(
        is_valid, rates[name]
    )


def outbreak_times(
    model: Model, rates: Values, start: Values, horizon: float | None
) -> tuple[float, float, bool]:
    """The time of a wave, that of the runs, and whether every outbreak ends for good."""
    wave, until = time_scales(model, rates, start, horizon)
    ends = bool(model.infected) and burns_out(Field(*frozen(model, rates), sum(start.values())))
    return wave, until * (10 if ends and not horizon else 1), ends


def influential(correlations: Mapping[str, pd.DataFrame]) -> dict[str, list[str]]:
    """By outcome, the rates whose interval leaves out 0 and reaches that of the strongest."""
    found = {}
    for outcome, table in correlations.items():
        least = table.low.clip(lower=0) - table.high.clip(upper=0)
        most = np.maximum(table.low.abs(), table.high.abs())
        found[outcome] = list(table.index[(least > 0) & (most >= least.max())])
    return found


def plane(
    model: Model,
    rates: Values,
    start: Values,
    chosen: Sequence[str],
    elasticities: pd.Series,
    ranges: Ranges,
) -> pd.DataFrame:
    """R0 on a grid of two rates, by default those with the largest elasticities; else empty.

    The first rate's range is widened to hold a threshold that is not far off.
    """
    for name in chosen:
        checked_rate(model, name, "plane")
    if (chosen and len(set(chosen)) != 2) or len(chosen) > 2:
        raise EpilabError(f"`plane` is {list(chosen)}. Name two different rates.")
    sizes = elasticities.abs().round(6).sort_values(ascending=False, kind="stable")
    names = list(chosen) or list(sizes.index[sizes > 0][:2])
    if len(names) < 2 or not len(elasticities):
        return pd.DataFrame()
    ends = [list(ranges.get(x) or _around(model, rates, start, x, 0.5)) for x in names]
    ends = [
        [min(a, rates[x]), max(b, rates[x]) or 1] for x, (a, b) in zip(names, ends, strict=True)
    ]
    if model.autonomous:
        _name, top, critical, *_rest = threshold_rate(model, rates, start, names[0])
        if critical and critical < 20 * ends[0][1]:
            ends[0] = [min(ends[0][0], 0.6 * critical), min(top, max(ends[0][1], 1.4 * critical))]
    count = 25 if model.autonomous and len(model.compartments) <= 15 else 13
    across, down = (
        pd.Index(np.linspace(x[0], x[1], count), name=n) for x, n in zip(ends, names, strict=True)
    )
    grid = [
        [r0_or_nan(model, {**rates, names[0]: x, names[1]: y}, start) for x in across] for y in down
    ]
    table = pd.DataFrame(grid, down, across).replace(math.inf, math.nan)
    return table if table.max(axis=None) > table.min(axis=None) else pd.DataFrame()


@dataclass(frozen=True, eq=False)
class Strategy:
    """`kind` is "declared", "lower", "upper" or the best "constant"; "alone"; or "optimal"."""

    kind: str
    cost: float
    run: pd.DataFrame  # with the controls
    control: str = ""  # the one that is optimal alone


def held(
    model: Model, rates: Values, start: Values, until: float, controls: Mapping[str, Any], cost: str
) -> list[Strategy]:
    """The controls constant as declared and, where that differs, at the bounds and at best."""
    settings = {"declared": {name: rates[name] for name in controls}}
    for side, kind in enumerate(("lower", "upper")):
        if (values := {name: x[side] for name, x in controls.items()}) != settings["declared"]:
            settings[kind] = values

    def total(values: np.ndarray) -> float:
        changed = {**rates, **dict(zip(controls, values.tolist(), strict=True))}
        return solve(model, changed, start, until, until, count={"_cost": cost})["_cost"].iloc[-1]

    ends = np.array(list(controls.values()), float)
    first = min(np.linspace(ends[:, 0], ends[:, 1], 7), key=total)
    best = minimize(total, first, method="Powell", bounds=ends, options={"ftol": 1e-8})
    if best.fun < min(total(np.array(list(x.values()), float)) for x in settings.values()) * (
        1 - 1e-4
    ):
        settings["constant"] = dict(zip(controls, best.x.tolist(), strict=True))
    found = []
    for kind, values in settings.items():
        run = solve(model, {**rates, **values}, start, until, until / 2400, count={"_cost": cost})
        found.append(Strategy(kind, float(run.pop("_cost").iloc[-1]), run.assign(**values)))
    return found


def strategies(
    model: Model,
    rates: Values,
    constant: list[Strategy],
    alone: Mapping[str, Optimum],
    best: Optimum,
) -> pd.DataFrame:
    """Each one's `kind`, `control`, `cost`, `change` from the first, `peak` and `infections`."""
    every = [*constant, *(Strategy("alone", x.cost, x.run, name) for name, x in alone.items())]
    every.append(Strategy("optimal", best.cost, best.run))
    group, new = next(iter(cases(model).values())), {f.name for f in infections(model)}
    counted = [f.name in new and f.target in group for f in model.flows]
    rows = []
    for each in every:
        stopped, values = frozen(model, rates)
        moving = {name: each.run[name].to_numpy() for name in rates if name in each.run}
        if not model.autonomous:
            moving[list(values)[-1]] = each.run.index.to_numpy()
        now = [moving.get(x, values[x]) for x in (*stopped.rates, *["N"] * ("N" in rates))]
        states = each.run[list(model.compartments)].to_numpy().T
        flows = flows_function(stopped, "N" in rates)(states, now)[counted].sum(axis=0)
        first, curve = every[0].cost, each.run[group].sum(axis=1)
        change = each.cost / first - 1 if first > 0 else math.nan
        top = float(f"{curve.max():.3g}")  # it lies between two rows of the run
        rows.append(
            {"kind": each.kind, "control": each.control, "cost": each.cost}
            | {"change": 0.0 if abs(change) < 1e-6 else change, "peak": curve.max(), "top": top}
            | {"infections": np.trapezoid(flows, each.run.index), "curve": curve}
            | {"rising": bool(curve.iloc[-1] >= curve.max() > curve.iloc[0])}
        )
    return pd.DataFrame(rows)


def checked(best: Optimum) -> str:
    """Whether the direct method "agrees" to 0.1%, is "near" (1%), or "differs"."""
    gap = abs(best.direct_cost - best.cost) / (abs(best.cost) or 1)
    return "agrees" if gap < 1e-3 else "near" if gap < 1e-2 else "differs"


def phases(best: Optimum, controls: Mapping[str, Any]) -> dict[str, list[tuple[str, float, float]]]:
    """By control, its stretches at the "upper" bound, at the "lower", and "between".

    A control that only tends to its lower bound is "low" there. A stretch shorter than 1% of the
    time is only a switch, unless it is at the other bound, or is at a bound from the start."""
    found: dict[str, list[tuple[str, float, float]]] = {}
    times = best.run.index.to_numpy()
    for name, (low, high) in controls.items():
        share = ((best.run[name] - low) / (high - low)).to_numpy()
        kinds = np.where(share > 1 - 1e-6, "upper", np.where(share < 1e-6, "lower", "between"))
        for (near,) in ndimage.find_objects(ndimage.label(share < 1e-3)[0]):
            if np.gradient(times)[near][kinds[near] == "between"].sum() > 0.02 * times[-1]:
                kinds[near] = "low"
        edges = [0, *(np.flatnonzero(kinds[1:] != kinds[:-1]) + 1), len(times) - 1]
        own: list[tuple[str, float, float]] = []
        for first, end in itertools.pairwise(edges):
            is_brief = times[end] - times[first] < 0.01 * times[-1]
            is_brief &= not (
                own and {own[-1][0], kinds[first]} == {"upper", "lower"} and end > first
            )
            is_brief &= first > 0 or kinds[0] == "between" or end <= 3  # it only begins there
            if own and (is_brief or own[-1][0] == kinds[first]):
                own[-1] = (*own[-1][:2], float(times[end]))
            elif not is_brief:
                own.append((str(kinds[first]), own[-1][2] if own else 0.0, float(times[end])))
        found[name] = own or [("between", 0.0, float(times[-1]))]
    return found
