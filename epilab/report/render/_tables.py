"""Tables: numbers lined up, and columns fitted to the page in one way for both engines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from epilab.language import conventions
from epilab.report.render._formulas import width
from epilab.report.render._pictures import TEXT_WIDTH
from epilab.report.render._tree import Grid, Nodes, find, plain_text, role, span, value

_NUMBER = re.compile(r"[-+−]?[\d.,\u00a0]*\d(e[-+]?\d+|·?10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?%?|NaN|–|−?∞|\.\.\.|")
_SIZES = (9.5, 9, 8.5, 8, 7.5, 7, 6.5)
_UNBROKEN_LINES = 16


@dataclass(frozen=True)
class Part:
    """Columns that fit side by side. Lengths are in points."""

    grid: Grid
    size: float
    gap: float
    widths: list[float]
    wraps: bool  # if not, the engine's own widths are better
    long: bool  # it may run over several pages


def aligned(grid: Grid) -> Grid:
    """Columns of numbers go to the right, padded so that their units stand under each other."""
    rows, align = [list(row) for row in grid.rows], list(grid.align)
    point = conventions().decimal
    for column, side in enumerate(align):
        texts = [plain_text(row[column]) for row in rows]
        numeric = any(texts) and all(_NUMBER.fullmatch(text) for text in texts)
        align[column] = side or ("r" if numeric else "l")
        parts = [re.fullmatch(rf"[^{point}]*\d({re.escape(point)}\d+)?", text) for text in texts]
        if not numeric or align[column] != "r" or any("⁰" <= c <= "⁻" for c in "".join(texts)):
            continue
        tails = [0.5 * len(part[1]) - 0.22 if part and part[1] else 0 for part in parts]
        widths = [sum(map(_letter, text)) for text in texts]
        padded = max(w + max(tails) - tail for w, tail in zip(widths, tails, strict=True))
        if padded > max(widths) + 1.5:  # mixed magnitudes, which this would only scatter
            continue
        for row, part, tail in zip(rows, parts, tails, strict=True):
            if part and tail < max(tails):
                row[column] = [*row[column], span("pad", [], em=f"{max(tails) - tail:.2f}")]
    return replace(grid, rows=rows, align=align)


def fitted(grid: Grid, continued: Nodes) -> Iterator[Part]:
    """The table in the largest type that fits; if none does, in parts that share a first column."""
    cells = [[_widths(cell) for cell in row] for row in [grid.header, *grid.rows] if row]
    columns = list(zip(*cells, strict=True))
    least = [max(narrow for narrow, _wide in column) for column in columns]
    most = [max(wide for _narrow, wide in column) for column in columns]
    # Wrapping a heading costs little, wrapping every row a lot: the body's width comes first.
    body = [max((wide for _narrow, wide in column[1:]), default=0) for column in columns]
    fair = [max(low, min(wide, 11)) for low, wide in zip(least, body, strict=True)]
    for chosen in _groups(least):
        low, middle, high = ([widths[k] for k in chosen] for widths in (least, fair, most))
        size = next((s for s in _SIZES if sum(middle) <= _room(s, len(chosen))), _SIZES[-1])
        room = _room(size, len(chosen))
        ems = _shared(room, low, middle, [max(low[n], body[k]) for n, k in enumerate(chosen)], high)
        lines = sum(
            max(-(-row[k][1] // em) for k, em in zip(chosen, ems, strict=True)) for row in cells
        )
        part = replace(
            grid,
            header=[grid.header[k] for k in chosen] if grid.header else [],
            rows=[[row[k] for k in chosen] for row in grid.rows],
            align=[grid.align[k] for k in chosen],
        )
        spare = (room - sum(ems)) / len(chosen)
        widths = [round(em * size, 1) for em in ems]
        long = lines > _UNBROKEN_LINES or len(chosen) < len(columns)
        yield Part(
            part, size, round(size * min(1.5, 0.8 + spare), 1), widths, sum(high) > room, long
        )
        grid = replace(grid, caption=grid.caption[:2] + continued if grid.caption else [], name="")


def generous(part: Part) -> list[float]:
    """Widths for Word, whose fonts vary. Where they must shrink, numbers and words stay whole."""
    columns = zip(*(row for row in [part.grid.header, *part.grid.rows] if row), strict=True)
    words = [max(_widths(cell)[0] for cell in column) * _SIZES[0] for column in columns]
    least, most = [1.25 * x + 10 for x in words], [1.1 * x + 16 for x in part.widths]
    return _shared(TEXT_WIDTH, least, most)


def _room(size: float, columns: int) -> float:
    """The ems left for text beside the narrowest gaps."""
    return (TEXT_WIDTH - 2) / size - 0.8 * columns


def _groups(least: list[float]) -> list[list[int]]:
    """The fewest even groups of columns that fit, each led by the first column."""
    rest = len(least) - 1
    for count in range(1, rest + 1):
        starts = [1 + rest * k // count for k in range(count + 1)]
        groups = [[0, *range(first, stop)] for first, stop in pairwise(starts)]
        if all(sum(least[k] for k in g) <= _room(_SIZES[-1], len(g)) for g in groups):
            return groups
    return [list(range(len(least)))]


def _shared(room: float, *stages: list[float]) -> list[float]:
    """Widths that grow from each stage towards the next until the room is used."""
    widths = [0.0] * len(stages[0])
    for stage in stages:
        wanted = [max(0, goal - now) for goal, now in zip(stage, widths, strict=True)]
        share = min(1, max(0, room - sum(widths)) / (sum(wanted) or 1))
        widths = [now + share * more for now, more in zip(widths, wanted, strict=True)]
    return widths


def _widths(cell: Nodes) -> tuple[float, float]:
    """The ems of a cell's longest word and of its whole text, a little generously."""
    pieces, gaps = [0.05], 0.0
    for item in find(cell, "Str", "Code", "Math", "Space", "SoftBreak", "LineBreak", "Span"):
        if item["t"] == "Math":
            pieces[-1] += 1.05 * width(item["c"][1])
        elif item["t"] == "Span" and role(item) != "break":
            pieces[-1] += float(value(item, "em") or 0)
        elif item["t"] == "Code":
            pieces[-1] += 0.55 * len(item["c"][1])
        elif item["t"] == "Str":
            pieces[-1] += sum(map(_letter, item["c"]))
        else:
            pieces.append(0)
            gaps += 0.35
    return max(pieces), sum(pieces) + gaps


def _letter(letter: str) -> float:
    if letter in "MWmwЖШЩЮМФ%—@":
        return 1.0
    if letter in "ijlft.,;:'()[]!іїł\u00a0":
        return 0.36
    return 0.8 if letter.isupper() or letter in "−+=<>&#→жшщюмф" else 0.53 if letter < "ɐ" else 0.57
