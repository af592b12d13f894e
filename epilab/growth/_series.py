"""A series of counts on an even grid, and its pattern over the days of the week."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from epilab.errors import EpilabError

MOST_ROWS = 200_000


def by_day(cases: Any) -> pd.Series:
    """The counts by day, in order. Dates become days from the first; a list counts 0, 1, 2..."""
    try:
        rows = pd.Series(cases).astype(float)
        rows.attrs = {"start": getattr(cases, "attrs", {}).get("start")}
        if isinstance(rows.index, pd.PeriodIndex):
            rows.index = rows.index.start_time
        elif rows.index.inferred_type == "string" and rows.index.str.match(r"\d{4}-\d\d-").all():
            rows.index = pd.to_datetime(rows.index, format="ISO8601")
        if isinstance(rows.index, pd.TimedeltaIndex):
            rows.index = rows.index / pd.Timedelta(days=1)
        elif rows.index.inferred_type in ("datetime64", "datetime", "date"):
            dates = pd.DatetimeIndex(rows.index).tz_localize(None)
            rows.attrs["start"] = dates.min().date().isoformat()
            rows.index = (dates - dates.min()) / pd.Timedelta(days=1)
        rows.index = pd.Index(rows.index.to_numpy(float), name="day")
    except (TypeError, ValueError, IndexError):
        raise EpilabError(
            "The cases must be one series of numbers indexed by day or by date, as ep.read_cases "
            "returns. Of a table, give one column."
        ) from None
    if np.isinf(rows).any() or not np.isfinite(rows.index).all():
        raise EpilabError("The cases hold an infinite count, or a row without a day. Remove it.")
    if rows.index.has_duplicates:
        day = rows.index[rows.index.duplicated()][0]
        raise EpilabError(f"The cases have several counts for day {day:g}. Sum them, or keep one.")
    return rows.sort_index()


@dataclass(frozen=True)
class Grid:
    """Counts `step` days apart. A missing count, and a negative correction, is NaN."""

    values: np.ndarray
    step: float
    rows: np.ndarray  # the place of each count that was given, in order of time

    @property
    def is_whole(self) -> bool:
        """Whether these are people, and not rates or shares."""
        return not (np.nan_to_num(self.values) % 1).any()


def on_grid(cases: Any, fewest: int) -> Grid:
    series = by_day(cases)
    days, values = series.index.to_numpy(), series.to_numpy()
    if (usable := int((values >= 0).sum())) < fewest:
        raise EpilabError(
            f"This needs at least {fewest} counts that are 0 or more, but there are {usable}."
        )
    spacings = np.diff(days).round(9)
    step = float(pd.Series(spacings).mode()[0])
    step = 30.436875 if 28 <= step <= 31 and np.ptp(spacings[spacings < 32]) else step  # months
    places = (days - days[0]) / step
    rows = places.round().astype(int)
    if np.abs(places - rows).max() > 0.3 or not np.diff(rows).all():
        odd = days[1:][np.abs(spacings / step - (spacings / step).round().clip(1)).argmax()]
        raise EpilabError(
            f"The counts are usually {step:g} days apart, but not at day {odd:g}. Sum them by day "
            "or by week, or keep to a stretch with one spacing."
        )
    if rows[-1] > MOST_ROWS:
        raise EpilabError(f"The counts span over {MOST_ROWS:,} rows. Check their days.")
    even = np.full(rows[-1] + 1, np.nan)
    even[rows] = np.where(values >= 0, values, np.nan)
    return Grid(even, step, rows)


def filled(values: np.ndarray) -> np.ndarray:
    """With a straight line through each gap."""
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known])


def weekday_factors(values: np.ndarray) -> np.ndarray:
    """For daily counts, the seven factors by row number, with mean 1; all 1 without a pattern.

    Each count is held against the mean of the week round it. An F test must find the pattern.
    """
    series, level = pd.Series(values), np.ones(7)
    around = pd.Series(filled(values)).rolling(7, center=True).mean()
    ratios = (series / around.where(around > max(0.03 * around.max(), 1e-9))).dropna()
    day, weights = ratios.index.to_numpy() % 7, np.minimum(around[ratios.index].to_numpy(), 30)
    is_sparse = np.nansum(values) < 30 and not np.nansum(values % 1)  # chance then passes the test
    if len(ratios) < 15 or len(set(day)) < 7 or is_sparse:
        return level
    ratios /= np.average(ratios, weights=weights) or 1
    means = np.bincount(day, weights * ratios) / np.bincount(day, weights)
    between, within = weights @ (means[day] - 1) ** 2, weights @ (ratios - means[day]) ** 2
    spare = len(ratios) - 7
    statistic = (between / 6) / (within / spare + 1e-12)
    if fdtrc(6, spare, statistic) > 0.01 or np.ptp(means) < 0.1:
        return level
    means = 1 + (means - 1) * (1 - 1 / statistic)
    return means / means.mean()


def exposures(grid: Grid, ahead: int = 0) -> np.ndarray:
    """Each row's day-of-week factor, and those of the rows ahead. It may change every 8 weeks."""
    size = len(grid.values)
    found = np.ones(size + ahead)
    for end in range(size, 0, -56) if grid.step == 1 else ():
        first = max(0, min(end - 56, size - 56))
        own = grid.values[first : first + 56]
        rows = np.arange(max(0, end - 56), end + ahead * (end == size))
        if np.isfinite(own).any():
            found[rows] = weekday_factors(own)[(rows - first) % 7]
    return found
