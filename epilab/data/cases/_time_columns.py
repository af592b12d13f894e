"""Which column of a table holds the time, and which rows have one."""

from dataclasses import replace

import numpy as np

from epilab.data.cases._times import NUMBERED, Times, holds_dates, unit_in
from epilab.data.tables import _cells as cells
from epilab.data.tables._cells import column_kind, column_named, kind, says, some, words
from epilab.data.tables._numbers import parse_number
from epilab.data.tables._table import Table
from epilab.errors import EpilabError
from epilab.language import plain


def time_columns(table: Table) -> tuple[list[int], list[int]]:
    """The columns that hold dates, and those that number days or weeks."""
    dated, numbered = [], []
    for j, (name, column) in enumerate(zip(table.header, table.columns, strict=True)):
        # "Cases per day" and "week total" are counts, and Italian "data" may be English data.
        counting = (
            says(name, f"{cells.COUNT}|per|total|new|sum|mean|average|avg") or words(name) == "data"
        )
        if holds_dates(name, column):
            dated.append(j)
        elif _is_numbered(column, says(name, cells.TIME) and not counting):
            numbered.append(j)
    return dated, numbered


def _is_numbered(column: list[str], named_as_time: bool) -> bool:
    middle = column[len(column) // 2]
    if NUMBERED.fullmatch(middle):
        return named_as_time or bool(unit_in(middle))
    return named_as_time and (column_kind(column) == "number" or middle[:1].isdigit())


def find_time(table: Table, named: str | None, unit: str | None) -> tuple[Table, int, set[int]]:
    """The table, its time column, and all the columns that tell the time."""
    dated, numbered = time_columns(table)
    if named is not None:
        at = column_named(named, table.header, table.path)
    elif dated or numbered:
        at = _evident(table, dated or numbered, bool(dated))
    elif unit and len(table.header) > 1 and _is_ordered(table.columns[0]):
        at = 0
    else:
        raise EpilabError(
            f"{table.path}: no column of {some(table.header, 20)} is evidently the time. Name it "
            "with --time, and give --unit if it numbers weeks or fortnights."
        )
    timing = {at, *dated, *numbered}
    return (table if at in dated else _with_year(table, at)), at, timing


def _evident(table: Table, candidates: list[int], dated: bool) -> int:
    if len(candidates) > 1:
        if dated:  # the day of the export is the same in every row
            fitting = [j for j in candidates if len(set(table.columns[j])) > 1]
        else:  # a running number, rather than the week of the year
            fitting = [j for j in candidates if _is_ordered(table.columns[j])]
            distinct = {j: len(set(table.columns[j])) for j in fitting}
            fitting = [j for j in fitting if distinct[j] == max(distinct.values())]
            fitting = sorted(fitting, key=lambda j: not unit_in(table.header[j]))[:1]
        candidates = fitting or candidates
    if len(candidates) > 1:
        names = some(table.header[j] for j in candidates)
        raise EpilabError(f"{table.path} has several columns of time: {names}. Choose with --time.")
    return candidates[0]


def _is_ordered(column: list[str]) -> bool:
    numbers = (parse_number(cell, "point") for cell in column[:5000])
    changes = np.diff([x for x in numbers if x is not None])
    return bool(changes.any() and ((changes >= 0).all() or (changes <= 0).all()))


def _with_year(table: Table, at: int) -> Table:
    """Join a week of the year, or a day of the month, to the columns that complete it."""
    year, month = (
        next((c for n, c in zip(table.header, table.columns, strict=True) if says(n, part)), None)
        for part in (cells.YEAR, cells.MONTH)
    )
    column, unit = table.columns[at], unit_in(table.header[at])
    if year is None or year is column or any(x.isdecimal() and int(x) > 53 for x in set(column)):
        return table
    if unit == "day" and month:
        parts = zip(year, month, column, strict=True)
        joined = [f"{y}-{m}-{d}" if d.isdecimal() else d for y, m, d in parts]
    elif unit == "week" and (len(set(filter(str.isdecimal, year))) == 1 or not _is_ordered(column)):
        joined = [f"{y}-W{w}" if w.isdecimal() else w for y, w in zip(year, column, strict=True)]
    else:
        return table
    if "0" in column:  # counted from the outbreak's start, not by the calendar
        return table
    return replace(table, columns=[joined if j == at else c for j, c in enumerate(table.columns)])


def with_times(table: Table, at: int, times: Times) -> tuple[Table, Times]:
    """The rows that have a time. Totals and footnotes are left out; a mistyped time is refused."""
    timed = np.flatnonzero(~np.isnan(times.days))
    if len(timed) == len(table.lines):
        return table, times
    totals, remarks, untimed = [], [], []
    for row in np.flatnonzero(np.isnan(times.days)).tolist():
        cell, texts = table.columns[at][row], [column[row] for column in table.columns]
        kinds = [kind(text) for text in texts]
        has_data = "number" in kinds or (kinds[at] == "blank" and kinds.count("word") > 1)
        outside = len(timed) > 0 and not timed[0] < row < timed[-1]
        if any(cells.TOTAL.fullmatch(text) for text in texts) and not cell[:1].isdigit():
            totals.append(table.lines[row])
        elif outside and not cell[:1].isdigit() and not has_data:
            remarks.append(table.lines[row])
        elif kind(cell) == "blank" or (outside and not any(map(str.isdigit, cell))):
            untimed.append(table.lines[row])
        else:
            form = (
                "a date, such as 2020-03-31" if times.dated else "a number or a date with its year"
            )
            raise table.fault(
                row, f"under {table.header[at]}, {cell[:60]!r} is not {form}. Correct it."
            )
    if not len(timed):
        raise EpilabError(f"{table.path}: {table.header[at]} holds no times. Choose with --time.")
    if totals:
        table.notes.append(plain("Totals were left out (line {{n}}).", n=some(totals)))
    if remarks:
        table.notes.append(plain("Rows without data were skipped (line {{n}}).", n=some(remarks)))
    if untimed:
        note = plain(
            "Rows without a time were left out: {{count}} (line {{n}}).",
            count=len(untimed),
            n=some(untimed),
        )
        table.notes.append(note)
    return table.take(timed.tolist()), replace(times, days=times.days[timed])
