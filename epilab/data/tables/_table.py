"""Any table that a person saved, as a header and columns of text."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, repeat
from pathlib import Path

from epilab.data.tables._cells import kind, some
from epilab.data.tables._delimited import SPACED, Record, find_separator, lines_of, records
from epilab.data.tables._files import read_bytes, text_of
from epilab.data.tables._header import VALUES, find_header, is_comment, profile, uncommented
from epilab.data.tables._workbooks import is_workbook, workbook_records
from epilab.errors import EpilabError
from epilab.language import plain

Block = tuple[Sequence[int], Iterable[Sequence[str]]]  # some rows' lines, and their cells by column
Careful = Callable[[Iterable[Record]], Iterator[Block]]
_RULE = re.compile(r"[-=:+| ]*[-=]{3}[-=:+| ]*|```\w*")


@dataclass(frozen=True)
class Table:
    """Stripped text, without empty rows. `lines` holds each row's line in the file."""

    path: Path
    header: list[str]
    columns: list[list[str]]
    lines: list[int]
    separator: str | None  # None in a spreadsheet
    notes: list[str]
    misfits: dict[int, str] | None = None  # why a row does not fit, by line; None refuses the file

    @property
    def rows(self) -> list[list[str]]:
        return [list(row) for row in zip(*self.columns, strict=True)]

    def take(self, rows: Sequence[int]) -> "Table":
        """The table of just these rows."""
        columns = [[column[i] for i in rows] for column in self.columns]
        return replace(self, columns=columns, lines=[self.lines[i] for i in rows])

    def fault(self, row: int, why: str) -> EpilabError:
        return EpilabError(f"{self.path}, line {self.lines[row]}: {why}")


def read_table(
    path: str | Path,
    encoding: str | None = None,
    sheet: str | int | None = None,
    *,
    is_key: Callable[[str], bool] | None = None,
) -> Table:
    """The table in a text file, a spreadsheet or an R data file, below any title.

    `is_key` is for a table of settings, whose cells may hold anything. Its header is the first
    row with such a cell, and a row that does not fit is kept and listed in `misfits`.
    """
    path = Path(path).expanduser()
    notes: list[str] = []
    rest, separator, text = _records(path, encoding, sheet, notes)
    spaced = separator in SPACED
    stripped = ((line, [cell.strip() for cell in cells]) for line, cells in rest)
    head = list(islice((r for r in stripped if not _is_empty(r[1])), 200))
    kinds = profile(head, spaced)
    if not kinds:
        raise EpilabError(f"{path} is empty: it holds no table.")
    keyed = [n for n, (_line, row) in enumerate(head) if is_key and any(map(is_key, row))]
    first, has_header = (keyed[0], True) if keyed else find_header(head, kinds, spaced)
    if first:
        above = some(line for line, _cells in head[:first])
        notes.append(plain("Text above the table was skipped (line {{lines}}).", lines=above))
    header = uncommented(head[first][1], spaced) if has_header else [""] * len(kinds)
    body = head[first + has_header :]
    is_short = separator != "," and len(header) == len(kinds) - 1 and not keyed
    if is_short and _has_row_names(body, len(kinds)):
        header = ["", *header]
    columns: list[list[str]] = [[] for _name in header]
    table = Table(path, header, columns, [], separator, notes, {} if is_key else None)
    heading = head[first][1] if has_header else []
    skipped: list[int] = []

    def careful(rows: Iterable[Record]) -> Iterator[Block]:
        return _transposed(_regular(rows, table, kinds, heading, skipped))

    is_plain = separator and not spaced and '"' not in text
    tail = _unquoted(text, head[-1][0], table, heading, careful) if is_plain else careful(rest)
    _fill(table, chain(careful(body), tail))
    if skipped:
        note = plain("Comments or repeated headers were skipped (line {{n}}).", n=some(skipped))
        notes.append(note)
    used = [j for j, name in enumerate(header) if name or any(columns[j])]
    names = [" ".join(header[j].split()) or f"column {n}" for n, j in enumerate(used, 1)]
    return replace(table, header=names, columns=[columns[j] for j in used])


