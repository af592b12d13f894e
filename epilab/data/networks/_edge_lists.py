"""Networks kept as tables: the rows that list their links."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from epilab.data.networks._link_columns import (
    ROLES,
    chosen_roles,
    evident_roles,
    named_roles,
    split_option,
)
from epilab.data.networks._links import Links
from epilab.data.networks._matrices import is_matrix, matrix_links
from epilab.data.tables._cells import TOTAL, column_kind, kind, some, words
from epilab.data.tables._delimited import SPACED, Record
from epilab.errors import EpilabError
from epilab.language import plain

COMMENTS = "#%"


def listed_links(
    rows: Iterable[Record],
    separator: str | None,
    path: Path,
    columns: str | Sequence[str] | None,
    notes: list[str],
) -> Links:
    """The links in a table's rows."""
    filled = _filled(rows)
    head = list(islice(filled, 200))
    data = [cells for _line, cells in head if not _is_comment(cells)]
    if not data:
        raise EpilabError(f"{path} is empty: it holds no links.")
    width = Counter(map(len, reversed(data + data[len(data) // 2 :]))).most_common(1)[0][0]
    first, header = _find_start(head, max(width, 2), columns)
    if stray := [line for line, cells in head[: first - bool(header)] if not _is_comment(cells)]:
        notes.append(plain("Text above the table was skipped (line {{lines}}).", lines=some(stray)))
    body = _data_rows(chain(head[first:], filled), notes)
    sample = [cells for _line, cells in _data_rows(head[first:], [])]
    told = columns is not None or {"i", "j"} <= set(named_roles(header))
    if columns == "matrix" or (not told and is_matrix(header, sample, path)):
        return matrix_links(header, list(body), separator, path, notes)
    width = len(header) or max(width, 2)
    lines, table = _columns(body, width, separator in SPACED, bool(header), path)
    if not lines:
        raise EpilabError(f"{path} has a header but no links.")
    roles = chosen_roles(columns, header, width, path) if columns else named_roles(header)
    if "i" not in roles or "j" not in roles:
        roles = evident_roles(table, path, notes)
    sources, targets = (table[roles.index(end)] for end in "ij")
    for end in (sources, targets):
        if "" in end:
            line = lines[end.index("")]
            raise EpilabError(f"{path}, line {line}: a link needs two nodes. Complete the line.")
    if not columns:
        _check_names(sources, targets, lines, path)
    if not header and len(lines) > 2 and _is_lone_pair(sources, targets):
        note = plain(
            "Line {{n}} was read as a link. If it is the header, name its cells in `columns`.",
            n=str(lines[0]),
        )
        notes.append(note)
    if unused := [header[k] if header else k + 1 for k, role in enumerate(roles) if role == "-"]:
        notes.append(plain("Columns that were not used: {{names}}.", names=some(unused)))
    links = Links(sources, targets, lines=lines, timed="time" in roles, separator=separator)
    if "weight" in roles:
        links.weights = table[roles.index("weight")]
    if links.timed:
        notes.append(plain("Times were ignored: all contacts make one fixed network."))
    if "type" in roles:  # as Gephi writes it
        links.both_ways = [cell.lower() != "directed" for cell in table[roles.index("type")]]
        links.directed = not all(links.both_ways)
    return links


def _filled(rows: Iterable[Record]) -> Iterator[Record]:
    for line, cells in rows:
        if any(cells := list(map(str.strip, cells))):
            while not cells[-1]:
                cells.pop()
            yield line, cells


def _data_rows(rows: Iterable[Record], notes: list[str]) -> Iterator[Record]:
    """The rows without comments, and without those of units or totals."""
    skipped = []
    for line, cells in rows:
        if cells[0].isdecimal():
            yield line, cells
        elif (TOTAL.fullmatch(cells[0]) and "" in cells) or not "".join(cells).strip("-–—"):
            skipped.append(line)
        elif not _is_comment(cells):
            yield line, cells
    if skipped:
        notes.append(plain("Rows without data were skipped (line {{n}}).", n=some(skipped)))


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith((*COMMENTS, "```"))


def _find_start(
    head: list[Record], width: int, columns: str | Sequence[str] | None
) -> tuple[int, list[str]]:
    """The position of the first link, and the header above it, if there is one."""
    rows = [cells for _line, cells in head]
    lower = [row for row in rows[len(rows) // 2 :] if len(row) == width and not _is_comment(row)]
    kinds = [column_kind(column) for column in zip(*lower[:30], strict=True)]
    numeric = [k for k, each in enumerate(kinds) if each == "number"]
    wanted = {words(name) for name in split_option(columns)} - set(ROLES)

    def has_numbers(row: list[str]) -> bool:
        return any(kind(row[k]) == "number" for k in numeric if k < len(row))

    def is_header(row: list[str]) -> bool:
        named = {"i", "j"} <= set(named_roles(row)) or (wanted and wanted <= set(map(words, row)))
        # In a list that goes on "v2 v3", the row "v1 v2" is a link.
        stems = {re.sub(r"\d+$", "", cell) for each in rows[:9] if each is not row for cell in each}
        like_nodes = any(re.sub(r"\d+$", "", cell) in stems for cell in row if len(cell) < 9)
        repeated = rows.count(row) > 1
        return (
            len(row) >= width
            and bool(named)
            and not has_numbers(row)
            and (repeated or not like_nodes)
        )

    def heads_matrix(at: int) -> bool:
        corner, *names = rows[at][:10]
        mirrored = kind(corner) == "word" and names == [row[0] for row in rows[at + 1 : at + 10]]
        return (len(names) > 1 and not corner) or (len(names) > 2 and mirrored)

    for at, row in enumerate(rows[:30]):
        if _is_comment(row):
            row = [cell for cell in (row[0].lstrip(COMMENTS + " "), *row[1:]) if cell]
            if len(row) == width and is_header(row):
                return at + 1, row
        elif is_header(row) or heads_matrix(at):
            return at + 1, row
        elif has_numbers(row) and len(row) >= 2 and (len(row) == width or kind(row[0]) == kinds[0]):
            above = rows[at - 1] if at else []
            titled = len(above) >= max(2, width - 1) and not _is_comment(above)
            return at, above if titled and len(above) <= max(width, len(rows)) else []
        elif not numeric and len(row) == width:
            return at, []
    return 0, []


def _columns(
    body: Iterable[Record], width: int, spaced: bool, headed: bool, path: Path
) -> tuple[list[int], list[list[str]]]:
    lines: list[int] = []
    flat: list[str] = []
    known: dict[str, str] = {}  # each name is stored once, however many links it has
    for line, cells in body:
        if spaced and cells[2:] and cells[2].startswith("{"):  # as networkx writes attributes
            weight = re.search(r"'weight': (?:[\w.]+\()?([^,})]+)", " ".join(cells))
            cells, width = [*cells[:2], weight[1] if weight else "1"], 3
        if len(cells) != width:
            if len(cells) > width or len(cells) < 2 or (spaced and not headed):
                raise EpilabError(
                    f"{path}, line {line}: {some(cells)!r} has {len(cells)} of the usual {width} "
                    "cells. Correct the line or put # before it; quote a name that has a space. "
                    'If each line is a node and its neighbours, give columns: "adjacency".'
                )
            cells += [""] * (width - len(cells))
        lines.append(line)
        flat.extend(map(known.setdefault, cells, cells))
    return lines, [flat[k::width] for k in range(width)]


def _check_names(sources: list[str], targets: list[str], lines: list[int], path: Path) -> None:
    """Among numbered nodes, a word on one line or two is a fault rather than a name."""
    odd = {name for name in {*sources, *targets} if not name.lstrip("-").isdecimal()}
    if 0 < len(odd) <= 4:
        rows = [k for k, pair in enumerate(zip(sources, targets, strict=True)) if odd & set(pair)]
        if len(rows) <= min(2, len(lines) / 3):
            raise EpilabError(
                f"{path}, line {lines[rows[0]]}: {sources[rows[0]]} {targets[rows[0]]} is not a "
                "pair of numbers like the other links. Correct the line, or keep it by giving "
                'the option columns, such as "i j".'
            )


def _is_lone_pair(sources: list[str], targets: list[str]) -> bool:
    """Whether the first link joins two words that occur nowhere else."""
    pair = sources[0], targets[0]
    return all(kind(x) == "word" and sources.count(x) + targets.count(x) == 1 for x in pair)
