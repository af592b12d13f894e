"""Numbers as people type them: `1e-3`, `1/(15*365)`, `0,5`. Nothing here runs code."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

from epilab.errors import EpilabError

MAX_LENGTH = 200
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


class NotArithmetic(EpilabError):
    """The text is something other than a number, as opposed to a number with a fault."""


def number(text: str) -> int | float:
    """The value of a number, or of arithmetic on numbers."""
    if len(text) > MAX_LENGTH:
        raise NotArithmetic(f"a number may have at most {MAX_LENGTH} characters.")
    source = text.strip().replace("−", "-").replace("^", "**")
    if re.fullmatch(r"[1-9]\d{0,2}(\s\d{3})+", source):
        source = "".join(source.split())
    if "," in source and re.fullmatch(r"[-+*/().,;\deE\s]+", source):
        # 10,000 is ten in Polish and ten thousand in English.
        if not re.fullmatch(r"-?(?![1-9]\d{0,2},\d{3}$)\d+,\d+([eE][-+]?\d+)?", source):
            raise EpilabError(
                f"the comma in {text} can be read in two ways. Write decimals with a point (0.5) "
                "and thousands without a separator (10000)."
            )
        source = source.replace(",", ".")
    try:
        value = evaluate(ast.parse(source, mode="eval").body, {})
    except (SyntaxError, ValueError, NotArithmetic):
        value = None
    if not _is_number(value):
        raise NotArithmetic(f"{text!r} is not a number. Write it as 0.5, 1e-3 or 1/(15*365).")
    return value


def evaluate(node: ast.expr | None, names: Mapping[str, Any]) -> Any:
    """Plain data from Python's syntax: literals, the given names, and arithmetic on them."""
    match node:
        case ast.Constant(value=None | str() | int() | float()):
            return node.value
        case ast.Name(id=name) if name in names:
            return names[name]
        case ast.List(elts=items):
            return [evaluate(item, names) for item in items]
        case ast.Tuple(elts=items):
            return tuple(evaluate(item, names) for item in items)
        case ast.Dict(keys=keys, values=values):
            pairs = zip(keys, values, strict=True)
            return {evaluate(key, names): evaluate(value, names) for key, value in pairs}
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _apply(node, _OPERATORS[type(op)], evaluate(operand, names))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _apply(node, _OPERATORS[type(op)], evaluate(left, names), evaluate(right, names))
    raise NotArithmetic("only plain values and arithmetic are allowed here.")


def _apply(node: ast.expr, operation: Callable[..., Any], *operands: Any) -> int | float:
    if not all(map(_is_number, operands)):
        raise NotArithmetic("arithmetic works on numbers only.")
    try:
        # Floats first: they overflow at once, where 9**9**9 in whole numbers would take hours.
        value = operation(*map(float, operands))
    except ZeroDivisionError:
        raise EpilabError(f"{ast.unparse(node)} divides by zero.") from None
    except OverflowError:
        value = math.inf
    if isinstance(value, complex):
        raise EpilabError(f"{ast.unparse(node)} is not a real number.")
    if not math.isfinite(value):
        raise EpilabError(f"{ast.unparse(node)} is too large: numbers end at about 1e308.")
    return operation(*operands)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
