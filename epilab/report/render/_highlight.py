"""Code in colour, and in lines that fit the page."""

import re
from functools import lru_cache

from pygments.lexers.python import PythonLexer
from pygments.token import Comment, Keyword, Number, Operator, String

from epilab.report.render._tree import Node, role

Line = list[tuple[str, str]]  # pieces of text, each after its style's name, or ""
COLUMNS = 100
UNBROKEN_LINES = 9  # a listing this short stays on one page
_STYLES = {
    Comment: "comment",
    String: "quoted",
    Number: "numeral",
    Keyword: "keyword",
    Operator.Word: "keyword",
}
_LEXER = PythonLexer(stripnl=False, ensurenl=False)


def coloured(block: Node) -> list[Line]:
    """The lines of a CodeBlock."""
    text = block["c"][1]
    return _python(text) if role(block) == "python" else [[("", x)] for x in text.split("\n")]


@lru_cache(maxsize=256)
def _python(source: str) -> list[Line]:
    lines: list[Line] = [[]]
    for token, text in _LEXER.get_tokens(source):
        style = next((name for kind, name in _STYLES.items() if token in kind), "")
        for number, piece in enumerate(text.split("\n")):
            if number:
                lines.append([])
            if lines[-1] and lines[-1][-1][0] == style:
                piece = lines[-1].pop()[1] + piece
            if piece:
                lines[-1].append((style, piece))
    return lines


def wrapped(block: Node) -> list[Line]:
    """The lines for print: a long one goes on after an arrow, broken at a space if possible."""
    lines = []
    for line in coloured(block):
        text = "".join(piece for _style, piece in line)
        indent = min(len(text) - len(text.lstrip()), 40)
        lead: Line = []
        start, room = 0, COLUMNS
        while len(text) - start > room:
            space = re.match(r".{30,} ", text[start : start + room])
            end = start + (space.end() if space else room)
            lines.append(lead + _slice(line, start, end))
            lead, start, room = [("comment", " " * indent + "  ↪ ")], end, COLUMNS - indent - 4
        lines.append(lead + _slice(line, start, len(text)))
    return lines


def _slice(line: Line, start: int, end: int) -> Line:
    pieces = []
    for style, text in line:
        if part := text[max(0, start) : max(0, end)]:
            pieces.append((style, part))
        start, end = start - len(text), end - len(text)
    return pieces
