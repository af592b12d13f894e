"""Each formula in one spelling for all formats, with macros expanded and equations numbered."""

import re
from collections.abc import Callable

from epilab.report.render._formulas import displayed
from epilab.report.render._tree import Node, Nodes, attributes, find, node, value
from epilab.report.render.tex import Context, TexError, as_latex, parse


class Equations:
    """Is given the cells in order. A macro holds to the end of its notebook."""

    def __init__(self, cells: Nodes, warn: Callable[[str], None]) -> None:
        self._context, self._section = Context(), ""
        self._labels: dict[tuple[str, str], dict[str, str]] = {}
        self._warn: Callable[[str], None] = lambda _problem: None
        if any("ref" in formula["c"][1] for formula in find(cells, "Math")):
            for cell in cells:  # a reference may come before its equation
                self.enter(cell)
                self._context.labels = self._labels.setdefault(_run(cell), {})
                list(map(self.formula, find([cell], "Math")))
        self._context, self._section, self._warn = Context(), "", warn

    def enter(self, cell: Node) -> None:
        if value(cell, "section") != self._section:
            self._context.macros, self._section = {}, value(cell, "section")
        # A label repeats in each run of a notebook; the nearest one is meant.
        nearest = sorted(self._labels, key=lambda run: (run[0] == self._section, run == _run(cell)))
        self._context.labels = {k: v for run in nearest for k, v in self._labels[run].items()}

    def formula(self, formula: Node) -> Node | Nodes:
        kind, tex = formula["c"]
        short = " ".join(tex.split())[:80]
        try:
            spelt = as_latex(parse(tex, self._context))
        except TexError as error:
            problem = f"the formula {short} cannot be set, and is printed as typed: {error}."
            self._warn(problem.replace("?.", "?"))
            return node("Code", attributes(), " ".join(tex.split()))
        while self._context.unknown:
            label = self._context.unknown.pop()
            self._warn(f"no equation has \\label{{{label}}}, so its number is ???. Add the label.")
        if re.search(r"\d%", tex):
            self._warn(
                f"in the formula {short}, % hides the rest of its line. Write \\% for the sign."
            )
        return displayed(node("Math", kind, spelt)) if spelt.strip("{}") else []


def _run(cell: Node) -> tuple[str, str]:
    return value(cell, "section"), value(cell, "run")
