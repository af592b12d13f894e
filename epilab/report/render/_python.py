"""Writing Python: values, calls and indented bodies."""

import ast
import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

from epilab.report.render._tree import printable


@lru_cache(maxsize=1024)
def parsed(code: str) -> ast.Module:
    """The code's syntax tree; an empty one if it is not Python. It is shared: do not change it."""
    try:
        return ast.parse(code)
    except (SyntaxError, ValueError):
        return ast.Module([], [])


@lru_cache(maxsize=1024)
def names_in(code: str) -> frozenset[str]:
    return frozenset(node.id for node in ast.walk(parsed(code)) if isinstance(node, ast.Name))


def stored_in(tree: ast.AST) -> set[str]:
    """The variables that are assigned anywhere in it."""
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def bound_by(alias: str) -> str:
    """The variable that importing `numpy as np` or `os.path` sets."""
    return alias.split()[-1].partition(".")[0]


def is_call_of(statement: ast.stmt, *functions: str) -> bool:
    called = statement.value if isinstance(statement, ast.Expr) else None
    return isinstance(called, ast.Call) and ast.unparse(called.func) in functions


def shown_by(code: str) -> list[ast.expr]:
    """The expression that ends a cell, or each item if that is a tuple."""
    last = parsed(code).body[-1:]
    if not last or not isinstance(last[0], ast.Expr):
        return []
    return last[0].value.elts if isinstance(last[0].value, ast.Tuple) else [last[0].value]


def without_last_name(code: str) -> str:
    """The cell without a last line that shows a value and calls nothing."""
    if not shown_by(code):
        return code
    last = parsed(code).body[-1]
    if last.col_offset or any(isinstance(node, ast.Call) for node in ast.walk(last)):
        return code
    return "\n".join(code.split("\n")[: last.lineno - 1]).rstrip()


def variable_of(expression: ast.AST) -> str:
    """The variable that `table.head(10)`, `row["peak"]` or `tuple(point)` shows."""
    match expression:
        case ast.Call(func=ast.Name(id="tuple" | "list" | "round"), args=[inner, *_]):
            expression = inner
    while isinstance(expression, ast.Attribute | ast.Subscript | ast.Call):
        if isinstance(expression, ast.Call) and isinstance(expression.func, ast.Name):
            return ""  # a function's result, not a variable
        expression = expression.func if isinstance(expression, ast.Call) else expression.value
    return getattr(expression, "id", "")


def runnable(code: str) -> str:
    """A cell as plain Python. IPython's own commands become comments; what they time stays."""
    if parsed(code).body:
        return code
    code = re.sub(
        r"\A%%(time|capture)\b.*\n|^( *)%time +", lambda match: match[2] or "", code, flags=re.M
    )
    if not code.startswith("%%"):
        code = re.sub(
            r"^( *)([%!].*)", lambda m: m[1] + "pass  " * bool(m[1]) + f"# {m[2]}", code, flags=re.M
        )
    return code if parsed(code).body else re.sub(r"^(?!#)", "# ", code, flags=re.M)


def tidy(code: str) -> str:
    """Code without its notes to the formatter."""
    return re.sub(r"  # (fmt: skip|noqa\b[: \w,]*)$|^ *# fmt: o(n|ff)\n", "", code, flags=re.M)


def indented(code: str) -> str:
    """The code one level deeper, but for the inside of strings, whose value must not change."""
    inside: set[int] = set()
    strings = (x for x in ast.walk(parsed(code)) if isinstance(x, ast.Constant | ast.JoinedStr))
    for node in strings:
        long = node.end_lineno != node.lineno
        if long and re.search(r"\"\"\"|'''|\\\n", ast.get_source_segment(code, node) or ""):
            inside.update(range(node.lineno, node.end_lineno or 0))
    lines: list[str] = []
    for row, line in enumerate(code.split("\n")):
        if row in inside:
            lines.append(line)
        elif line or lines[-1:] != [""]:  # one blank line is enough inside a function
            lines.append(f"    {line}" if line else "")
    return "\n".join(lines)


def _string(text: str) -> str:
    spelt = repr(text)
    return spelt if '"' in text or "'" in text else f'"{spelt[1:-1]}"'


def literal(value: object, string: Callable[[str], str] = _string) -> str:
    """A parameter's value as Python, over several lines if it is long."""
    if isinstance(value, Mapping):
        items = [f"{literal(key)}: {literal(each, string)}" for key, each in value.items()]
        return _bracketed("{", items, "}", 84)
    if isinstance(value, list | tuple):
        items = [literal(each, string) for each in value]
        if isinstance(value, list):
            return _bracketed("[", items, "]", 84)
        return f"({items[0]},)" if len(items) == 1 else _bracketed("(", items, ")", 84)
    if isinstance(value, float) and not math.isfinite(value):
        return f'float("{value}")'
    if isinstance(value, float) and len(repr(value)) > 15 and 1e-9 < value < 1:
        return f"1 / {round(1 / value)}" if 1 / round(1 / value) == value else repr(value)
    return repr(value) if value is None or isinstance(value, int | float) else string(str(value))


def call(function: str, arguments: Sequence[str], columns: int = 96) -> str:
    return _bracketed(f"{function}(", arguments, ")", columns)


def _bracketed(opening: str, items: Sequence[str], closing: str, columns: int) -> str:
    line = opening + ", ".join(items) + closing
    if len(line) <= columns and "\n" not in line:
        return line
    rows: list[str] = []
    for item in items:
        if rows and "\n" not in rows[-1] + item and len(rows[-1] + item) + 6 <= columns:
            rows[-1] += f" {item},"
        else:
            rows.append(f"{item},")
    return opening + "\n" + re.sub(r"^", "    ", "\n".join(rows), flags=re.M) + "\n" + closing


def docstring(text: str) -> str:
    """A docstring that reads as the text was typed, wherever Python allows that."""
    text = printable(text)
    if '"""' not in text and not text.endswith(('"', "\\")):
        return "r" * ("\\" in text) + f'"""{text}"""'
    return '"""' + text.replace("\\", "\\\\").replace('"', '\\"') + '"""'
