"""Where R0 passes 1 as one rate varies, and the peaks and equilibria on either side."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from epilab.analysis._equilibria import equilibria, r0
from epilab.analysis._horizon import time_scales
from epilab.analysis._invasion import reproduction
from epilab.analysis._runs import rows_between, sharpened
from epilab.analysis._structure import cases, infections, watched
from epilab.errors import EpilabError, suggest
from epilab.models import Model, frozen
from epilab.models._model import Values
from epilab.models._scenario import checked_range, checked_rate, impossible_flow
from epilab.solvers import solve

_STEPS = 3000  # of each run of a sweep


@dataclass(frozen=True, eq=False)
class Crossing:
    """A range of one rate around its given value and the threshold."""

    rate: str
    critical: float | None  # where R0 = 1; the nearest such value, if there are several
    # By value: `r0`, `peak`, `endemic` (as `endemic_level` has it) and whether that is `stable`.
    table: pd.DataFrame
    until: float  # the time to which the equations were solved
    prolonged: bool  # whether some were solved for longer, to reach their peak
    # The same peaks, found between the rows too, and levels; a column for each population.
    peaks: pd.DataFrame = field(default_factory=pd.DataFrame)
    levels: pd.DataFrame = field(default_factory=pd.DataFrame)
    rising: int = 0  # how many runs had not reached their peak when they ended
    at_start: bool = False  # R0 is 0, so `r0` is the reproduction number at the start
    periodic: bool = False  # `r0` is that of periodic flows


def crossing(
    model: Model,
    rates: Values,
    start: Values,
    rate: str | None = None,
    horizon: float | None = None,
    *,
    period: float | None = None,
) -> Crossing:
    """Vary `rate`, by default a rate of infection that can bring R0 to 1. NaN means undefined.

    Without a `period`, flows that depend on t are taken as they are at t = 0. Without a
    `horizon`, an outbreak that is slower than the given one is still followed to its peak.
    Where R0 is 0 because the susceptible drain away, the number at the start takes its place.
    """
    name, top, critical, number, at_start = threshold_rate(model, rates, start, rate, period)
    given = rates[name]
    wave, until = time_scales(model, rates, start, horizon)
    if not model.autonomous:  # a flow may turn negative only later, as in a lockdown
        top = min(
            top, _largest(lambda x: _is_possible(model, {**rates, name: x}, start, until), given)
        )
    marks = [given, *([] if critical is None else [critical])]
    high = min(top, max(1.25 * given, 2 * (critical or given)) or 1)
    grid = np.linspace(min(marks) / 4, high, 29)
    apart = np.abs(grid[:, None] - marks).min(axis=1) > high / 200
    values = np.unique([*grid[apart], *marks])
    rows, peaks, levels, prolonged, rising = [], [], [], False, 0
    for x in values:
        changed = {**rates, name: x}
        level, stable = endemic_level(model, changed, start)
        endemic = level.sum(skipna=False)
        bounded = horizon is None and not math.isnan(endemic)  # it has equilibria
        ends = [*sorted({wave, until}), *(until * 4**k for k in range(1, 4) if bounded)]
        (peak, *each), end, unfinished = _peak(model, changed, start, ends, until)
        rows.append({"r0": number(name, x), "endemic": endemic, "peak": peak, "stable": stable})
        peaks.append(each)
        levels.append(level.to_numpy())
        prolonged |= end > until
        rising += unfinished
    index = pd.Index(values, name=name)
    tops, rests = (pd.DataFrame(each, index, list(cases(model))) for each in (peaks, levels))
    table = pd.DataFrame(rows, index)
    return Crossing(
        name, critical, table, until, prolonged, tops, rests, rising, at_start, bool(period)
    )


def threshold_rate(
    model: Model, rates: Values, start: Values, rate: str | None, period: float | None = None
) -> tuple[str, float, float | None, Callable[[str, float], float], bool]:
    """The rate, its largest valid value, where R0 = 1, R0 by rate and value, and `at_start`."""
    if rate is not None and rate not in model.rates:
        raise EpilabError(f"The model has no rate {rate!r}. {suggest(rate, model.rates)}")
    if not model.rates:
        raise EpilabError("The model has no named rate to vary.")

    at_start = False
    with suppress(EpilabError):
        if not period and r0(*frozen(model, rates), start=start) == 0:
            at_start = reproduction(*frozen(model, rates), start) > 0

    def number(name: str, x: float) -> float:
        with suppress(EpilabError):
            if at_start:
                return reproduction(*frozen(model, {**rates, name: x}), start)
            if period:
                return r0(model, {**rates, name: x}, start=start, period=period)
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
    return name, top, critical, number, at_start


def usual_range(
    model: Model, rates: Values, start: Values, rate: str | None, between: Any = None
) -> tuple[str, tuple[float, float]]:
    """A rate to vary and its range, checked; by default, round its value and its threshold."""
    if rate is not None:
        checked_rate(model, rate, "vary")
    name, top, critical, _number, _at_start = threshold_rate(model, rates, start, rate)
    marks = [x for x in (rates[name], critical) if x] or [1]
    usual = min(marks) / 10, min(top, max(1.5 * rates[name], 2 * marks[-1]))
    return name, checked_range(model, rates, start, name, between or usual)


def _peak(
    model: Model, rates: Values, start: Values, ends: list[float], at_least: float
) -> tuple[np.ndarray, float, bool]:
    """The most cases, in all and by population, in ever longer runs until they no longer rise.

    Also the last run's end, and whether they still rose there.
    """
    groups = [watched(model), *cases(model).values()]
    highest, on_rows, rising = np.zeros(len(groups)), 0.0, False
    for end in ends:
        try:
            run = solve(model, rates, start, end, end / _STEPS)
        except EpilabError:  # the solution grows without bound
            return highest * math.nan, end, False
        if end > at_least:  # later waves would count in this run and not in its neighbours
            run = _to_next_top(run, groups[1:], at_least)
        total = run[groups[0]].to_numpy().sum(axis=1)
        before = max(highest[0], total[: _STEPS * 9 // 10 + 1].max())  # but for the last tenth
        is_whole = len(run) > _STEPS
        rising = is_whole and bool(total[-1] > max(1.001 * before, (1 - 1e-7) * total.max()))
        closer = sharpened(model, rates, _through_first_jump(model, rates, run), groups)
        tops = [closer[group].to_numpy().sum(axis=1).max() for group in groups]
        highest = np.maximum(highest, tops)
        on_rows = max(on_rows, total.max())
        if end >= at_least and not rising:
            break
    if on_rows > 0.999 * highest[0]:  # stored results keep their digits where they were right
        highest[0] = on_rows
    return highest, end, rising


def _to_next_top(run: pd.DataFrame, groups: list[list[str]], since: float) -> pd.DataFrame:
    """The run until each group's cases have turned down after that time; all of it, if not."""
    sums = (run[group].sum(axis=1) for group in groups)
    falls = [(each.diff() < -1e-9 * each.max()).loc[since:] for each in sums if each.any()]
    return run.loc[: max(x.idxmax() for x in falls)] if falls and all(map(any, falls)) else run


