"""SymPy expressions and names as LaTeX."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter, greek_letters_set

from epilab.language import Markdown, _, conventions

_UPRIGHT = (r"\mathrm", r"\text")  # how a name of several letters begins
# A product over one letter, at the end of a term.
_SIMPLE_FRACTION = re.compile(r"\\frac\{((?:[\w\\ ]|\^\{\+\}|_\{\w+\})+)\}\{(\w)\}(?= [-+] |\})")
_CAPITALS = {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"}
_GREEK = (greek_letters_set - {"omicron"}) | _CAPITALS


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

    def doprint(self, expr: Any) -> str:
        return super().doprint(_unsigned(expr))

    def _print_MatrixBase(self, expr: sympy.Matrix) -> str:
        return super()._print_MatrixBase(expr.applyfunc(_unsigned))

    def _as_ordered_terms(self, expr: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        return _terms(expr)

    def _print_Rational(self, expr: sympy.Rational) -> str:
        if expr.q >= 5 and 10**12 % expr.q == 0:  # typed as a decimal
            return _("${{x:.12g}}$", x=float(expr))[1:-1]
        return super()._print_Rational(expr)

    def _print_ExpBase(self, expr: sympy.Expr, exp: Any = None) -> str:
        power = self._print(expr.args[0])
        tall = rf"\exp\left({power}\right)"  # a fraction is too tall for an exponent
        return self._do_exponent(tall if r"\frac" in power else f"e^{{{power}}}", exp)

    def _print_Piecewise(self, expr: sympy.Piecewise) -> str:
        """A flow over its source; the text says that this is 0 when the source is empty."""
        return rf"\left[{self._print(expr.args[0].expr)}\right]"

    def _print_Min(self, expr: sympy.Expr, exp: Any = None) -> str:
        separator = conventions().separator
        parts = separator.join(map(self._print, sorted(expr.args, key=sympy.default_sort_key)))
        return self._do_exponent(rf"\{expr.func.__name__.lower()}\left({parts}\right)", exp)

    _print_Max = _print_Min

    def _print_Heaviside(self, expr: sympy.Expr, exp: Any = None) -> str:
        return rf"\mathrm{{step}}\left({self._print(expr.args[0])}\right)"


def _unsigned(expression: Any) -> Any:
    """-β(p - 1) as β(1 - p). R₀ - 1 is left as it is, since its sign is the point."""
    if getattr(expression, "is_Mul", False) and expression.could_extract_minus_sign():
        for factor in expression.args:
            base, power = factor.as_base_exp()
            signs = {term.could_extract_minus_sign() for term in sympy.Add.make_args(base)}
            if len(signs) == 2 and power in (1, -1) and base != sympy.Symbol("R_0") - 1:
                return -expression / factor * (-base) ** power
    return expression


def _terms(expression: sympy.Expr) -> list[sympy.Expr]:
    """Gains before losses, and a constant gain first."""
    terms = expression.as_ordered_terms()
    return sorted(
        terms, key=lambda x: (x.could_extract_minus_sign(), not x.is_Number, not _is_state(x))
    )


def _is_state(term: sympy.Expr) -> bool:
    return bool(term.is_Symbol and term.name[0].isupper())


def factor_order(factor: sympy.Expr) -> tuple[float, bool, str]:
    base = factor.as_base_exp()[0]
    if not base.is_Symbol:
        of_rates = base.is_Add and all(x.name[0].islower() for x in base.free_symbols)
        return (0 if factor.is_number else 2.5 if of_rates else 5, False, str(base))
    if base.name in ("s", "i"):  # shares of the population
        return (4, base.name == "i", base.name)
    rank = 1 if base.name == "h" else 2 if base.name[0].islower() else 3 + (base.name[0] != "S")
    return (rank, base.name != "N", base.name)


def _name(name: str) -> str:
    """`beta_1`, `β₁`, `r0` and `S+` as symbols; a longer word upright."""
    plus = "^{+}" if name.endswith("+") else ""
    name = unicodedata.normalize("NFKC", name).removesuffix("+").lstrip("_")
    name = {"umax": "u_max"}.get(name, name)
    stem, _underscore, index = re.sub(r"^([^\W\d_]+)(\d+)$", r"\1_\2", name).partition("_")
    if index and re.fullmatch(r"[A-Za-z]\d+|[A-Z][a-z]", stem) and stem not in _GREEK:
        return f"{stem[0]}_{{{stem[1:]},{_word(index)}}}{plus}"  # I1 or Sh in a group
    if len(stem) > 2 and len(index) > 3 and stem not in _GREEK:  # a phrase, such as contact_rate
        stem, index = name, ""
    elif re.fullmatch("[A-Z][a-z]", stem) and not index and stem not in _GREEK:
        stem, index = stem[0], stem[1]  # Sh and Iv
    return _word(stem) + (f"_{{{_word(index)}}}" if index else "") + plus


def _word(word: str) -> str:
    if len(word) == 1 and (letter := unicodedata.name(word, "")).startswith("GREEK"):
        spelt = letter.split()[-1].replace("LAMDA", "LAMBDA")
        spelt = spelt.capitalize() if word.isupper() else spelt.lower()
        word = spelt if spelt in _GREEK else word
    if word in _GREEK:
        return "\\" + word
    if word.isascii() and (len(word) == 1 or word.isdigit()):
        return word
    return (r"\mathrm{%s}" if word.isascii() else r"\text{%s}") % word.replace("_", r"\_")


def tex(expression: Any) -> Markdown:
    """A SymPy expression, or a name such as "beta", for use between dollar signs."""
    if isinstance(expression, str):
        return Markdown(_name(expression))
    settings = {"ln_notation": True, "mat_delim": "("}
    names = [_name(symbol.name) for symbol in getattr(expression, "free_symbols", ())]
    if any(name.startswith(_UPRIGHT) for name in names):
        settings["mul_symbol"] = "dot"  # or the words would run together
    separator = "period" if conventions().decimal == "." else "comma"
    return Markdown(_Printer({**settings, "decimal_separator": separator}).doprint(expression))


def width(expression: Any) -> float:
    """Roughly how many letters wide a formula or a matrix prints; a line holds about 70."""
    if isinstance(expression, sympy.MatrixBase):
        return 3 + sum(2 + max(map(width, column)) for column in expression.T.tolist())
    if expression.is_Symbol:
        name = _name(expression.name)
        is_word = name.startswith(_UPRIGHT)
        return len(expression.name) + 1 if is_word else 1.2 + 0.6 * name.count("_")
    if expression.is_Atom:
        return len(str(expression))
    if isinstance(expression, sympy.Piecewise):
        return 2 + width(expression.args[0].expr)
    top, bottom = sympy.fraction(expression)
    if bottom != 1:
        return 0.5 + max(width(top), width(bottom))
    parts = [width(part) + 1.5 * part.is_Add for part in expression.args if part != -1]
    return sum(parts) + (2 * len(parts) - 2 if expression.is_Add else 4 * expression.is_Function)


def _one_storey(formula: str) -> str:
    """A term such as hβI over N is written with a slash where it stands inside a fraction."""

    def slashed(match: re.Match[str]) -> str:
        before = formula[: match.start()]
        return f"{match[1]}/{match[2]}" if before.count("{") > before.count("}") else match[0]

    return _SIMPLE_FRACTION.sub(slashed, formula)


def aligned(lines: Iterable[tuple[Any, Any]]) -> Markdown:
    """Displayed equations, aligned at "=". A side that is a string is LaTeX already."""
    rows = [
        " &= ".join(side if isinstance(side, str) else tex(side) for side in line) for line in lines
    ]
    body = r" \\[4pt] ".join(map(_one_storey, rows)).replace(r"\frac", r"\dfrac")
    return Markdown(rf"$$\begin{{aligned}} {body} \end{{aligned}}$$")
