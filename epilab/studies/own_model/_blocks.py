"""The formulas of a user's model, which may be of any length."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from epilab.language import Markdown, _, listing
from epilab.models._tex import aligned, tex, width

_WIDEST = 85  # letters; print shrinks a formula of this width to the line, and it is still legible


def blocks(lines: Iterable[tuple[Any, Any]]) -> list[Markdown]:
    """Aligned equations, in blocks that each fit a page; none if any is too long."""
    lines = list(lines)
    count = -(-len(lines) // 8) if _printable(lines) else 0
    size = len(lines)
    return [aligned(lines[k * size // count : (k + 1) * size // count]) for k in range(count)]


def matrix_blocks(named: Mapping[str, sympy.Matrix]) -> list[Markdown]:
    """Matrices side by side, one to a line, or else entry by entry; nothing if they are too large.

    Their names are bold, since a model may have its own V or K.
    """
    named = {rf"\mathbf{{{name}}}": each for name, each in named.items()}
    narrow = {name: each for name, each in named.items() if width(each) <= _WIDEST}
    entries = [
        (f"{name}_{{{i + 1},{j + 1}}}", entry)
        for name, each in named.items()
        for (i, j), entry in sorted(each.todok().items())
        if name not in narrow
    ]
    if len(entries) > 24 or not _printable(entries):
        return []
    sides = [f"{name} = {_tall(each)}" for name, each in narrow.items()]
    together = sum(8 + width(each) for each in narrow.values()) < 75
    rows = [r", \qquad ".join(sides)] if together and sides else sides
    parts = [Markdown(f"$${row}$$") for row in rows]
    if entries:
        wide = listing(Markdown(f"${name}$") for name in named if name not in narrow)
        parts += [_("The non-zero entries of {{names}}:", names=wide), *blocks(entries)]
    return parts


def _printable(lines: Iterable[tuple[Any, Any]]) -> bool:
    sums = [sympy.Add.make_args(side) for _left, side in lines]
    return all(len(terms) <= 30 and max(map(width, terms)) <= _WIDEST - 10 for terms in sums)


def _tall(entries: sympy.Matrix) -> str:
    plain = tex(entries[0] if len(entries) == 1 else entries)
    spaced = plain.replace(r"\\", r"\\[8pt]") if r"\frac" in plain else plain
    return spaced.replace(r"\frac", r"\dfrac")
