"""One report for each row of a table, with an index and a summary of them all."""

import csv
import html
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from epilab.errors import EpilabError, suggest
from epilab.report._names import spares
from epilab.report._pipeline import PRIVATE, Options, Order, build, disk_fault
from epilab.report._publish import Destination
from epilab.report.plan._overrides import Override
from epilab.report.plan._plan import FILE_KEYS
from epilab.report.run._runner import Listener

if TYPE_CHECKING:
    from epilab.data import Table

MAX_ROWS = 2000
NAME = "name"  # the column that names a row's folder
# Folders of the plain report, which shares the batch's folder, and names that Windows forbids.
_TAKEN = {"figures", "notebooks", "con", "prn", "aux", "nul"}
_TAKEN |= {f"{port}{n}" for port in ("com", "lpt") for n in range(10)}
_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font: 15px/1.45 system-ui, sans-serif; margin: 2rem 4vw; color: #222; }}
div {{ overflow-x: auto; }}
table {{ border-collapse: collapse; font-variant-numeric: tabular-nums; }}
th, td {{ padding: .4em .8em; border-bottom: 1px solid #ddd; text-align: left; }}
th {{ border-bottom-color: #222; vertical-align: bottom; }}
td {{ white-space: nowrap; vertical-align: top; }}
.number {{ text-align: right; }}
.error {{ color: #a33b00; white-space: pre-wrap; }}
.error p {{ margin: 0; max-width: 85vw; }}
a {{ color: #0072b2; }}
</style>
<h1>{title}</h1>
<p>{built} of {total} reports built from {table}. <a href="summary.csv">Summary as CSV</a></p>
<div><table>
<thead><tr>{header}</tr></thead>
<tbody>
{rows}
</tbody>
</table></div>
</html>
"""


def build_batch(
    file: Path, path: Path, overrides: Sequence[Override], options: Options, listener: Listener
) -> list[Order]:
    """Build `file` once for each row at `path`.

    A row's cells apply after `overrides`; a blank sets none.
    """
    table = _read(path)
    for note in table.notes:
        listener.say(f"{path}: {note}")
    keys, given = table.header, table.rows
    orders, taken = [], set(_TAKEN)
    for number, (line, row) in enumerate(zip(table.lines, given, strict=True), 1):
        cells = dict(zip(keys, row, strict=True))
        own = [
            Override(key, cell, f"{path}, line {line}, column {key}")
            for key, cell in cells.items()
            if cell and key != NAME and not _is_aside(key)
        ]
        name = _folder_name(cells.get(NAME) or cells.get("authors", ""), number, taken)
        misfit = (table.misfits or {}).get(line, "")
        orders.append(Order(f"{file.stem}/{name}", file, [*overrides, *own], misfit))
    build(orders, options, listener)

    folder = options.out / file.stem
    destination = Destination(folder, options.out / PRIVATE / "work", ".epilab-batch")
    try:
        with destination.staging() as staging:
            _write_summary(staging / "summary.csv", keys, given, orders)
            page = _index(keys, given, orders, path.name)
            (staging / "index.html").write_text(page, "utf-8", errors="xmlcharrefreplace")
            kept = destination.publish("", None)
    except OSError as error:
        raise EpilabError(disk_fault(error, "the batch's index")) from None
    built = sum(not order.error for order in orders)
    for message in [*kept, f"{built} of {len(orders)} reports are in {folder / 'index.html'}"]:
        listener.say(message)
    return orders


def _read(path: Path) -> "Table":
    """The table, with keys for a header."""
    from epilab.data import read_table

    def is_key(column: str) -> bool:
        return column.lower() == NAME or column.partition(".")[0].lower() in FILE_KEYS

    table = read_table(path, is_key=is_key)
    keys = []
    for column in table.header:
        first, dot, rest = column.partition(".")
        if _is_aside(column):
            keys.append(column)
            continue
        if not is_key(column):
            advice = suggest(first, [NAME, *FILE_KEYS])
            raise EpilabError(
                f"{path}: the column {column!r} is not a key of a parameter file. {advice} "
                "The first row names keys as --set does, such as parameters.beta. Write "
                f"({column}), in brackets, for a column that only goes to the summary."
            )
        if (key := first.lower() + dot + rest) in keys:
            raise EpilabError(f"{path}: the column {key} is there twice. Keep one of them.")
        keys.append(key)
    if not 0 < len(table.lines) <= MAX_ROWS:
        raise EpilabError(f"{path} has {len(table.lines)} rows; a batch takes 1 to {MAX_ROWS}.")
    return replace(table, header=keys)


def _is_aside(column: str) -> bool:
    """Whether a column, such as a student's number, sets nothing."""
    return column.startswith("(") and column.endswith(")")


def _folder_name(text: str, number: int, taken: set[str]) -> str:
    """A name that is safe on any disk, and unlike those before it in any letter case."""
    words = re.findall(r"\w+", unicodedata.normalize("NFKC", text))
    base = "-".join(words)[:50] or f"row-{number}"
    name = next(each for each in spares(base, "-") if each.casefold() not in taken)
    taken.add(name.casefold())
    return name


def _headlines(orders: list[Order]) -> list[str]:
    return list(dict.fromkeys(name for order in orders for name in order.headline))


def _write_summary(
    path: Path, keys: list[str], given: list[list[str]], orders: list[Order]
) -> None:
    names = _headlines(orders)
    # With a byte-order mark, or Excel would take it for a local code page.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(map(_inert, ["folder", "status", *keys, *names, "error"]))
        for cells, order in zip(given, orders, strict=True):
            status = "failed" if order.error else "built"
            results = map(order.headline.get, names)
            writer.writerow(map(_inert, [_folder(order), status, *cells, *results, order.error]))


def _inert(value: Any) -> Any:
    """A number, or text that a spreadsheet cannot take for a formula.

    That holds also after a semicolon, where a Polish or Ukrainian Excel splits the line.
    """
    if type(value) in (int, float):
        return value
    text = " ".join(("" if value is None else str(value)).split())
    if re.fullmatch(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?", text):
        return text
    return re.sub(r'(^|;)(?=[\s"]*[-=+@＝＋－＠])', r"\1'", text)


def _folder(order: Order) -> str:
    return order.name.rpartition("/")[2]


def _index(keys: list[str], given: list[list[str]], orders: list[Order], table: str) -> str:
    names, rows = _headlines(orders), []
    for cells, order in zip(given, orders, strict=True):
        row = "".join(map(_cell, cells))
        if order.error:
            row += f'<td class="error" colspan="{len(names) + 1}">Not built</td></tr><tr>'
            width = len(keys) + len(names) + 1
            row += f'<td class="error" colspan="{width}"><p>{html.escape(order.error)}</p></td>'
        else:
            links = (
                f'<a href="{quote(f"{_folder(order)}/{name}")}">{Path(name).suffix[1:].upper()}</a>'
                for name in order.documents
            )
            row += f"<td>{' '.join(links)}</td>"
            row += "".join(_cell(order.headline.get(name)) for name in names)
        rows.append(f"<tr>{row}</tr>")
    breakable = (html.escape(key).replace(".", ".<wbr>") for key in [*keys, "report"])
    header = "".join(f"<th>{key}</th>" for key in breakable)
    for name in names:
        is_number = any(type(order.headline.get(name)) in (int, float) for order in orders)
        header += ('<th class="number">' if is_number else "<th>") + f"{html.escape(name)}</th>"
    titles = {order.title for order in orders if not order.error}
    return _PAGE.format(
        title=html.escape(titles.pop() if len(titles) == 1 else orders[0].file.stem),
        built=sum(not order.error for order in orders),
        total=len(orders),
        table=html.escape(table),
        header=header,
        rows="\n".join(rows),
    )


def _cell(value: Any) -> str:
    if type(value) in (int, float):
        return f'<td class="number">{value:{".0f" if 1e5 <= abs(value) < 1e12 else ".5g"}}</td>'
    return f"<td>{html.escape('' if value is None else str(value))}</td>"
