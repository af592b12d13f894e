"""Markdown as JupyterLab reads it: formulas are set aside first, and the rest is GitHub's."""

import re
import textwrap
from collections.abc import Container
from dataclasses import dataclass, field
from functools import cache, lru_cache

from markdown_it import MarkdownIt
from mdit_py_plugins.gfm import gfm_plugin

from epilab.language import conventions

KEY = r"\w(?:[\w:./+-]*\w)?"  # of a citation
_MARK = re.compile("@\ue000(\\d+)\ue000@")
_CODE = (
    r"^[ >]*(?P<fence>`{3,}(?=[^`\n]*$)|~{3,}).*?(?:^[ >]*(?P=fence)[`~]* *$|\Z)"
    r"|(?<!`)(?P<ticks>`+)(?!`)(?:(?!\n *\n).)+?(?<!`)(?P=ticks)(?!`)|<!--.*?-->"
)
_OPENING = r"(?P<opening>\$\$?|\\\\[(\[]|\\begin\{[a-zA-Z]+\*?\})|(?P<ref>\\(?:eq)?ref\{[^{}]*\})"
_CITED = (
    rf"(?P<cited>\[(?:[^][@\\]*[ ;])?-?@{KEY}[^][\\]*\](?![(\[:]))"
    rf"|(?<![\w@/.\\])@(?P<named>{KEY})"
)
_IN_MARKDOWN = re.compile(rf"{_CODE}|(?P<dollar>\\\\?\$)|{_OPENING}|{_CITED}|\\.", re.M | re.S)
_IN_HTML = re.compile(r"(?P<dollar>\\\$)|" + _OPENING.replace(r"\\\\[", r"\\["))
_TABLE_IN_ITEM = re.compile(
    _CODE + r"|^(?P<item>(?P<mark> *(?:[-*+]|\d+[.)]) +)[^\n]*\n)"
    r"(?P<rows>\|[^\n]*\n\|[-|: ]+$(?:\n\|[^\n]*)*)",
    re.M | re.S,
)
_IN_FORMULA = re.compile(r"\\\\?[)\]]|\\end\{[a-zA-Z]+\*?\}|\\.|[${}]|\n\s*\n", re.S)


@dataclass(frozen=True)
class Aside:
    """`kind` is "InlineMath", "DisplayMath", "citation" or "text"."""

    kind: str
    content: str
    typed: str


@dataclass
class Asides:
    """What Markdown must not touch, each replaced by a mark."""

    keys: Container[str] = ()
    _kept: list[Aside] = field(default_factory=list)

    def taken(self, text: str, is_markdown: bool = True) -> str:
        text, parts, at = text.replace("\ue000", ""), [], 0
        while found := (_IN_MARKDOWN if is_markdown else _IN_HTML).search(text, at):
            aside = self._aside(found, text)
            end = found.start() + len(aside.typed) if aside else found.end()
            mark = f"@\ue000{len(self._kept)}\ue000@" if aside else found[0]
            self._kept += [aside] if aside else []
            parts += [text[at : found.start()], mark]
            at = end
        return "".join(parts) + text[at:]

    def parts(self, text: str) -> list[Aside]:
        pieces = enumerate(_MARK.split(text))
        return [self._kept[int(x)] if k % 2 else Aside("text", x, x) for k, x in pieces if x]

    def typed(self, text: str) -> str:
        return "".join(part.typed for part in self.parts(text))

    def _aside(self, found: re.Match[str], text: str) -> Aside | None:
        match found.lastgroup:
            case "dollar":
                return Aside("text", "$", found[0])
            case "ref":
                return Aside("InlineMath", found[0], found[0])
            case "cited":
                return Aside("citation", found[0], found[0])
            case "named" if found["named"] in self.keys:
                return Aside("citation", found[0], found[0])
            case "opening":
                return _formula(found[0], text, found.start())
        return None


def _formula(opening: str, text: str, start: int) -> Aside | None:
    """A formula ends at its closing sign outside all braces, and within its paragraph."""
    closing = opening.replace("(", ")").replace("[", "]").replace(r"\begin", r"\end")
    first, depth, end = start + len(opening), 0, None
    for token in _IN_FORMULA.finditer(text, first):
        if token[0].isspace():
            break
        if text.startswith(closing, token.start()) and token[0][0] == closing[0]:
            end = token.start()
            if depth <= 0:
                break
        depth += (token[0] == "{") - (token[0] == "}")
    if end is None:
        return None
    typed = text[start : end + len(closing)]
    content = typed if "begin" in opening else text[first:end]
    is_inline = opening[-1] == "(" or opening == "$"
    return Aside("InlineMath" if is_inline else "DisplayMath", content, typed)


def as_html(markdown: str, inline: bool = False) -> str:
    return _as_html(markdown, inline, conventions().quotes)


@lru_cache(maxsize=2048)  # an edit changes few cells
def _as_html(markdown: str, inline: bool, quotes: str) -> str:
    reader, markdown = _reader(quotes), _TABLE_IN_ITEM.sub(_indented, markdown)
    return str(reader.renderInline(markdown) if inline else reader.render(markdown))


def _indented(found: re.Match[str]) -> str:
    """JupyterLab puts a table right under a list's item into it, though it is not indented."""
    if not found["item"]:
        return found[0]
    return found["item"] + textwrap.indent(found["rows"], " " * len(found["mark"]))


@cache
def _reader(quotes: str) -> MarkdownIt:
    # Quotation marks are the one thing that is typeset: -- and ... stay as they were typed.
    options = {"typographer": True, "quotes": quotes, "maxNesting": 60}
    reader = MarkdownIt("commonmark", options).enable("smartquotes").use(gfm_plugin)
    reader.options["alerts"] = False
    reader.validateLink = lambda url: True  # type: ignore[method-assign]  # Numbering vets them
    return reader
