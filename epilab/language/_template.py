"""The grammar of a `%%prose` cell: runs of Markdown, placeholders, branches, loops and columns."""

import ast
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field

from epilab.errors import EpilabError, suggest

# Braces before anything but a name are TeX's own, as in x^{{2}}.
PLACEHOLDER = re.compile(r"\{\{ *([^\W\d][^{}:]*?) *(?::([^{}]*))?\}\}")
_WORDS = ("if", "elif", "else", "endif", "for", "endfor")
_COLUMN = re.compile(r"\|((?:\{\{.*?\}\}|\$.*?\$|[^|])*?)\|(.*?)\|?")


@dataclass
class Text:
    """One paragraph, or the part of one between two `%` lines. Empty, it is a blank line."""

    line: int
    text: str


@dataclass
class Column:
    line: int
    heading: str
    cell: str


@dataclass
class Branch:
    line: int
    word: str  # if, elif, else or for
    expression: ast.expr | None
    names: list[str] = field(default_factory=list)  # a loop's variables
    body: list["Part"] = field(default_factory=list)


Part = Text | Column | list[Branch]


def fault(line: int, message: str) -> EpilabError:
    return EpilabError(f"line {line}: {message}")


def split(source: str) -> tuple[list[str], str] | None:
    """The words after `%%prose`, and the cell's body; None for any other cell."""
    first, _newline, body = source.lstrip().partition("\n")
    return (first.split()[1:], body) if first.split()[:1] == ["%%prose"] else None


def parse(body: str, *, columns: bool = False) -> list[Part]:
    """A cell's parts. Lines are numbered as JupyterLab does, `%%prose` being the first."""
    top: list[Part] = []
    opened: list[list[Branch]] = []
    for number, line in enumerate(body.split("\n"), 2):
        parts, bare = opened[-1][-1].body if opened else top, line.strip()
        if bare.startswith("%"):
            _directive(number, bare[1:].strip(), parts, opened)
        elif columns and bare.startswith("|"):
            if not (column := _COLUMN.fullmatch(bare)):
                raise fault(number, "write a column as `| Heading | {{name}}`.")
            parts.append(Column(number, column[1].strip(), column[2].strip()))
        elif bare and parts and isinstance(last := parts[-1], Text) and last.text:
            last.text += "\n" + line
        else:
            parts.append(Text(number, line if bare else ""))
    if opened:
        first = opened[-1][0]
        raise fault(first.line, f"this `% {first.word}` is never closed. Add `% end{first.word}`.")
    for part in walk(top):
        if isinstance(part, Text):
            part.text = textwrap.dedent(part.text)
    return top


def _directive(line: int, text: str, parts: list[Part], opened: list[list[Branch]]) -> None:
    word, rest = re.fullmatch(r"(\w*)(.*?):?", text).groups()  # type: ignore[union-attr]
    if word not in _WORDS:
        advice = suggest(word, _WORDS)
        raise fault(line, f"`% {word}` means nothing here. {advice} For the sign, write \\%.")
    if word in ("else", "endif", "endfor") and rest.strip():
        advice = "Use `% elif`" if word == "else" else "Move the rest to the next line"
        raise fault(line, f"`% {word}` stands alone on its line. {advice}.")
    if word == "if":
        opened.append([Branch(line, word, _expression(line, rest))])
        parts.append(opened[-1])
    elif word == "for":
        if not (loop := re.fullmatch(r" +([^\W\d]\w*(?: *, *[^\W\d]\w*)*) +in +(.+)", rest)):
            raise fault(line, "write a loop as `% for name in values`.")
        opened.append([Branch(line, word, _expression(line, loop[2]), re.findall(r"\w+", loop[1]))])
        parts.append(opened[-1])
    elif not opened:
        start = "for" if word == "endfor" else "if"
        raise fault(line, f"`% {word}` has no `% {start}` before it. Add one, or remove this line.")
    elif (first := opened[-1][0]).word != ("for" if word == "endfor" else "if"):
        advice = f"Add `% end{first.word}` before this line."
        raise fault(line, f"the `% {first.word}` of line {first.line} is still open. {advice}")
    elif word.startswith("end"):
        opened.pop()
    elif opened[-1][-1].word == "else":
        raise fault(line, f"`% {word}` cannot follow `% else`. Put `% else` last.")
    else:
        opened[-1].append(Branch(line, word, _expression(line, rest) if word == "elif" else None))


def _expression(line: int, text: str) -> ast.expr:
    try:
        return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError):
        raise fault(
            line, f"`{text.strip()}` is not a Python expression. Write one like `r0 > 1`."
        ) from None


def look_up(line: int, text: str) -> ast.expr:
    """A placeholder's name, with its attributes and items. Anything more is a calculation."""
    allowed = (ast.Name, ast.Attribute, ast.Subscript, ast.Constant, ast.Tuple, ast.Load)
    negative = (ast.UnaryOp, ast.USub)
    try:
        tree = ast.parse(text, mode="eval").body
        if all(isinstance(node, allowed + negative) for node in ast.walk(tree)):
            return tree
    except (SyntaxError, ValueError):
        pass
    raise fault(
        line, f"{{{{{text}}}}} is not a name. Compute it in a code cell, and name the result here."
    )


def walk(parts: list[Part]) -> Iterator[Text | Column | Branch]:
    for part in parts:
        if isinstance(part, list):
            for branch in part:
                yield branch
                yield from walk(branch.body)
        else:
            yield part


def texts(source: str) -> Iterator[str]:
    """The catalogue entries of a `%%prose` cell."""
    words, body = split(source) or ([], "")
    for part in walk(parse(body, columns=words[:1] == ["table"])):
        if isinstance(part, Text):
            yield part.text
        elif isinstance(part, Column):
            yield from (part.heading, part.cell)


def quoted(source: str) -> set[str]:
    """The words of a `%%prose` cell that may name a variable."""
    if not (cell := split(source)):
        return set()
    code = [*cell[0][1:2], *re.findall(r"^\s*%(.*)", cell[1], re.M)]
    code += [name for name, _format in PLACEHOLDER.findall(cell[1])]
    return set(re.findall(r"(?<![\w.])\w+", " ".join(code)))
