"""Markdown and HTML as blocks of the document tree. Nothing raw gets through."""

import re
from collections.abc import Container
from contextlib import suppress
from itertools import groupby
from typing import Any
from urllib.parse import unquote

from PIL import ImageColor

from epilab.language import conventions
from epilab.report.render._elements import BLOCKS, Element, elements
from epilab.report.render._markdown import Asides, as_html
from epilab.report.render._tree import (
    Node,
    Nodes,
    attributes,
    code_block,
    div,
    node,
    printable,
    span,
    words,
)

_STYLES = (
    dict.fromkeys(["b", "strong", "mark"], "Strong")
    | dict.fromkeys(["i", "em", "cite", "var", "dfn"], "Emph")
    | dict.fromkeys(["s", "del", "strike"], "Strikeout")
    | {"u": "Underline", "ins": "Underline", "sub": "Subscript", "sup": "Superscript"}
)
_SIDES = {"left": "AlignLeft", "right": "AlignRight", "center": "AlignCenter"}


def from_markdown(text: str, keys: Container[str] = ()) -> Nodes:
    """`keys` are those of the bibliography."""
    asides = Asides(keys)
    return _Converter(as_html(asides.taken(printable(text))), asides).whole()


def from_phrase(text: str, keys: Container[str] = ()) -> Nodes:
    """One line of Markdown, in which "1. " or "- " begins no list."""
    asides = Asides(keys)
    converter = _Converter(as_html(asides.taken(printable(text)), inline=True), asides)
    return converter.line(converter.root)


def from_html(html: str) -> Nodes:
    finds_formulas = "mathjax_ignore" not in html
    return _Converter(printable(html), Asides(), finds_formulas).whole()


def _is_block(child: Element | str) -> bool:
    return isinstance(child, Element) and (child.tag in BLOCKS or any(child.within(*BLOCKS)))


def _trimmed(inlines: Nodes) -> Nodes:
    """Without the spaces that a browser would not show."""
    kept: Nodes = []
    for inline in inlines:
        if inline["t"] == "LineBreak" and kept and kept[-1]["t"] == "Space":
            kept.pop()
        if inline["t"] != "Space" or (kept and kept[-1]["t"] not in ("Space", "LineBreak")):
            kept.append(inline)
    while kept and kept[-1]["t"] in ("Space", "LineBreak"):
        kept.pop()
    return kept


def _count(text: str, default: int, most: int) -> int:
    return min(int(text), most) if re.fullmatch(r"[0-9]{1,9}", text) else default


