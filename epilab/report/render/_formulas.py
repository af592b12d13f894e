"""Formulas on the page: an estimate of their width, and where long ones are broken."""

import re
from collections.abc import Iterator

from epilab.report.render._tree import Node, node

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\*?\}|\\\\(?:\[[^]]*\])?|\\[A-Za-z]+|\\.|.", re.S)
_SILENT = re.compile(r"\\(left|right|[bB]igg?[lr]?|text\w*|math\w+|operatorname|hat|bar|begin|end)")
_FUNCTIONS = {r"\exp", r"\log", r"\sin", r"\cos", r"\min", r"\max", r"\lim", r"\det"}
_SIGNS = {"+", "-", "=", "<", ">", r"\le", r"\ge", r"\approx", r"\to", r"\pm", r"\times"}
# Brackets round nothing tall, to which SymPy's \left and \right only add space.
_PLAIN_BRACKETS = re.compile(
    r"\\left\(((?:(?!\\(?:left|right|middle|[dt]?frac|begin|sum|prod|int|[dt]?binom|sqrt|over|under|big)).)*)\\right\)"
)
_LINE = 41  # ems in a line of text


def displayed(formula: Node) -> Node:
    """The formula with its long rows broken."""
    kind, tex = formula["c"]
    while (shorter := _PLAIN_BRACKETS.sub(r"(\1)", tex)) != tex:
        tex = shorter
    return node("Math", kind, _broken(tex) if kind["t"] == "DisplayMath" else tex)


def is_displayed(inline: Node) -> bool:
    return bool(inline["t"] == "Math" and inline["c"][0]["t"] == "DisplayMath")


def is_short(formula: Node) -> bool:
    """Whether a formula in a line of text is too short to be broken."""
    return not is_displayed(formula) and width(formula["c"][1]) < 9


def width(tex: str) -> float:
    """Roughly how many ems one row of a formula takes."""
    return _group(iter(_TOKEN.findall(tex)))


def _group(tokens: Iterator[str]) -> float:
    total = 0.0
    while (token := next(tokens, "}")) != "}":
        total += _width(token, tokens)
    return total


def _width(token: str, rest: Iterator[str]) -> float:
    def argument() -> float:
        return _width(next((each for each in rest if each != " "), " "), rest)

    if token == "{":
        return _group(rest)
    if token in ("^", "_"):
        return 0.7 * argument()
    if token in (r"\frac", r"\dfrac", r"\tfrac"):
        return 0.25 + max(argument(), argument())
    if token in (" ", "&") or _SILENT.match(token):
        return 0
    if token in _SIGNS or token in _FUNCTIONS:
        return 1.3
    widths = {r"\quad": 1, r"\qquad": 2, r"\,": 0.17, ",": 0.35, ".": 0.28, "(": 0.4, ")": 0.4}
    return widths.get(token, 0.75 if token.isupper() else 0.5 if token.isdigit() else 0.55)


def _split(tex: str, before: set[str]) -> list[str]:
    """The formula cut before each of these tokens that stands outside all brackets."""
    parts, depth, previous = [""], 0, ""
    for token in _TOKEN.findall(tex):
        if (
            depth == 0
            and token.partition("[")[0] in before
            and previous not in ("^", "_", r"\left", r"\right")
        ):
            parts.append("")
        parts[-1] += token
        depth += token in ("{", r"\left") or token.startswith(r"\begin")
        depth -= token in ("}", r"\right") or token.startswith(r"\end")
        previous = token
    return parts


def _broken(tex: str) -> str:
    """A row that is too long goes on in further rows; what is still too wide is scaled in print."""
    whole = re.fullmatch(r"\\begin\{aligned\}((?:(?!\\end\{aligned).)*)\\end\{aligned\}", tex)
    rows = _split(whole[1] if whole else tex, {"\\\\"})
    sides = [_split(row if whole else "&" + row, {"&"}) for row in rows]
    if any(len(row) > 2 or r"\begin" in "".join(row) for row in sides):
        return tex
    room = max(_LINE / 2, _LINE - max(width(row[0]) for row in sides))
    if all(width(row[-1]) <= 1.1 * room for row in sides):
        return tex
    text = ""
    for *left, right in sides:
        text += "".join(left)
        used = 0.0
        for term in _split(right, {"+", "-", "=", r"\approx", r"\quad", r"\qquad"}):
            if used > 4 and used + width(term) > room:
                text, used = text + r" \\ &\quad {}", 1
            text, used = text + term, used + width(term)
    return rf"\begin{{aligned}} {text} \end{{aligned}}"
