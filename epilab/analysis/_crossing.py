"""Where R0 passes 1 as one rate varies, and the peaks and equilibria on either side."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from epilab.analysis._equilibria import equilibria, r0
from epilab.analysis._horizon import time_scales
from epilab.analysis._structure import infections, watched
from epilab.errors import EpilabError, suggest
from epilab.models import Model, frozen
from epilab.models._scenario import impossible_flow
from epilab.solvers import solve

Values = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Crossing:
    """A range of one rate around its given value and the threshold."""

    rate: str
    critical: float | None  # where R0 = 1; the nearest such value, if there are several
    table: pd.DataFrame  # by value: `r0`, `peak`, and `endemic`, the most at any equilibrium
    until: float  # the time to which the equations were solved
    prolonged: bool  # whether some were solved for longer, to reach their peak


def crossing(
    model: Model,
    rates: Values,
    start: Values,
    rate: str | None = None,
    horizon: float | None = None,
) -> Crossing:
    """Vary `rate`, by default a rate of infection that can bring R0 to 1. NaN means undefined.

    For a model that depends on t, R0 is that of the flows as they are at t = 0. Without a
    `horizon`, an outbreak that is slower than the given one is still followed to its peak.
    """
    if rate is not None and rate not in model.rates:
        raise EpilabError(f"The model has no rate {rate!r}. {suggest(rate, model.rates)}")
    if not model.rates:
        raise EpilabError("The model has no named rate to vary.")

    def number(name: str, x: float) -> float:
        with suppress(EpilabError):
            return r0(*frozen(model, {**rates, name: x}), start=start)
        return math.nan

    def merit(name: str) -> tuple[bool, bool, float]:
        high, low = number(name, rates[name]), number(name, rates[name] / 2)
        effect = round(math.log(high / low), 6) if 0 < high < math.inf and low > 0 else 0
        infects = any(name in map(str, flow.rate.free_symbols) for flow in infections(model))
        return effect != 0, infects, effect

    def search(name: str) -> tuple[str, float, float | None]:
        top = _largest(lambda x: not impossible_flow(model, {**rates, name: x}, start), rates[name])
        return name, top, _root(lambda x: number(name, x) - 1, rates[name], top)

    names = [rate] if rate else sorted(model.rates, key=merit, reverse=True)[:8]
    tried = []
    for name, top, critical in map(search, names):
        if critical is not None and critical <= 100 * rates[name]:
            break
        tried.append((name, top, critical))
    else:  # a threshold that is far away is better than none
        name, top, critical = min(tried, key=lambda found: found[2] is None)
    given = rates[name]
    marks = [given, *([] if critical is None else [critical])]
    high = min(top, max(1.25 * given, 2 * (critical or given)) or 1)
    grid = np.linspace(min(marks) / 4, high, 29)
    apart = np.abs(grid[:, None] - marks).min(axis=1) > high / 200
    values = np.unique([*grid[apart], *marks])
    wave, until = time_scales(model, rates, start, horizon)
    rows, prolonged = [], False
    for x in values:
        changed = {**rates, name: x}
        endemic = _endemic(model, changed, start)
        bounded = horizon is None and not math.isnan(endemic)  # it has equilibria
        ends = [*sorted({wave, until}), *(until * 4**k for k in range(1, 4) if bounded)]
        peak, end = _peak(model, changed, start, ends, until)
        rows.append({"r0": number(name, x), "endemic": endemic, "peak": peak})
        prolonged |= end > until
    return Crossing(
        name, critical, pd.DataFrame(rows, pd.Index(values, name=name)), until, prolonged
    )


def _peak(
    model: Model, rates: Values, start: Values, ends: list[float], at_least: float
) -> tuple[float, float]:
    """The most cases in ever longer runs, until they no longer rise; and the last run's end."""
    highest = 0.0
    for end in ends:
        try:
            cases = solve(model, rates, start, end, end / 3000)[watched(model)].to_numpy().sum(1)
        except EpilabError:  # the solution grows without bound
            return math.nan, end
        highest, before = max(highest, cases.max()), max(highest, cases[:-300].max())
        if end >= at_least and highest <= 1.001 * before:
            break
    return highest, end


def _largest(allowed: Callable[[float], bool], given: float) -> float:
    """How far a rate can rise before a flow turns negative, as it does when a share passes 1."""
    low, high = given, 2.0**20 * (given or 1)
    if allowed(high):
        return high
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if allowed(middle) else (low, middle)
    rounded = float(f"{low:.9g}")
    return rounded if allowed(rounded) else low


def _root(excess: Callable[[float], float], given: float, top: float) -> float | None:
    """Looks ever further to both sides of the given value for a change of sign."""
    below = [given / 4**k for k in range(11)] + [0]
    above = [given] + [min(top, (given or 1e-6) * 4**k) for k in range(1, 12)]
    for ends in (
        pair for two in zip(pairwise(below), pairwise(above), strict=True) for pair in two
    ):
        a, b = map(excess, ends)
        if a == 0:
            return ends[0]
        if a * b <= 0 and math.isfinite(a + b):
            with suppress(ValueError):  # R0 is not defined somewhere in between
                return float(f"{brentq(excess, *sorted(ends), xtol=1e-300, rtol=1e-14):.12g}")
    return None


def _endemic(model: Model, rates: Values, start: Values) -> float:
    try:
        table = equilibria(model, rates, start=start)
    except EpilabError:
        return math.nan
    levels = table.loc[table["feasible"], watched(model)].sum(axis=1)
    return float(levels.max())