class _Converter:
    def __init__(self, html: str, asides: Asides, finds_formulas: bool = False) -> None:
        self.root, self.asides, self.finds_formulas = elements(html), asides, finds_formulas
        lists = [x for x in self.root.within("section") if x.get("class") == "footnotes"]
        self.notes = {item.get("id"): item for each in lists for item in each.within("li")}

    def whole(self) -> Nodes:
        return self.blocks(self.root)

    def blocks(self, parent: Element, kind: str = "Para") -> Nodes:
        found: Nodes = []
        for is_block, run in groupby(parent.children, _is_block):
            if is_block:
                found += [
                    x for child in run if isinstance(child, Element) for x in self.block(child)
                ]
            elif inlines := _trimmed(self.inlines(list(run))):
                found.append(node(kind, inlines))
        return found

    def block(self, element: Element) -> Nodes:
        tag, classes = element.tag, element.get("class").split()
        if {"footnotes", "footnotes-sep"} & {*classes} or element.get("display") == "none":
            return []
        if re.fullmatch("h[1-6]", tag):
            return [node("Header", int(tag[1]), attributes(), self.line(element))]
        match tag:
            case "hr":
                return [node("HorizontalRule")]
            case "pre":
                named = " ".join(x.get("class") for x in element.within("code"))
                language = "python" if re.search(r"-i?py(thon3?)?\b", named) else "output"
                return [code_block(self.asides.typed(element.text()).removesuffix("\n"), language)]
            case "ul" | "ol" if any(element.within("li", through=())):
                return [self.listed(element)]
            case "table":
                return self.table(element)
            case "dt" | "summary":
                return [node("Para", [node("Strong", self.line(element))])]
        if not (inner := self.blocks(element)):
            return []
        if tag in ("blockquote", "dd"):
            return [node("BlockQuote", inner)]
        if tag == "details" or "alert" in classes:
            return [div("note", inner)]
        is_centred = "center" in (tag, element.get("align"), element.get("text-align"))
        if is_centred and all(x["t"] == "Para" for x in inner):
            return [div("centred", inner)]
        return inner

    def listed(self, element: Element) -> Node:
        children = (x for x in element.children if isinstance(x, Element) or x.strip())
        items = [
            self.blocks(
                x if isinstance(x, Element) and x.tag == "li" else Element("li", {}, [x]), "Plain"
            )
            for x in children
        ]
        if element.tag == "ul":
            return node("BulletList", items)
        start = _count(element.get("start"), 1, 10**9)
        return node("OrderedList", [start, node("Decimal"), node("Period")], items)

    def table(self, element: Element) -> Nodes:
        groups = ("thead", "tbody", "tfoot")
        lines = [
            list(x.within("td", "th", through=())) for x in element.within("tr", through=groups)
        ]
        heads = sum(len(list(x.within("tr"))) for x in element.within("thead", through=()))
        heads = heads or int(bool(lines) and all(cell.tag == "th" for cell in lines[0]))
        rows = [[attributes(), list(map(self.cell, line))] for line in lines]
        heads = max([heads, *(k + x[2] for k, row in enumerate(rows[:heads]) for x in row[1])])
        width = max((sum(cell[3] for cell in row[1]) for row in rows), default=0)
        if not width:
            return self.blocks(element)
        sides = [x.get("text-align") or x.get("align") for x in lines[0]] + [""] * width
        columns = [
            [node(_SIDES.get(x, "AlignDefault")), node("ColWidthDefault")] for x in sides[:width]
        ]
        caption = [x for each in element.within("caption", through=()) for x in self.blocks(each)]
        head, body = [attributes(), rows[:heads]], [[attributes(), 0, [], rows[heads:]]]
        return [
            node("Table", attributes(), [None, caption], columns, head, body, [attributes(), []])
        ]

    def cell(self, element: Element) -> list[Any]:
        down, across = (_count(element.get(name), 1, 500) or 1 for name in ("rowspan", "colspan"))
        text = node("Plain", self.line(element))
        return [attributes(), node("AlignDefault"), down, across, [text]]

    def line(self, element: Element) -> Nodes:
        return _trimmed(self.inlines(element.children))

    def inlines(self, children: list[Element | str]) -> Nodes:
        return [
            x
            for child in children
            for x in (self.text(child) if isinstance(child, str) else self.inline(child))
        ]

    def text(self, text: str) -> Nodes:
        found: Nodes = []
        marked = self.asides.taken(text, False) if self.finds_formulas else text
        for part in self.asides.parts(marked):
            if part.kind == "text":
                found += words(part.content)
            elif part.kind == "citation":
                found.append(span("citation", words(part.typed), typed=part.typed))
            else:
                found.append(node("Math", node(part.kind), part.content))
        return found

    def inline(self, element: Element) -> Nodes:
        tag, typed = element.tag, self.asides.typed
        if element.get("class") == "footnote-backref":
            return []
        if element.get("class") == "footnote-ref":
            name = "".join(link.get("href")[1:] for link in element.within("a"))
            note = self.notes.pop(name, None)  # once, so that no note can hold itself
            return [node("Note", self.blocks(note))] if note else words(element.text())
        match tag:
            case "br":
                return [node("LineBreak")]
            case "img":
                size = attributes(width=element.get("width"), height=element.get("height"))
                address = typed(unquote(element.get("src")))
                return [node("Image", size, words(typed(element.get("alt"))), [address, ""])]
            case "input":
                return words("☑" if "checked" in element.attributes else "☐")
            case "code" | "tt" | "kbd" | "samp" | "pre":
                return [node("Code", attributes(), typed(element.text()).replace("\n", " "))]
        inner = self.inlines(element.children)
        if tag == "a" and (address := element.get("href")):
            address = typed(address.replace("%EE%80%80", "\ue000"))
            return [node("Link", attributes(), inner, [address, ""])]
        if tag == "q":
            return [*words(conventions().quotes[0]), *inner, *words(conventions().quotes[1])]
        with suppress(ValueError):
            colour = bytes(ImageColor.getrgb(element.get("color"))[:3]).hex().upper()
            inner = [span("colour", inner, hex=colour)]
        if tag in BLOCKS:  # in a table's cell or a heading
            return [node("Space"), *inner, node("Space")]
        return [node(_STYLES[tag], inner)] if tag in _STYLES and inner else inner
