"""The `%%prose` cell: a paragraph, a conclusion, a note, or a figure's or a table's caption."""

import re
from collections.abc import Collection, Mapping
from numbers import Number
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from epilab import show
from epilab.errors import suggest
from epilab.language import Markdown, escape
from epilab.language._template import PLACEHOLDER, Column, Text, fault, look_up, parse
from epilab.show._figures import caption_figure
from epilab.show._filling import Filling, Scope
from epilab.show._tables import emit_table

_KINDS = ("conclusion", "note", "figure", "table")


def prose(first: str, body: str, variables: Scope, known: Collection[str] | None = None) -> None:
    """Show one cell. `first` is what follows `%%prose` on its first line."""
    kind, *options = first.split() or [""]
    _check_first_line(kind, options)
    filling = Filling(parse(body, columns=kind == "table"), variables)
    filling.check(known)
    taken = list(filling.taken())
    lines = [filling.filled(x.line, x.text, scope) for x, scope in taken if isinstance(x, Text)]
    text = Markdown(re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip())
    if not text:
        return
    if kind in ("figure", "table"):
        value = filling.value(1, look_up(1, options[0]), {})
        label, caption = options[-1], Markdown(" ".join(text.split("\n")))
        if kind == "table":
            columns = [(x, scope) for x, scope in taken if isinstance(x, Column)]
            _table(filling, _frame(value, options[0]), columns, caption, label)
        elif isinstance(drawing := getattr(value, "figure", value), Figure):
            caption_figure(drawing, caption, label)
        else:
            raise fault(1, f"{options[0]} is not a figure. Name what `plt.subplots` returned.")
    elif kind == "note":
        show.note(text, terminal=bool(options))
    else:
        (show.conclusion if kind else show.text)(text)


def _check_first_line(kind: str, options: list[str]) -> None:
    if kind and kind not in _KINDS:
        advice = suggest(kind, _KINDS)
        raise fault(1, f"there is no `%%prose {kind}`. {advice} Text begins on the next line.")
    if kind in ("figure", "table"):
        if not re.fullmatch(r"\S+( as [\w-]+)?", " ".join(options)):
            raise fault(1, f"write `%%prose {kind} NAME`, or `%%prose {kind} NAME as LABEL`.")
    elif options and (kind, options) != ("note", ["terminal"]):
        raise fault(1, f"`{' '.join(options)}` is out of place. Text begins on the next line.")


def _frame(value: Any, name: str) -> pd.DataFrame:
    if isinstance(value, pd.DataFrame):
        return value
    if isinstance(value, pd.Series):
        return value.to_frame("value")
    if isinstance(value, Mapping) and all(isinstance(x, Mapping) for x in value.values()):
        return pd.DataFrame(list(value.values()), list(value), dtype=object)
    raise fault(1, f"{name} is not a table. Make it a DataFrame, in a code cell.")


def _table(
    filling: Filling,
    frame: pd.DataFrame,
    columns: list[tuple[Column, Scope]],
    caption: Markdown,
    label: str,
) -> None:
    rows = [dict(zip(frame.columns, x, strict=True)) for x in frame.itertuples(False, None)]
    header = [filling.filled(column.line, column.heading, scope) for column, scope in columns]
    if not columns:
        header = [escape(str(name)) for name in [frame.index.name or "", *frame.columns]]
        columns = [(Column(1, "", "{{index}}"), {})]
        columns += [(Column(1, "", "{{row[key]}}"), {"key": key}) for key in frame.columns]
    scopes = [
        {key: value for key, value in row.items() if isinstance(key, str)}
        | {"index": index, "row": row}
        for index, row in zip(frame.index, rows, strict=True)
    ]
    cells = [[filling.filled(c.line, c.cell, row | own) for c, own in columns] for row in scopes]

    def is_number(column: Column, scope: Scope) -> bool:
        alone = PLACEHOLDER.fullmatch(column.cell)
        if not alone or "=" in (alone[2] or ""):
            return False
        value = filling.value(column.line, look_up(column.line, alone[1]), scope)
        return isinstance(value, Number) and not isinstance(value, bool)

    align = ["r" if any(is_number(c, row | own) for row in scopes) else "l" for c, own in columns]
    emit_table(list(header), [list(row) for row in cells], align, caption, label)
