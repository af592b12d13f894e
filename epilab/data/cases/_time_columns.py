"""Which column of a table holds the time, and which rows have one."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from epilab.data.cases._times import NUMBERED, Times, are_years, holds_dates, unit_in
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
    """The table, its time column, and all the columns that may tell the time."""
    dated, numbered = time_columns(table)
    year, month = _named(table, cells.YEAR), _named(table, cells.MONTH)
    if named is not None:
        at = column_named(named, table.header, table.path)
    elif dated or numbered:
        at = _evident(table, dated or numbered, bool(dated))
    elif year is not None and not unit and (month is not None or _are_years(table.columns[year])):
        at = year if month is None else month
    elif unit and len(table.header) > 1 and _may_number(table.header[0], table.columns[0]):
        at = 0
    elif unit:
        table.notes.append(plain("The file has no column of time, so each row is the next one."))
        rows = [str(k) for k in range(len(table.lines))]
        table = replace(table, header=[*table.header, unit], columns=[*table.columns, rows])
        return table, len(table.header) - 1, {len(table.header) - 1}
    else:
        raise EpilabError(
            f"{table.path}: no column of {some(table.header, 20)} is evidently the time. Name it "
            "with --time, and give --unit if it numbers weeks or fortnights. If there is none, "
            "--unit alone takes each row for the next day, week or fortnight."
        )
    timing = {at, *dated, *numbered}
    return (table if at in dated else _with_year(table, at)), at, timing


def _named(table: Table, pattern: str) -> int | None:
    names = enumerate(table.header)
    return next((j for j, x in names if says(x, pattern) and not says(x, cells.COUNT)), None)


def _are_years(column: list[str]) -> bool:
    return are_years([parse_number(cell, "point") for cell in column[:5000]])


def _may_number(name: str, column: list[str]) -> bool:
    return not says(name, f"{cells.COUNT}|total|new") and _is_ordered(column)


def tells_time(table: Table, j: int, times: Times) -> bool:
    """Whether a column that is named like a time is one: `onset` may as well count the onsets."""
    if unit_in(table.header[j]) or column_kind(table.columns[j]) != "number":
        return True
    values = np.array([parse_number(cell, "point") for cell in table.columns[j][:5000]], float)
    days = times.days[:5000][known := ~np.isnan(values)]
    if says(table.header[j], cells.DATE) and len(set(days)) < len(days):  # a list of cases
        return holds_dates(table.header[j], table.columns[j])
    if len(set(days)) < 3 or not np.ptp(values[known]):
        return holds_dates(table.header[j], table.columns[j]) or not np.ptp(values[known])
    line = np.polyfit(days - days[0], values[known], 1)
    misses = values[known] - np.polyval(line, days - days[0])
    is_clock = abs(line[0]) < 1.01 or round(line[0]) in (24, 1440, 86400)
    is_even = is_clock and np.abs(misses).max() < 0.02 * abs(line[0]) + 0.001
    return bool(is_even or _are_years(table.columns[j]) or values[known].min() > 1.9e7)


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
    """Join a part of the year, or a day of the month, to the columns that complete it."""
    found = _named(table, cells.YEAR), _named(table, cells.MONTH)
    year, month = (None if j is None else table.columns[j] for j in found)
    column, unit = table.columns[at], unit_in(table.header[at])
    most = max((int(x) for x in set(column) if x.isdecimal()), default=0)
    if year is None or year is column or most > (366 if unit == "day" else 53):
        return table
    pairs, wraps = list(zip(year, column, strict=True)), not _is_ordered(column)
    years = [int(y) for y in set(year) if y.isdecimal()]
    if column is month:
        joined = [f"{y}-{int(m):02}" if m.isdecimal() else f"{m} {y}" for y, m in pairs]
    elif unit == "fortnight" and wraps and years:
        first, length = min(years), max(26, most)
        joined = [
            str((int(y) - first) * length + int(x)) if (y + x).isdecimal() and x else x
            for y, x in pairs
        ]
        return replace(
            table, columns=[joined if j == at else c for j, c in enumerate(table.columns)]
        )
    elif unit == "day" and not month and wraps and len(years) > 1:
        joined = [
            str(date(int(y), 1, 1) + timedelta(int(x) - 1))
            if y.isdecimal() and x.isdecimal() and 0 < int(y) < 9999
            else x
            for y, x in pairs
        ]
    elif unit == "day" and month and most <= 31:
        parts = zip(year, month, column, strict=True)
        joined = [f"{y}-{m}-{d}" if d.isdecimal() else d for y, m, d in parts]
    elif unit == "week" and (len(set(filter(str.isdecimal, year))) == 1 or wraps):
        joined = [f"{y}-W{w}" if w.isdecimal() else w for y, w in pairs]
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
