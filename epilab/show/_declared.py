"""The formulas of a user's model, which may be of any length."""

from collections.abc import Iterable
from typing import Any

import sympy

from epilab.language import Markdown, listing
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
    terms = [sympy.Add.make_args(side) for _left, side in lines]
    if any(len(each) > 30 or max(map(width, each)) > _WIDEST - 10 for each in terms):
        return False
    text(lead)
    blocks = -(-len(lines) // 8)  # a block cannot be divided between pages
    for k in range(blocks):
        equations(lines[k * len(lines) // blocks : (k + 1) * len(lines) // blocks])
    return True


def matrix(*, lead: str = "", **named: sympy.Matrix) -> bool:
    """Like `formulas`, for matrices: side by side, one to a line, or else entry by entry."""
    if max(map(width, named.values())) > _WIDEST:
        entries = [
            (f"{name}_{{{i + 1},{j + 1}}}", entry)
            for name, each in named.items()
            for (i, j), entry in sorted(each.todok().items())
        ]
        if len(entries) > 24 or not formulas(entries, lead=lead):
            return False
        text(Markdown("The other entries are 0.") if any(0 in m for m in named.values()) else "")
        return True
    sides = [f"{name} = {_tall(each)}" for name, each in named.items()]
    together = sum(8 + width(each) for each in named.values()) < 75
    rows = [r", \qquad ".join(sides)] if together else sides
    text(lead, *(Markdown(f"$${row}$$") for row in rows))
    return True


def _tall(entries: sympy.Matrix) -> str:
    plain = tex(entries[0] if len(entries) == 1 else entries)
    spaced = plain.replace(r"\\", r"\\[8pt]") if r"\frac" in plain else plain
    return spaced.replace(r"\frac", r"\dfrac")
