"""A case file as one series of counts by day, with a record of all that was done to it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epilab.data.cases._layouts import Options, observe, select
from epilab.data.cases._observations import DUPLICATES, Observations, one_per_time
from epilab.data.cases._times import DAYS, WEEKS, Times
from epilab.data.tables._cells import check_choice, some
from epilab.data.tables._dates import ORDERS
from epilab.data.tables._numbers import MARKS
from epilab.data.tables._table import Table, read_table
from epilab.errors import EpilabError
from epilab.language import plain


def read_cases(
    path: str | Path,
    column: str | Sequence[str] | None = None,
    time: str | None = None,
    where: Mapping[str, Any] | None = None,
    *,
    unit: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    duplicates: str | None = None,
    weeks: str | None = None,
) -> pd.Series:
    """The counts in a file, indexed by days from the first of them.

    `column` names the counts: a list is added up, and "rows" counts the rows. `time` names the
    time, and `where` keeps the rows with given values. The rest settle what the file leaves open:
    `unit` (day, week, fortnight), `dates` (day-first, month-first, year-first), `decimal` (point,
    comma), `encoding`, `sheet`, `duplicates` (sum, first, last) and `weeks` (iso, mmwr).

    `.attrs` holds `source` (the file's name), `start` (the date of day 0) or `first` (its number
    in the file), `step` (the usual spacing in days), `gaps` (the days on either side of each),
    `falls` (the days with a lower count than the one before) and `notes` (what was done).
    """
    check_choice("unit", unit, DAYS)
    check_choice("weeks", weeks, WEEKS)
    check_choice("dates", dates, ORDERS)
    check_choice("decimal", decimal, MARKS)
    check_choice("duplicates", duplicates, DUPLICATES)
    if not isinstance(where or {}, Mapping):
        raise EpilabError('`where` must pair columns with values, as in {"region": "A"}.')
    named = [column] if isinstance(column, str | int) else list(() if column is None else column)
    table = select(read_table(path, encoding, sheet), where or {})
    return cases_in(
        table, Options(list(map(str, named)), time, unit, dates, decimal, weeks), duplicates
    )


def cases_in(table: Table, options: Options, duplicates: str | None = None) -> pd.Series:
    """`read_cases` for a table that is read already."""
    seen = observe(table, options)
    _report_order(seen)
    counts = one_per_time(seen, duplicates)
    times, notes = seen.times, table.notes
    if counts.count() < 2:
        raise EpilabError(
            f"{table.path}: {seen.name} has {'one value' if counts.count() else 'no values'}, "
            "and a series needs at least two. Choose other counts with --column or --where."
        )
    listed = counts.index.to_numpy()
    if len(blank := listed[counts.isna()]):
        note = plain(
            "Blank counts are missing, not zero, and were left out: {{n}} ({{when}}).",
            n=len(blank),
            when=some(map(times.label, blank)),
        )
        notes.append(note)
    counts = counts.dropna()
    days, values = counts.index.to_numpy(), counts.to_numpy()
    listed = listed[(days[0] <= listed) & (listed <= days[-1])]
    step = _usual_step(listed)
    if _gaps(listed, step).any():  # those that blanks alone leave have their note above
        _report_gaps(days, step, times, notes)
    _report_falls(days, values, times, notes)
    offsets = np.round(days - days[0], 9)
    index = offsets.astype(np.int64) if (offsets % 1 == 0).all() else offsets
    series = pd.Series(values, pd.Index(index, name="day"), name=seen.name)
    wide = _gaps(days, step)
    series.attrs = {
        "source": table.path.name,
        "start": times.label(days[0]) if times.dated else None,
        "first": None if times.dated else float(days[0] / DAYS[times.unit]),
        "step": step,
        "gaps": _Shared(zip(index[:-1][wide].tolist(), index[1:][wide].tolist(), strict=True)),
        "falls": _Shared(index[1:][np.diff(values) < 0].tolist()),
        "notes": list(dict.fromkeys(notes)),
    }
    return series


class _Shared(list):
    """A list that pandas need not copy, as it does with `attrs` in every operation."""

    def __deepcopy__(self, memo: object) -> "_Shared":
        return self


def _usual_step(days: np.ndarray) -> float:
    """The commonest spacing, and the shortest of equally common ones."""
    steps, often = np.unique(np.round(np.diff(days), 9), return_counts=True)
    return float(steps[often.argmax()])


def _gaps(days: np.ndarray, step: float) -> np.ndarray:
    """Which spacings are longer than usual. Months differ in length without having gaps."""
    return np.diff(days) > 1.25 * step


def _report_order(seen: Observations) -> None:
    days = pd.unique(seen.times.days)
    if (np.diff(days) < 0).all():
        seen.table.notes.append(plain("The newest row came first; the order was reversed."))
    elif (np.diff(days) < 0).any():
        seen.table.notes.append(plain("The rows were not in order of time; they were sorted."))


def _report_gaps(days: np.ndarray, step: float, times: Times, notes: list[str]) -> None:
    if len(before := np.flatnonzero(_gaps(days, step))):
        note = plain(
            "The usual spacing is {{step:days}}. Longer gaps were left open, not filled with "
            "zeros: {{n}} ({{when}}).",
            step=step,
            n=len(before),
            when=some((f"{times.label(days[i])} – {times.label(days[i + 1])}" for i in before), 4),
        )
        notes.append(note)


def _report_falls(days: np.ndarray, values: np.ndarray, times: Times, notes: list[str]) -> None:
    if len(negative := days[values < 0]):
        note = plain(
            "Negative counts were kept as they are: {{n}} ({{when}}).",
            n=len(negative),
            when=some(map(times.label, negative)),
        )
        notes.append(note)
    changes = np.diff(values)
    falls = days[1:][changes < 0]
    # A running total loses little of what it gains; a wave of new cases loses most of it.
    if len(falls) and -changes[changes < 0].sum() < 0.1 * changes[changes > 0].sum():
        note = plain(
            "The counts rise like a running total, or like new cases in fast growth. Their "
            "falls were kept as they are: {{n}} ({{when}}).",
            n=len(falls),
            when=some(map(times.label, falls)),
        )
        notes.append(note)
