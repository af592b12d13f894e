"""The formulas of a user's model, which may be of any length."""

from collections.abc import Iterable
from typing import Any

import sympy

from epilab.language import Markdown, _, listing
from epilab.models._tex import tex, width
from epilab.show._formulas import equations
from epilab.show._text import text

_WIDEST = 85  # letters; print shrinks a formula of this width to the line, and it is still legible


def symbols(names: Iterable[str]) -> Markdown:
    """Names as "$S$, $I$ and $R$"."""
    return listing(Markdown(f"${tex(name)}$") for name in names)


def formulas(lines: Iterable[tuple[Any, Any]], *, lead: str = "") -> bool:
    """Show equations after the sentence `lead`; or nothing, and False, if any is too long."""
    lines = list(lines)
    if not _printable(lines):
        return False
    text(lead)
    blocks = -(-len(lines) // 8)  # a block cannot be divided between pages
    for k in range(blocks):
        equations(lines[k * len(lines) // blocks : (k + 1) * len(lines) // blocks])
    return True


def matrix(*, lead: str = "", **named: sympy.Matrix) -> bool:
    """Like `formulas`, for matrices: side by side, one to a line, or else entry by entry.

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
        return False
    sides = [f"{name} = {_tall(each)}" for name, each in narrow.items()]
    together = sum(8 + width(each) for each in narrow.values()) < 75
    rows = [r", \qquad ".join(sides)] if together and sides else sides
    text(lead, *(Markdown(f"$${row}$$") for row in rows))
    if entries:
        wide = listing(Markdown(f"${name}$") for name in named if name not in narrow)
        formulas(entries, lead=_("The non-zero entries of {{names}}:", names=wide))
    return True


def _printable(lines: Iterable[tuple[Any, Any]]) -> bool:
    sums = [sympy.Add.make_args(side) for _left, side in lines]
    return all(len(terms) <= 30 and max(map(width, terms)) <= _WIDEST - 10 for terms in sums)


def _tall(entries: sympy.Matrix) -> str:
    plain = tex(entries[0] if len(entries) == 1 else entries)
    spaced = plain.replace(r"\\", r"\\[8pt]") if r"\frac" in plain else plain
    return spaced.replace(r"\frac", r"\dfrac")
