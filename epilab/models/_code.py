"""A model's formulas as lines of Python. Users' names reach them only as checked identifiers."""

import keyword
from collections.abc import Iterable
from unicodedata import normalize

import sympy
from sympy.printing.precedence import precedence
from sympy.printing.pycode import PythonCodePrinter

from epilab.models._model import Model
from epilab.models._tex import factor_order

Assignments = Iterable[tuple[sympy.Symbol, sympy.Expr]]


class Writer(PythonCodePrinter):
    """Prints expressions of one model, with a distinct identifier for each of its names."""

    def __init__(self, model: Model) -> None:
        super().__init__({"order": "none"})
        self._state = sympy.symbols([*model.compartments, "N"])
        self._names: dict[str, str] = {}
        self._common: dict[sympy.Symbol, sympy.Expr] = {}

    def name(self, name: str) -> str:
        if name not in self._names:
            spelt = name.lstrip("_").replace("+", "_new")
            spelt = normalize("NFKC", spelt)  # as Python does, so that clashes are seen
            spelt = spelt if spelt.isidentifier() else f"x{len(self._names)}"
            taken = {"math", "float", "abs", "min", "max", *self._names.values()}
            while keyword.iskeyword(spelt) or spelt in taken:
                spelt += "_"
            self._names[name] = spelt
        return self._names[name]

    def lines(self, assignments: Assignments) -> list[str]:
        return [f"{self.name(s.name)} = {self.doprint(value)}" for s, value in assignments]

    def know(self, common: Assignments) -> None:
        """Learns what the symbols of shared terms stand for, so that their powers are guarded."""
        for symbol, value in common:
            self._common[symbol] = value.xreplace(self._common)

    def _print_Symbol(self, expr: sympy.Symbol) -> str:
        return self.name(expr.name)

    def _print_Add(self, expr: sympy.Add, order: str | None = None) -> str:
        terms = sorted(expr.args, key=lambda x: (not x.is_Atom, sympy.count_ops(x), str(x)))
        return super()._print_Add(sympy.Add(*terms, evaluate=False))

    def _print_Mul(self, expr: sympy.Mul) -> str:
        return super()._print_Mul(sympy.Mul(*sorted(expr.args, key=factor_order), evaluate=False))

    def _print_Integer(self, expr: sympy.Integer) -> str:
        return str(expr) if abs(expr) < 2**31 else repr(float(expr))

    def _print_Rational(self, expr: sympy.Rational) -> str:
        return repr(float(expr))

    def _print_Pow(self, expr: sympy.Pow, rational: bool = False) -> str:
        if expr.exp.is_Integer and not expr.base.is_number:
            return super()._print_Pow(expr)
        base, exponent = self._print(expr.base), self.parenthesize(expr.exp, precedence(expr))
        # A solver may try a state just below 0, where a fractional power has no value.
        whole = expr.base.xreplace(self._common)
        if whole.has(*self._state) and whole.is_Add is False:
            return f"max({base}, 0.0)**{exponent}"
        return f"float({base})**{exponent}"


def step_listing(model: Model, h: sympy.Symbol, solved: Assignments, fixed_n: bool) -> str:
    """The Mickens step as a plain function, from the same assignments that are compiled."""
    writer = Writer(model)
    time = [] if model.autonomous else ["t"]
    arguments = [*model.compartments, *model.rates, *["N"] * fixed_n, *time, h.name]
    head = f"def mickens_step({', '.join(map(writer.name, arguments))}):"
    total = f"{writer.name('N')} = {' + '.join(map(writer.name, model.compartments))}"
    needs_total = not fixed_n and any(flow.rate.has(sympy.Symbol("N")) for flow in model.flows)
    body = [
        *[total] * needs_total,
        *writer.lines(solved),
        "return " + ", ".join(writer.name(name + "+") for name in model.compartments),
    ]
    source = "\n    ".join([head, *body])
    return f"import math\n\n\n{source}" if "math." in source else source
