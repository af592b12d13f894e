"""A section as a student would write it: a function that prints and saves, without epilab."""

import ast
import os
import re
from collections.abc import Iterator

from epilab.language._template import split
from epilab.report._names import spares
from epilab.report.render._cells import Cell, source, tags
from epilab.report.render._data_files import DataFiles
from epilab.report.render._function import Function, draws_with_pyplot
from epilab.report.render._plain_calls import Calls
from epilab.report.render._python import (
    bound_by,
    call,
    indented,
    literal,
    names_in,
    parsed,
    stored_in,
)
from epilab.report.render._report import Section, items

_OWN_NAME = "__task__"  # stands for the function's name, which is chosen later


class PlainFunction(Function):
    left_out = Function.left_out | {"results", "report-only"}

    def __init__(
        self, section: Section, language: str, tables: dict[str, str], calls: Calls
    ) -> None:
        self._calls = calls
        self.tables = tables  # text by the name of its file, or of its constant in the code
        self.has_its_data = not section.reads_files
        self._pictures = 0
        super().__init__(section, language, DataFiles({}))

    @property
    def needs_epilab(self) -> bool:
        ours = {bound_by(x) for module, x in self.imports if (module or x).startswith("epilab")}
        return bool(ours & (self.names | {"*"})) or "epilab" in self.body or not self.has_its_data

    @property
    def is_whole(self) -> bool:
        cells = (cell for run in self._runs for cell in run.notebook["cells"])
        return not any("report-only" in tags(cell) and split(source(cell)) for cell in cells)

    def print_of(self, label: str, code: str, _is_table: bool) -> str:
        return call("print_result", [literal(label), code])

    def code(self, cell: Cell) -> str:
        if prose := split(source(cell)):
            is_shown = any(next(items(each, "caption"), None) for each in self.copies(cell))
            return self._saved(prose[0], cell) if is_shown else ""
        for item in items(cell, "data"):
            self.has_its_data = True
            variable = source(cell).partition(" = ")[0].split("\n")[-1]
            return f"{variable} = {self._table(item['name'], item['text'])}"
        text = super().code(cell)
        if draws_with_pyplot(cell):
            self._pictures += 1
            text = text.removesuffix("\nplt.show()") + "\n"
            text += self._saved(["figure", "plt.gcf()", str(self._pictures)], cell)
            self.imports.add(("", "matplotlib.pyplot as plt"))
            self.uses_pyplot = False
        return text

    def _saved(self, words: list[str], cell: Cell) -> str:
        is_of_entry = self._runs[0].entry is not None and not tags(cell) & {"closing", "opening"}
        label = re.sub(r"\W+", "_", words[-1])
        name = f'f"{_OWN_NAME}_{{entry}}_{label}"' if is_of_entry else f'"{_OWN_NAME}_{label}"'
        line = f"save_figure({words[1]}, {name})"
        is_always = all(next(items(each, "caption"), None) for each in self.copies(cell))
        return line if is_always or not split(source(cell)) else f"if {words[1]}:\n    {line}"

    def _table(self, name: str, text: str) -> str:
        stem, suffix = os.path.splitext(name or "COUNTS")
        free = spares(stem, end=suffix)
        name = next(each for each in free if self.tables.setdefault(each, text) == text)
        if not suffix:
            self.imports.add(("io", "StringIO"))
            return f"StringIO({name})"
        self.imports.add(("pathlib", "Path"))
        return f"Path(__file__).with_name({literal(name)})"

    def _functions(self, name: str) -> list[tuple[str, str]]:
        """The names and bodies: the closing cells apart, if they need nothing from the others."""
        own = "\n\n".join(text for closing, text in self.parts if not closing)
        closing = "\n\n".join(text for closing, text in self.parts if closing)
        if own and closing and not (names_in(closing) - _bound(closing)) & _bound(own):
            return [(name, own), (f"{name}_summary", closing)]
        return [(name, self.body)]

    def _taken(self, body: str) -> list[str]:
        return [x for x in dict.fromkeys(["entry", *self._given]) if x in names_in(body)]

    def definition(self, name: str) -> str:
        texts = []
        for own, body in self._functions(name):
            head = self.head(own, self._taken(body) + ["closing=False"] * ("if closing:\n" in body))
            texts.append(f"{head}:\n{indented(body.replace(_OWN_NAME, name))}")
        return "\n\n\n".join(texts)

    def calls(self, name: str) -> Iterator[str]:
        (_name, body), *summary = self._functions(name)
        yield from self._calls.of(name, self._taken(body), self._runs, "if closing:\n" in body)
        for own, body in summary:
            yield from self._calls.summary(own, self._taken(body), self._runs, body)


def _bound(code: str) -> set[str]:
    tree = parsed(code)
    return stored_in(tree) | {x.name for x in ast.walk(tree) if isinstance(x, ast.FunctionDef)}


def constant(name: str, text: str) -> str:
    """A table as a string in the code, with as many of its lines in a row as fit."""
    pieces = [""]
    for line in text.splitlines(keepends=True):
        if len(repr(pieces[-1] + line)) > 84:
            pieces.append("")
        pieces[-1] += line
    return "\n".join([f"{name} = (", *(f"    {literal(piece)}" for piece in pieces), ")"])
