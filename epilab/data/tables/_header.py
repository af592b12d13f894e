"""Which of a file's first rows names the columns."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from epilab.data.tables._cells import SPREADSHEET_ERROR, TIME, column_kind, kind, says, words
from epilab.data.tables._delimited import Record

VALUES = ("number", "date")
_NOT_COMMENT = re.compile(rf"{SPREADSHEET_ERROR}$|#\d{{1,3}}( |$)", re.I)


def is_comment(cells: Sequence[str], spaced: bool) -> bool:
    """Whether the row is behind a #. Between commas, a lone # names a column."""
    first = cells[0]
    alone = first == "#" and any(cells[1:]) and not spaced
    return first.startswith("#") and not alone and not _NOT_COMMENT.match(first)


def uncommented(cells: list[str], spaced: bool) -> list[str]:
    if not is_comment(cells, spaced):
        return cells
    first = cells[0].lstrip("# ").strip('"')
    return [first, *cells[1:]] if first or not spaced else cells[1:]


def profile(head: list[Record], spaced: bool) -> list[str]:
    """The kind of each column, judged from the rows of the usual width below any title."""
    rows = [cells for _line, cells in head if not is_comment(cells, spaced)]
    rows = [row for row in rows if sum(map(bool, row)) > 1] or rows
    valued = [row for row in rows if any(kind(cell) in VALUES for cell in row[:20])] or rows
    lower = valued[len(valued) // 2 :]
    if not lower:
        return []
    width = Counter(map(len, reversed(valued + lower))).most_common(1)[0][0]
    usual = [row for row in lower if len(row) == width][:30] or lower[:1]
    return [column_kind(column) for column in zip(*usual, strict=True)]


def find_header(head: list[Record], kinds: list[str], spaced: bool) -> tuple[int, bool]:
    """The position of the table's first row, and whether that row is a header."""
    rows = [uncommented(cells, spaced) for _line, cells in head]
    comment = [is_comment(cells, spaced) for _line, cells in head]
    valued = [j for j, each in enumerate(kinds) if each in VALUES]
    is_data = [
        not comment[i]
        and any(kind(row[j]) == kinds[j] for j in valued if j < len(row))
        and not (0 in valued and re.fullmatch(TIME, words(row[0])))  # as in "week, 2019, 2020"
        for i, row in enumerate(rows)
    ]

    def is_full(row: list[str]) -> bool:
        if spaced:  # R leaves its row names without a heading
            return len(kinds) - 1 <= len(row) <= len(kinds) and len(row) > 0
        return any(row[1:]) or len(kinds) == 1

    def rank(i: int) -> tuple[int, ...]:
        timed = any(says(cell, TIME) for cell in rows[i][:50])
        if spaced:
            return (timed, not comment[i], i)
        names = sum(kind(cell) != "blank" and not cell.endswith(":") for cell in rows[i])
        after_gap = i > 0 and head[i][0] > head[i - 1][0] + 1
        fits = len(rows[i]) == len(kinds)
        return (not comment[i], min(names, len(kinds)), fits, timed, after_gap, -i)

    full = [i for i, row in enumerate(rows[:60]) if is_full(row)]
    candidates = [
        i
        for i in full
        if not is_data[i]
        and any(kind(cell) != "blank" for cell in rows[i])
        and (not valued or sum(is_data[:i]) < sum(is_data[i:]))
    ]
    if not valued and (plain := [i for i in candidates if not comment[i]]):
        return plain[0], True
    if candidates:
        return max(candidates, key=rank), True
    first = next((i for i in full if not comment[i]), 0)
    return first, _numbers_the_columns(rows[first])


def _numbers_the_columns(row: list[str]) -> bool:
    """Whether the row is like "region, 1, 2, 3"."""
    numbers = [int(cell) for cell in row if cell.isdecimal() and len(cell) < 9]
    steps = {b - a for a, b in pairwise(numbers)}
    named = kind(row[0]) in ("word", "blank")
    return named and len(numbers) > 2 and len(steps) == 1 and steps != {0}
