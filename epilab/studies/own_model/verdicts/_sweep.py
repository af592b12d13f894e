"""Verdicts on a sweep of one rate. They speak of the values tried, and of no others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epilab.analysis import r0
from epilab.analysis._crossing import Crossing, endemic_level
from epilab.analysis._structure import cases
from epilab.models import Model
from epilab.models._model import Values

_NOISE = 1e-9  # the threshold is found to 12 digits


def sweep_rows(model: Model, sweep: Crossing, given: float) -> pd.DataFrame:
    """Rows with a `mark`, the `other` marked value, and `peaks` and `levels` by population."""
    table, critical = sweep.table, sweep.critical
    marks = (
        {}
        if critical is None
        else {critical: "threshold" if model.autonomous or sweep.periodic else ""}
    )
    marks[given] = "declared"
    spread = table.index[np.linspace(0, len(table) - 1, 5).round().astype(int)]
    apart = [x for x in spread if min(abs(x - mark) for mark in marks) > table.index[-1] / 15]
    rows = table.loc[sorted({*marks, *apart})]
    levels = sweep.levels.mul(_has_endemic(sweep), axis=0)
    return rows.assign(
        r0=rows.r0.mask(rows.index == critical, 1.0),  # without the root's last digits
        mark=[marks.get(x, "") for x in rows.index],
        other=[given if critical in (None, x) else critical for x in rows.index],
        peaks=sweep.peaks.loc[rows.index].to_dict("records"),
        levels=levels.loc[rows.index].to_dict("records"),
        stable=rows.stable.astype(object).where(_has_endemic(sweep), None),
    )


def _has_endemic(sweep: Crossing) -> pd.Series:
    table = sweep.table
    on_threshold = (table.r0 - 1).abs() <= _NOISE
    return table.endemic > on_threshold * 1e-7 * table.endemic.max()


@dataclass(frozen=True)
class SweepThreshold:
    """`kind` is "found", "momentary" (of flows that change), "jump", "none" or "undefined"."""

    kind: str
    value: float | None  # a true threshold only
    ratio: float | None  # to the declared value
    low: float  # the range of the reproduction number
    high: float


def sweep_threshold(model: Model, sweep: Crossing, given: float) -> SweepThreshold:
    """Whether and where R0 passes 1 within the sweep."""
    low, high, value = sweep.table.r0.min(), sweep.table.r0.max(), None
    if np.isnan(low):
        kind = "undefined"
    elif not (model.autonomous or sweep.periodic):
        kind = "momentary"
    elif sweep.critical is None:
        kind = "jump" if low < 1 < high else "none"
    else:
        kind, value = "found", sweep.critical
    return SweepThreshold(kind, value, value / given if value and given else None, low, high)


@dataclass(frozen=True)
class Peaks:
    """`kind` is "contained" or "outbreak" below the threshold; or "one side", or "no cases"."""

    kind: str
    first: float
    low: float  # the highest peak with R0 <= 1; on one side, the lowest peak
    high: float  # the highest peak with R0 > 1; on one side, the highest peak


def below_threshold(model: Model, start: Values, sweep: Crossing) -> dict[str, Peaks]:
    """For each population, whether its cases can rise although R0 <= 1.

    The threshold itself is among the values, so the grid cannot step over the worst of them.
    """
    found, number = {}, sweep.table.r0
    for name, group in cases(model).items():
        first, peaks = sum(start.get(x, 0) for x in group), sweep.peaks[name].dropna()
        below, above = peaks[number <= 1 + _NOISE], peaks[number > 1 + _NOISE]
        if model.autonomous and len(below) and len(above) and peaks.max() > 0:
            kind = "contained" if below.max() <= first * (1 + _NOISE) else "outbreak"
            found[name] = Peaks(kind, first, below.max(), above.max())
        else:
            kind = "no cases" if peaks.max() == 0 else "one side"
            found[name] = Peaks(kind, first, peaks.min(), peaks.max())
    return found


@dataclass(frozen=True)
class EndemicRange:
    """`kind` is "backward", "forward", "some", "none", or "unknown" without equilibria."""

    kind: str
    unstable: int = 0  # the values at which the endemic level is an unstable point's
    lowest_r0: float | None = None  # of a backward branch
    fold: float | None = None  # the rate at which that branch ends, if the sweep reaches it
    holds: bool = False  # an endemic point with R0 <= 1 is stable


def endemic_range(model: Model, rates: Values, start: Values, sweep: Crossing) -> EndemicRange:
    """Where the search found an endemic point, against where R0 > 1."""
    table, has = sweep.table, _has_endemic(sweep)
    above, unstable = table.r0 > 1 + _NOISE, int((has & ~table.stable).sum())
    if not has.any():
        return EndemicRange("none" if table.endemic.notna().any() else "unknown")
    if sweep.at_start or not (has & ~above).any():
        return EndemicRange("forward" if (has == above).all() else "some", unstable)
    inside = table.r0[has & ~above].idxmin()
    row, holds = table.index.get_loc(inside), bool((has & ~above & table.stable).any())
    beside = table.iloc[max(0, row - 1) : row + 2]
    beyond = beside.index[(beside.r0 < table.r0[inside]) & (beside.endemic == 0)]
    if not len(beyond):
        return EndemicRange("backward", unstable, table.r0[inside], None, holds)
    outside = beyond[0]
    for _ in range(18):
        middle = (inside + outside) / 2
        exists = endemic_level(model, {**rates, sweep.rate: middle}, start)[0].sum() > 0
        inside, outside = (middle, outside) if exists else (inside, middle)
    lowest = r0(model, {**rates, sweep.rate: inside}, start=start)
    return EndemicRange("backward", unstable, lowest, inside, holds)
