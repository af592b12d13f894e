"""Reads a formula into SymPy from a whitelist. Nothing in it is ever run."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

import sympy

from epilab.errors import EpilabError, suggest

NAME = r"[^\W\d_]\w*"
FUNCTIONS: dict[str, Callable[..., sympy.Expr]] = {
    "exp": sympy.exp,
    "log": sympy.log,
    "sqrt": sympy.sqrt,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "min": sympy.Min,
    "max": sympy.Max,
}
MAX_LENGTH = 1000  # characters
MAX_SIZE = 2000  # names, numbers and operations, with the helpers written out
MAX_DEPTH = 50
MAX_ARGUMENTS = 10  # of min and max, which SymPy compares in pairs
MAX_EXPONENT = 100
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_ALLOWED = f"Use numbers, names, + - * / ^, brackets and the functions {', '.join(FUNCTIONS)}."
_TOO_DEEP = f"the formula is nested more than {MAX_DEPTH} deep. Simplify it."


class DeclarationError(EpilabError):
    """A fault in a declaration. `keys` lead to it, so that a parameter file can name the line."""

    def __init__(self, message: str, *keys: Any) -> None:
        super().__init__(message)
        self.keys = keys


def parse(text: object, where: str, helpers: Mapping[str, sympy.Expr], *keys: Any) -> sympy.Expr:
    """The formula with its helpers written out. `where` begins each error message."""
    try:
        return _parse(text, helpers)
    except EpilabError as error:
        raise DeclarationError(f"{where}: {error}", *keys) from None
    except RecursionError:
        raise DeclarationError(f"{where}: {_TOO_DEEP}", *keys) from None


def _parse(text: object, helpers: Mapping[str, sympy.Expr]) -> sympy.Expr:
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        raise EpilabError(f"{text!r:.60} is not a formula. Write one such as beta*S*I/N.")
    text = " ".join(str(text).split())
    if len(text) > MAX_LENGTH:
        raise EpilabError(f"the formula is longer than {MAX_LENGTH} characters. Shorten it.")
    if odd := re.search(r"[^\w +\-*/^().,]|(?<!\w)_", text):
        raise EpilabError(f"{odd[0]!r} is not allowed in the formula {text!r}. {_ALLOWED}")
    # Each name is swapped for a neutral one, so that `lambda` and the like can be parsed.
    names: dict[str, str] = {}

    def neutral(match: re.Match[str]) -> str:
        names[key := f"v{len(names)}"] = match[0]
        return key

    source = re.sub(rf"(?<![\w.]){NAME}", neutral, text).replace("^", "**")
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise EpilabError(
            f"cannot read the formula {text!r}. Check its brackets, and write each product with *."
        ) from None

    def build(node: ast.expr) -> sympy.Expr:
        match node:
            case ast.Constant(value=int() | float() as value):
                return _checked(sympy.oo if value == math.inf else sympy.Rational(repr(value)))
            case ast.Name(id=key) if names.get(key, "exp") not in FUNCTIONS:
                name = names[key]
                return sympy.pi if name == "pi" else helpers.get(name, sympy.Symbol(name))
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](build(operand))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                a, b = build(left), build(right)
                if isinstance(op, ast.Pow):
                    _check_exponent(b)
                return _checked(_OPERATORS[type(op)](a, b))
            case ast.Call(func=ast.Name(id=key), args=arguments, keywords=[]) if key in names:
                return _call(names[key], [build(each) for each in arguments])
            case ast.Tuple():
                raise EpilabError(f"{text!r} has a stray comma. Write decimals with a point: 0.5.")
        raise EpilabError(f"{text!r} is not plain arithmetic. {_ALLOWED}")

    return build(tree)


def _call(name: str, arguments: list[sympy.Expr]) -> sympy.Expr:
    if name not in FUNCTIONS:
        raise EpilabError(
            f"{name} is not a function that a formula may call. {suggest(name, FUNCTIONS)} "
            f"For a product, write {name}*(...)."
        )
    several = name in ("min", "max")
    if not (2 <= len(arguments) <= MAX_ARGUMENTS if several else len(arguments) == 1):
        wanted = f"2 to {MAX_ARGUMENTS} values" if several else "one value"
        raise EpilabError(f"{name} takes {wanted}. Write decimals with a point: 0.5.")
    if several:  # SymPy's attempts to order formulas take seconds, and may expand their powers
        numbers = all(each.is_number for each in arguments)
        return _checked(FUNCTIONS[name](*arguments, evaluate=numbers))
    if name == "exp":  # SymPy turns exp(n*log(a)) into a power
        for term in sympy.Add.make_args(arguments[0]):
            if term.has(sympy.log):
                _check_exponent(term.as_coeff_Mul()[0])
    return _checked(FUNCTIONS[name](*arguments))


def _check_exponent(exponent: sympy.Expr) -> None:
    if exponent.is_number and abs(exponent) > MAX_EXPONENT:
        raise EpilabError(f"a power is too large: an exponent may be at most {MAX_EXPONENT}.")


def _checked(expression: sympy.Expr) -> sympy.Expr:
    """Checked after each operation, so that nothing can grow far beyond the limits."""
    parts = [(expression, 0)]
    for part, depth in parts:
        parts.extend((each, depth + 1) for each in part.args)
        if len(parts) > MAX_SIZE:
            raise EpilabError(
                f"with its helpers the formula has over {MAX_SIZE} parts. Shorten it."
            )
        if depth > MAX_DEPTH:
            raise EpilabError(_TOO_DEEP)
        if part.is_Pow:
            _check_exponent(part.exp)
        if part.is_Rational and max(abs(part.p), part.q).bit_length() > 1000:
            raise EpilabError("a number in the formula is too large or too small. Rescale it.")
    if expression.has(sympy.oo, sympy.zoo, sympy.nan, sympy.I) or (
        expression.is_number and not (expression.is_real and abs(expression) < 1e300)
    ):
        raise EpilabError(
            "the formula has no finite, real value. Look for a division by 0, a huge number, "
            "or the root or logarithm of a negative one."
        )
    return expression
