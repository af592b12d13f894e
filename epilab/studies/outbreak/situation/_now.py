"""What the latest counts say: their change, the waves so far, and Rt."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from epilab.fitting._trend import trend
from epilab.fitting.observation._counts import observations
from epilab.growth._present import Present
from epilab.growth._series import exposures, on_grid
from epilab.studies.outbreak.situation._series import step_of

SIGNS = {"growing": 1, "falling": -1}


@dataclass(frozen=True)
class Latest:
    """The last week of daily cases, or else the last row, beside the one before."""

    rows: int
    now: float
    before: float | None  # None if it is not all there
    change: float | None


def latest(series: pd.Series, kind: str) -> Latest:
    """The plainest measure of the trend. A negative correction counts as it stands."""
    grid = on_grid(series, 3)
    values = np.full(len(grid.values), np.nan)
    values[grid.rows] = series
    is_weekly = grid.step == 1 and kind != "prevalence" and len(values) >= 14
    rows = 7 if is_weekly and np.isfinite(values[-14:]).all() else 1
    now, before = float(values[-rows:].sum()), float(values[-2 * rows : -rows].sum())
    change = now / before - 1 if before > 0 <= now else None
    return Latest(rows, now, None if math.isnan(before) else before, change)


def threes(series: pd.Series, kind: str) -> list[float]:
    """The sums of the last three counts of new cases, and of the three before; or nothing."""
    is_whole = kind != "prevalence" and len(series) >= 6
    is_by_weeks = len(series) >= 14 and step_of(series) == 1  # three days would say little
    if not is_whole or is_by_weeks or np.ptp(on_grid(series, 3).rows[-6:]) > 5:
        return []
    return [float(series.iloc[-3:].sum()), float(series.iloc[-6:-3].sum())]


def jump(last: Mapping[str, Any], threes: list[float]) -> str | None:
    """Gives "up" or "down" if the latest total is over twice or under half the one before."""
    now, before = (last["now"], last["before"] or 0) if last["rows"] == 7 else threes or (0, 0)
    if min(now, before) < 0 or now + before < 30 or max(now, before) <= 2 * min(now, before):
        return None
    return "up" if now > before else "down"


def against_weeks(now: Present, last: Latest, series: pd.Series | None = None) -> Present:
    """The trend, but with the course "mixed" where the weekly totals do not follow it.

    Given the `series` of new cases, a week with a day or two missing counts by its mean.
    """
    sign, weeks = SIGNS.get(now.course), [last.now, last.before or 0] if last.rows == 7 else []
    if series is not None and not weeks and step_of(series) == 1:
        parts = [series[(series.index[-1] - series.index) // 7 == k] for k in (0, 1)]
        weeks = [each.mean() for each in parts] if min(map(len, parts)) >= 5 else []
    if not (sign and weeks):
        return now
    # Interpolated days make a few rows look like many that agree.
    least = abs(now.growth) / 4 if series is not None and series.attrs.get("interpolated") else 0
    pace = math.log((max(0, weeks[0]) + 1e-9) / (max(0, weeks[1]) + 1e-9)) / 7
    return replace(now, course="mixed") if sign * pace <= least else now


def disagree(course: str, last: Latest) -> bool:
    """Whether the latest change goes against a trend, by over 5%."""
    return (last.change or 0) * SIGNS.get(course, 0) < -0.05


def stalls(series: pd.Series, now: Any) -> bool:
    """Whether the later half of a trend's window is under a third as steep."""
    sign, later = SIGNS.get(now.course, 0), series.iloc[-max(4, now.rows // 2) :]
    if not sign or now.weekdays or now.rows < 6 or later.mean() < 10:  # few cases show no pace
        return False
    slope = np.polyfit(later.index, np.log1p(later.clip(0)), 1)[0]
    return bool(sign * slope < abs(now.growth) / 3)


def weekdays(series: pd.Series) -> pd.Series:
    """The factors of the last seven days, by day; empty where they show no pattern."""
    factors = exposures(on_grid(series, 3))[-7:]
    days = series.index[-1] + np.arange(1 - len(factors), 1)
    return pd.Series(factors, days) if np.ptp(factors) else pd.Series(dtype=float)


def waves(series: pd.Series, kind: str) -> tuple[pd.DataFrame, pd.Series]:
    """By wave: `since`, `until`, the day and height of its `peak`, `total`; and the broken line."""
    if not (series > 0).any():
        return pd.DataFrame(), series.iloc[:0]
    kind = "prevalence" if kind == "prevalence" else "incidence"
    found = trend(observations(series, kind, since=None, until=None, period=None, signed=False))
    rows = []
    for number, (since, until) in enumerate(found.waves):
        own = series.loc[since:until].iloc[int(number > 0) :]
        rows.append([own.index[0], until, own.idxmax(), own.max(), own.sum()])
    columns = ["since", "until", "day", "peak", "total"]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1), columns), found.curve


def informed(estimates: pd.DataFrame) -> pd.DataFrame:
    """Without the windows that follow less than about one case: there Rt is only its prior."""
    scale = ((estimates.high - estimates.low) / 3.8) ** 2 / estimates["mean"]  # of the gamma
    return estimates.mask(scale > 0.8, axis=0)


def without_cases(estimates: pd.DataFrame) -> bool:
    """Whether Rt is given for a window with no case, where its gamma keeps the prior's shape."""
    return bool(len(estimates) and (estimates.high > 100 * estimates.low).any())


def shoulders(found: pd.DataFrame, line: pd.Series) -> list[int]:
    """The `waves`, but the last, whose broken line rises under a quarter above its start."""
    lows = zip(found.index[1:-1], found["until"].iloc[:-2], strict=True) if len(found) > 2 else ()
    return [k for k, low in lows if line.loc[low : found["until"][k]].max() < 1.25 * line[low]]


def side(estimates: pd.DataFrame, course: str = "") -> str:
    """The last Rt is "above", "below", "near" or "around" 1; "wide" if it says little; "none".

    It is "unsure" if it is not far from 1, and the trend's `course` is not clear.
    """
    if not len(estimates) or math.isnan((last := estimates.iloc[-1])["mean"]):
        return "none"
    if last.high > 3.3 * last.low:  # fewer than about 12 cases, so that the prior weighs
        return "wide"
    if last.low <= 1 <= last.high:
        return "around"
    if course in ("unclear", "mixed") and 0.8 < last["mean"] < 1.25:
        return "unsure"
    return "above" if last.low > 1.02 else "below" if last.high < 0.98 else "near"


def neighbours(rt: Any) -> list[float]:
    """What the digits of each end of Rt's interval must tell it from: 1, or the other end."""
    pairs = [] if rt is None else [(rt["low"], rt["high"]), (rt["high"], rt["low"])]
    return [1 if abs(own - 1) < abs(own - other) else other for own, other in pairs]
