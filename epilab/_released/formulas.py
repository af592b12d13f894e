"""Formulas, as `narration` cells print them."""

from collections.abc import Iterable
from typing import Any

import sympy

from epilab.language import Markdown, listing
from epilab.models._tex import aligned, tex
from epilab.show._text import text
from epilab.studies.own_model._blocks import _printable, blocks, matrix_blocks


def symbols(names: Iterable[str]) -> Markdown:
    """Names as "$S$, $I$ and $R$"."""
    return listing(Markdown(f"${tex(name)}$") for name in names)


def formulas(lines: Iterable[tuple[Any, Any]], *, lead: str = "") -> bool:
    """Show equations after the sentence `lead`; or nothing, and False, if any is too long."""
    lines = list(lines)
    if not _printable(lines):
        return False
    for part in (lead, *blocks(lines)):
        text(part)
    return True


def matrix(*, lead: str = "", **named: sympy.Matrix) -> bool:
    """Like `formulas`, for matrices."""
    parts = matrix_blocks(named)
    for part in (lead, *parts) if parts else ():
        text(part)
    return bool(parts)


def equations(lines: Iterable[tuple[Any, Any]]) -> None:
    """Displayed equations, aligned at "=". A side is a SymPy expression, or LaTeX as a string."""
    text(aligned(lines))
