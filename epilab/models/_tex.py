"""SymPy expressions and names as LaTeX."""

import re
from collections.abc import Iterable
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter, greek_letters_set

from epilab.language import Markdown, _, current


class _Printer(LatexPrinter):
    """Writes a product as textbooks do: rates first, then compartments."""

    def _print_Symbol(self, expr: sympy.Symbol, style: str = "plain") -> str:
        return _name(expr.name)

    def _print_Mul(self, expr: sympy.Expr) -> str:
        if not any(factor.is_Number for factor in expr.args[1:]):
            expr = sympy.Mul(*sorted(expr.args, key=factor_order), evaluate=False)
        order, self._settings["order"] = self._settings["order"], "none"
        try:
            return super()._print_Mul(expr)
        finally:
            self._settings["order"] = order

    def _as_ordered_terms(self, expr: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        """Gains before losses, and a constant gain first."""
        terms = expr.as_ordered_terms()
        return sorted(terms, key=lambda x: (x.could_extract_minus_sign(), not x.is_Number))

    def _print_Rational(self, expr: sympy.Rational) -> str:
        if expr.q >= 5 and 10**12 % expr.q == 0:  # typed as a decimal
            return _("${{x:.12g}}$", x=float(expr))[1:-1]
        return super()._print_Rational(expr)


def factor_order(factor: sympy.Expr) -> tuple[int, bool, str]:
    base = factor.as_base_exp()[0]
    if not base.is_Symbol:
        return (0 if base.is_Number else 5, False, str(base))
    rank = 1 if base.name == "h" else 2 if base.name[0].islower() else 3 + (base.name[0] != "S")
    return (rank, base.name != "N", base.name)


def _name(name: str) -> str:
    """`beta_1`, `r0` and `S+` as symbols; a longer word upright."""
    plus = "^{+}" if name.endswith("+") else ""
    name = {"umax": "u_max"}.get(name, name.removesuffix("+"))
    stem, _underscore, index = re.sub(r"^([^\W\d_]+)(\d+)$", r"\1_\2", name).partition("_")

    def word(part: str) -> str:
        if part in greek_letters_set and part != "omicron":
            return "\\" + part
        if part.isascii() and (len(part) == 1 or part.isdigit()):
            return part
        return (r"\mathrm{%s}" if part.isascii() else r"\text{%s}") % part.replace("_", r"\_")

    return word(stem) + (f"_{{{word(index)}}}" if index else "") + plus


def tex(expression: Any) -> Markdown:
    """A SymPy expression, or a name such as "beta", for use between dollar signs."""
    if isinstance(expression, str):
        return Markdown(_name(expression))
    settings = {"ln_notation": True, "mat_delim": "("}
    separator = "period" if current() == "en" else "comma"
    return Markdown(_Printer({**settings, "decimal_separator": separator}).doprint(expression))


def aligned(lines: Iterable[tuple[Any, Any]]) -> Markdown:
    """Displayed equations, aligned at "=". A side that is a string is LaTeX already."""
    rows = [
        " &= ".join(side if isinstance(side, str) else tex(side) for side in line) for line in lines
    ]
    body = r" \\[4pt] ".join(rows).replace(r"\frac", r"\dfrac")
    return Markdown(rf"$$\begin{{aligned}} {body} \end{{aligned}}$$")
