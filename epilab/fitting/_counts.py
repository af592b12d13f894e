"""A series of counts as the observations that are fitted: what each one covers."""

import datetime
from bisect import bisect_right
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from epilab.errors import EpilabError, suggest

KINDS = ("prevalence", "incidence", "cumulative")
Day = float | str | datetime.date | None


@dataclass(frozen=True)
class Counts:
    """Observation j is `values[j]`: a level at `begins[j]`, or the events until `ends[j]`."""

    kind: str
    series: pd.Series  # the window, as given
    values: np.ndarray
    begins: np.ndarray
    ends: np.ndarray
    left_out: tuple[float, ...]  # days whose count cannot be used
    period: float  # the usual length of an interval, or the usual spacing of levels

    @property
    def days(self) -> np.ndarray:
        """The day of each observation's row."""
        return self.ends if self.kind == "cumulative" else self.begins

    @property
    def lengths(self) -> np.ndarray:
        """Each interval's length in usual periods; 1 for a level."""
        if self.kind == "prevalence":
            return np.ones(len(self.values))
        return (self.ends - self.begins) / self.period

    def part(self, rows: slice) -> "Counts":
        days = self.days[rows]
        return replace(
            self,
            series=self.series.loc[: days[-1]],
            values=self.values[rows],
            begins=self.begins[rows],
            ends=self.ends[rows],
            left_out=tuple(day for day in self.left_out if day < days[-1]),
        )


def observations(
    cases: Any, kind: str, *, since: Day, until: Day, period: float | None, signed: bool
) -> Counts:
    """The counts within a window. Unless `signed`, negative ones are left out."""
    if kind not in KINDS:
        raise EpilabError(f"There is no kind of counts {kind!r}. {suggest(kind, KINDS)}")
    if period is not None and not (kind == "incidence" and 0 < period < np.inf):
        raise EpilabError("period is the days that a row of incidence covers: a number above 0.")
    rows = _series(cases)
    if rows.count() < 2:
        raise EpilabError(f"A fit needs counts on several days, but there are {rows.count()}.")
    days = rows.index.to_numpy()
    ends = days + (period or _lengths(days))
    first, last = _day(since, rows, "since", -np.inf), _day(until, rows, "until", np.inf)
    inside = (days >= first) & (days <= last) & rows.notna().to_numpy()
    if inside.sum() < 2:
        raise EpilabError(
            f"The window from {since or 'the start'} until {until or 'the end'} holds "
            f"{inside.sum()} of the counts, which run from {_name(days[0], rows)} to "
            f"{_name(days[-1], rows)}. Widen it with since and until."
        )
    series, days, ends = rows[inside], days[inside], ends[inside]
    values = series.to_numpy()
    kept = _never_falling(values) if kind == "cumulative" else (values >= 0) | signed
    left_out = tuple(days[~kept].tolist())
    values, begins, ends = values[kept], days[kept], ends[kept]
    if kind == "cumulative":
        values, begins, ends = np.diff(values), begins[:-1], begins[1:]
    if not (values > 0).any():
        what = "The total never rises" if kind == "cumulative" else "No count is above 0"
        raise EpilabError(f"{what}, so there is no outbreak to fit. Check the column and the kind.")
    if kind == "prevalence":
        return Counts(
            kind, series, values, begins, begins, left_out, float(np.median(np.diff(days)))
        )
    return Counts(kind, series, values, begins, ends, left_out, float(np.median(ends - begins)))


def _series(cases: Any) -> pd.Series:
    """The counts by day, in order. Dates become days from the first; a list counts 0, 1, 2..."""
    try:
        rows = pd.Series(cases).astype(float).sort_index()
        if rows.index.inferred_type in ("datetime64", "datetime", "date"):
            dates = pd.DatetimeIndex(rows.index).tz_localize(None)
            rows.attrs = {**rows.attrs, "start": dates[0].date().isoformat()}
            rows.index = (dates - dates[0]) / pd.Timedelta(days=1)
        rows.index = pd.Index(rows.index.to_numpy(float), name="day")
    except (TypeError, ValueError, IndexError):
        raise EpilabError(
            "The cases must be one series of numbers indexed by day, as ep.read_cases returns."
        ) from None
    if np.isinf(rows).any() or not np.isfinite(rows.index).all():
        raise EpilabError("The cases hold an infinite count, or a row without a day. Remove it.")
    if rows.index.has_duplicates:
        day = rows.index[rows.index.duplicated()][0]
        raise EpilabError(f"The cases have several counts for day {day:g}. Sum them, or keep one.")
    return rows


def _lengths(days: np.ndarray) -> np.ndarray:
    """How long each row of incidence lasts: until the next, unless rows are missing between."""
    spacings = np.diff(days)
    shortest = spacings < 1.2 * spacings.min()  # months count as even
    usual = float(np.median(spacings[shortest]))
    multiples = spacings / usual
    on_a_grid = np.all(np.abs(multiples - np.round(multiples)) < 0.12)
    if on_a_grid and shortest.mean() >= 0.5:
        return np.append(np.where(shortest, spacings, usual), usual)
    typical = float(np.median(spacings))
    if np.mean(np.isclose(spacings, typical)) >= 0.8:  # even, but for a stray row
        return np.append(np.minimum(spacings, typical), typical)
    return np.append(spacings, spacings[-1])


def _never_falling(totals: np.ndarray) -> np.ndarray:
    """Marks the largest set of totals that never fall, so one wrong total costs one row."""
    tails: list[float] = []
    ranks = np.empty(len(totals), int)
    for row, total in enumerate(totals):
        ranks[row] = rank = bisect_right(tails, total)
        tails[rank : rank + 1] = [total]
    kept, wanted = np.zeros(len(totals), bool), len(tails) - 1
    for row in reversed(range(len(totals))):  # of two rivals the later stays: it is the revision
        if ranks[row] == wanted:
            kept[row], wanted = True, wanted - 1
    return kept


def _day(value: Day, rows: pd.Series, option: str, default: float) -> float:
    if value is None:
        return default
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        pass
    try:
        date = datetime.date.fromisoformat(str(value)[:10])
    except ValueError:
        raise EpilabError(
            f"{option} is {value!r}, which is neither a day's number nor a date like 2020-03-31."
        ) from None
    if not rows.attrs.get("start"):
        raise EpilabError(f"{option} is a date, but the counts have none. Give a day's number.")
    return (date - datetime.date.fromisoformat(rows.attrs["start"])).days


def _name(day: float, rows: pd.Series) -> str:
    if not (start := rows.attrs.get("start")):
        return f"day {day:g}"
    return f"{datetime.date.fromisoformat(start) + datetime.timedelta(day)} (day {day:g})"
