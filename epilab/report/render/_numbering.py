"""Numbers and anchors for headings, figures and tables, given once for every format."""

import re
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import unquote

from epilab.language import conventions, plain
from epilab.report.render._equations import Equations
from epilab.report.render._formulas import is_displayed
from epilab.report.render._outputs import Reader
from epilab.report.render._pictures import picture
from epilab.report.render._tables import aligned
from epilab.report.render._tree import (
    Grid,
    Node,
    Nodes,
    Rules,
    attributes,
    div,
    find,
    node,
    one_line,
    plain_text,
    role,
    span,
    value,
    walk,
    words,
)

_IN_LINE = ("Link", "Subscript", "Superscript", "Strikeout", "Underline", "Emph", "Strong")


@dataclass(frozen=True)
class _Target:
    label: str
    section: int
    run: int
    anchor: str
    number: str = ""


@dataclass
class Numbering:
    """Turns the parsed cells into each section's blocks, with references resolved."""

    reader: Reader
    size: int  # the number of sections
    origins: list[str] = field(default_factory=list)  # the cell of each block
    _targets: list[_Target] = field(default_factory=list)
    _counts: dict[str, int] = field(default_factory=dict)
    _cell: Node = field(default_factory=dict)

    def sections(self, cells: Nodes) -> list[Nodes]:
        """`cells` holds a Div for each cell, with its section, its run and its headings' depth."""
        numbered, equations = [], Equations(cells, self._warn)
        for self._cell in cells:
            equations.enter(self._cell)
            rules: Rules = {
                "Header": self._heading,
                "Figure": self._figure,
                "Table": self._table,
                "Image": self._image,
                "Math": equations.formula,
                "Span": lambda x: x["c"][1] if role(x) == "citation" else x,
                "Quoted": _quoted,
                "Para": _paragraphs,
                **dict.fromkeys(_IN_LINE, _in_line),
            }
            numbered.append(walk(self._cell["c"][1], rules))
        sections: list[Nodes] = [[] for _ in range(self.size)]
        for self._cell, blocks in zip(cells, numbered, strict=True):
            for block in walk(blocks, {"Link": self._link}):
                is_new = _append(sections[self._place()[0]], block)
                self.origins += [value(self._cell, "where")] * is_new
        return sections

    def _place(self) -> tuple[int, int]:
        return int(value(self._cell, "section")), int(value(self._cell, "run"))

    def _warn(self, problem: str) -> None:
        self.reader.messages.append(f"{value(self._cell, 'where')}: {problem}")

    def _count(self, kind: str, label: str) -> _Target:
        number = self._counts[kind] = self._counts.get(kind, 0) + 1
        shown = "" if kind == "section" else str(number)
        self._targets.append(_Target(label.lower(), *self._place(), f"{kind}-{number}", shown))
        return self._targets[-1]

    def _heading(self, heading: Node) -> Node | Nodes:
        level, _attributes, title = heading["c"]
        if not plain_text(title) and not any(find(title, "Image")):
            return []
        level += int(value(self._cell, "deeper"))
        target = self._count("section", plain_text(title).replace(" ", "-"))
        return node("Header", min(level, 4), attributes(name=target.anchor), _in_line(title))

    def _figure(self, figure: Node) -> Node:
        (label, _classes, _values), (_short, caption), body = figure["c"]
        target = self._count("figure", label)
        text = _labelled(plain("Figure"), target.number, one_line(caption))
        return node("Figure", attributes(name=target.anchor), [None, [node("Plain", text)]], body)

    def _table(self, table: Node) -> Node | Nodes:
        grid = aligned(Grid.of(_in_line(table)))
        if not grid.align:
            return []
        if not grid.caption and grid.name in ("", "tab:"):
            return replace(grid, name="").as_node()
        target = self._count("table", grid.name)
        caption = _labelled(plain("Table"), target.number, grid.caption)
        return replace(grid, caption=caption, name=target.anchor).as_node()

    def _image(self, image: Node) -> Node | Nodes:
        _attributes, description, (path, _title) = image["c"]
        inline = re.fullmatch(r"data:(image/[\w+]+);base64,(.*)", path, re.S)
        if inline and (found := picture({inline[1]: inline[2]})):
            path = self.reader.keep(found)
        if found := self.reader.pictures.get(path):
            self.reader.pictures[path] = found.sized(value(image, "width"), value(image, "height"))
            return node("Image", attributes(), description, [path, ""])
        if re.match("https?://", path):
            cure = "A build fetches nothing: save it beside the notebook, and link that file."
        elif path.startswith(("attachment:", "data:")):
            cure = "It is missing or damaged: paste it again, as PNG, JPEG, GIF, WebP or SVG."
        else:
            cure = "Save it beside the notebook, and link it in a Markdown cell."
        self._warn(f"the picture {path[:80]} was left out. {cure}")
        return list(description)

    def _link(self, link: Node) -> Node | Nodes:
        _attributes, text, (address, _title) = link["c"]
        if re.match(r"(https?|ftp)://|mailto:", address, re.I):
            return node("Link", attributes(), text, [address, ""])
        if not address.startswith("#"):
            return list(text)  # a neighbouring file, which a reader of the report does not have
        section, run = self._place()
        matches = [each for each in self._targets if each.label == unquote(address[1:]).lower()]
        if not matches:
            if re.match("#(fig|tab):", address):
                self._warn(
                    f"nothing has the label {address[1:]}, so it has no number. Mend the link."
                )
            return list(text)
        # A label repeats in each run of a notebook; the nearest one is meant.
        target = min(matches, key=lambda each: (each.section != section, each.run != run))
        if target.number:
            number = span("number", words(target.number), of=target.anchor)
            text = [*text, *words("\u00a0" if text else ""), number]
        return node("Link", attributes(), text, [f"#{target.anchor}", ""])


def _labelled(word: str, number: str, caption: Nodes) -> Nodes:
    label = span("label", [node("Strong", words(f"{word}\u00a0{number}."))])
    return [label, node("Space"), *caption]


def _quoted(quotation: Node) -> Nodes:
    kind, text = quotation["c"]
    marks = conventions().quotes[2 * (kind["t"] == "SingleQuote") :]
    return [node("Str", marks[0]), *text, node("Str", marks[1])]


def _in_line(element: Any) -> Any:
    """A formula cannot stand on a line of its own in styled words, a heading or a table."""

    def inline(formula: Node) -> Node:
        tex = rf"\displaystyle {formula['c'][1]}"
        return node("Math", node("InlineMath"), tex) if is_displayed(formula) else formula

    is_boxed = isinstance(element, list) or element["t"] not in ("Link", "Table", "Emph", "Strong")
    return walk(element, {"Math": inline, "LineBreak": lambda x: node("Space") if is_boxed else x})


def _paragraphs(paragraph: Node) -> Node | Nodes:
    """A paragraph that is only a picture is centred. One that only defined macros goes."""
    if all(inline["t"] in ("Space", "LineBreak") for inline in paragraph["c"]):
        return []
    if len(paragraph["c"]) == 1 and any(find(paragraph["c"], "Image")):
        return div("centred", [paragraph])
    return paragraph


def _append(blocks: Nodes, block: Node) -> bool:
    """Whether it is a further block: cells of code with nothing between them are one listing."""
    if blocks and blocks[-1]["t"] == block["t"] == "CodeBlock" and role(blocks[-1]) == role(block):
        gap = "\n\n" if role(block) == "python" else "\n"
        blocks[-1] = node("CodeBlock", block["c"][0], blocks[-1]["c"][1] + gap + block["c"][1])
        return False
    blocks.append(block)
    return True
