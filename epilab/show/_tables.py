"""Captioned tables."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from epilab.language import _, escape, number
from epilab.show._output import anchor, emit


def table(
    header: Sequence[str],
    rows: Iterable[Iterable[Any]],
    caption: str,
    *,
    formats: str | Sequence[str] = "",
    label: str = "",
) -> None:
    """A numbered table. `formats` is one number format, or one for each column.

    Prose refers to it as `[Table](#tab:LABEL)`.
    """
    specs = [formats] * len(header) if isinstance(formats, str) else formats
    values = [list(row) for row in rows]
    cells = [[_cell(x, spec) for x, spec in zip(row, specs, strict=True)] for row in values]
    align = [
        "r" if any(_is_number(row[column]) for row in values) else "l"
        for column in range(len(header))
    ]
    emit_table([escape(name) for name in header], cells, align, caption, label)


def emit_table(
    names: list[str], cells: list[list[str]], align: list[str], caption: str, label: str
) -> None:
    """A table whose headings and cells are Markdown already."""
    rule = ["--:" if side == "r" else ":--" for side in align]
    lines = ["| " + " | ".join(row) + " |" for row in [names, rule, *cells]]
    markdown = "\n".join([escape(caption), "", *lines])
    item: dict[str, Any] = {"kind": "table", "caption": escape(caption), "label": label}
    item |= {"header": names, "rows": cells, "align": align}
    emit(item, {"text/markdown": anchor("tab", label) + markdown}, script=markdown)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | complex | np.number) and not isinstance(value, bool)


def _cell(value: Any, spec: str) -> str:
    if isinstance(value, bool | np.bool_):
        return _("yes") if value else _("no")
    if _is_number(value) or isinstance(value, tuple):
        return number(value, spec)
    return "–" if value is None else escape(value if isinstance(value, str) else str(value))