def _through_first_jump(model: Model, rates: Values, run: pd.DataFrame) -> pd.DataFrame:
    """With closer rows where a compartment first leaps, since a whole wave may lie between two."""
    jumps = np.flatnonzero((run.diff().abs() > 0.1 * run.max()).iloc[1:].any(axis=1))
    if not len(jumps):
        return run
    since, until = run.index[[max(jumps[0] - 2, 0), min(jumps[0] + 10, len(run) - 1)]]
    closer = rows_between(model, rates, run, since, until, 1000)
    return pd.concat([run.loc[:since], closer, run.loc[until:]])


def _is_possible(model: Model, rates: Values, start: Values, until: float) -> bool:
    """Whether no flow would be negative in the state of the start, at any of some times."""
    moments = until * np.linspace(0, 1, 62)
    return not any(impossible_flow(*frozen(model, rates, t), start) for t in moments)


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
    """Looks ever further to both sides of the given value for a change of sign.

    A jump across 0 is no root.
    """
    below = [given / 4**k for k in range(11)] + [0]
    above = [given] + [min(top, (given or 1e-6) * 4**k) for k in range(1, 12)]
    for ends in chain.from_iterable(zip(pairwise(below), pairwise(above), strict=True)):
        a, b = map(excess, ends)
        if a == 0:
            return ends[0]
        if a * b <= 0 and math.isfinite(a + b):
            if b and 0 in ends and abs(excess(4 * max(ends)) - (a if ends[0] else b)) < 1e-9:
                continue  # any rate above 0, however slow, has the same effect in the end
            with suppress(ValueError):  # R0 is not defined somewhere in between
                root = brentq(excess, *sorted(ends), xtol=1e-300, rtol=1e-14)
                if abs(excess(root)) < 1e-6:
                    return float(f"{root:.12g}")
    return None


def endemic_level(model: Model, rates: Values, start: Values) -> tuple[pd.Series, bool]:
    """Each population's cases at the endemic point with the most, a stable one if there is any."""
    try:
        table = equilibria(model, rates, start=start)
    except EpilabError:
        return pd.Series(math.nan, list(cases(model))), False
    sums = table.loc[table["feasible"], watched(model)].sum(axis=1)
    stable = sums[table["stable"] & (sums > 0)]
    point = table.loc[(stable if len(stable) else sums).idxmax()]
    level = {name: float(point[group].sum()) for name, group in cases(model).items()}
    return pd.Series(level), bool(point["stable"])