def _records(
    path: Path, encoding: str | None, sheet: str | int | None, notes: list[str]
) -> tuple[Iterator[Record], str | None, str]:
    """The rows, and for a text file its separator and its text."""
    raw = read_bytes(path)
    if is_workbook(raw):
        return workbook_records(path, raw, sheet, notes), None, ""
    text = text_of(path, raw, encoding, notes)
    if re.match(r"\s*(<(!doctype|html|\?xml|table)|\[?\s*\{\s*\")", text, re.I):
        raise EpilabError(f"{path} holds a web page, XML or JSON, not a table. Save it as CSV.")
    separator = find_separator(text, path)
    return records(text, separator, path), separator, text


def _is_empty(cells: list[str]) -> bool:
    """Whether a row holds nothing, or only a ruled line."""
    return all(not cell or _RULE.fullmatch(cell) for cell in cells)


def _has_row_names(body: list[Record], width: int) -> bool:
    """Whether the rows are one cell longer than the header, as R writes them."""
    return any(len(cells) == width and cells[-1] for _line, cells in body)


def _regular(
    rows: Iterable[Record], table: Table, kinds: list[str], heading: list[str], skipped: list[int]
) -> Iterator[Record]:
    """The rows of data, each as wide as the header."""
    width, spaced = len(table.header), table.separator in SPACED
    for line, cells in rows:
        if len(cells) == width and cells[0][:1].isalnum() and cells != heading:
            yield line, cells
            continue
        cells = [cell.strip() for cell in cells]
        if _is_empty(cells):
            continue
        if cells == heading or is_comment(cells, spaced):
            skipped.append(line)
            continue
        # Between spaces, nothing shows which cell of a short row is the missing one.
        if any(cells[width:]) or (spaced and 1 < len(cells) < width):
            if table.misfits is None:
                if kinds[0] not in VALUES or kind(cells[0]) != "word":
                    raise EpilabError(_misfit(table, line, len(cells)))
                cells = [" ".join(cells)]  # a footnote
            elif width == 1:  # one column has no separator: this is 0,5 or a name with a space
                whole = (" " if spaced else str(table.separator)).join(cells)
                cells = [re.sub(r"([,;])(?=[^\W\d])", r"\1 ", whole)]
            else:
                table.misfits[line] = _misfit(table, line, len(cells))
        yield line, (cells + [""] * width)[:width]


def _misfit(table: Table, line: int, found: int) -> str:
    cure = 'Put quotation marks around a value that holds the separator, as in "1,234".'
    if table.separator in SPACED:
        cure = "Write NA for a missing value, and put quotation marks around one with a space."
    return f"{table.path}, line {line}: {found} cells under {len(table.header)} headings. {cure}"


def _transposed(rows: Iterator[Record]) -> Iterator[Block]:
    while chunk := list(islice(rows, 500)):
        lines, cells = zip(*chunk, strict=True)
        yield lines, zip(*cells, strict=True)


def _unquoted(
    text: str, done: int, table: Table, heading: list[str], careful: Careful
) -> Iterator[Block]:
    """The rest of a text without quotation marks. Plain blocks are split whole, for speed."""
    separator, width = str(table.separator), len(table.header)
    rest = islice(lines_of(text), done, None)
    while chunk := list(islice(rest, 2000)):
        lines = range(done + 1, (done := done + len(chunk)) + 1)
        cells = separator.join(chunk).split(separator)
        firsts = set(cells[::width])
        even = set(map(str.count, chunk, repeat(separator))) == {width - 1}
        if even and firsts.isdisjoint(heading[:1]) and all(cell[:1].isalnum() for cell in firsts):
            yield lines, (cells[j::width] for j in range(width))
        else:
            yield from careful(zip(lines, (line.split(separator) for line in chunk), strict=True))


def _fill(table: Table, blocks: Iterable[Block]) -> None:
    """Store each distinct text once: most cells of a long file repeat."""
    known: dict[str, str] = {}
    for lines, parts in blocks:
        table.lines.extend(lines)
        for column, part in zip(table.columns, parts, strict=True):
            texts = list(map(str.strip, part))
            column.extend(map(known.setdefault, texts, texts))
        if len(known) > 100_000:
            known.clear()
