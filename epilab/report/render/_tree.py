"""Pandoc's document tree, in its JSON form: constructors, a walk and plain text."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Node = dict[str, Any]
Nodes = list[Node]
Rules = Mapping[str, Callable[[Node], Node | Nodes]]

_CONTROLS = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufeff]")
_LEAVES = {"Space", "SoftBreak", "Str", "Math", "Code", "CodeBlock", "RawInline", "RawBlock"}
_ALIGN = {"l": "AlignLeft", "r": "AlignRight", "c": "AlignCenter"}


def printable(text: str) -> str:
    """The text without terminal colours and control characters, which no format can hold."""
    return _CONTROLS.sub("", text)


def node(kind: str, *content: Any) -> Node:
    if not content:
        return {"t": kind}
    return {"t": kind, "c": content[0] if len(content) == 1 else list(content)}


def attributes(*classes: str, name: str = "", **values: Any) -> list[Any]:
    return [name, list(classes), [[key, str(value)] for key, value in values.items()]]


def role(element: Node) -> str:
    """The first class of a Div, a Span, a Link or a CodeBlock."""
    return next(iter(element["c"][0][1]), "")


def value(element: Node, key: str) -> str:
    return dict(element["c"][0][2]).get(key, "")


def words(text: str) -> Nodes:
    """Text that is printed exactly as it is."""
    parts = re.split(r"([ \t\n]+)", unicodedata.normalize("NFC", printable(text)))
    return [node("Space") if k % 2 else node("Str", part) for k, part in enumerate(parts) if part]


def span(kind: str, content: Nodes, **values: Any) -> Node:
    return node("Span", attributes(kind, **values), content)


def div(kind: str, content: Nodes, **values: Any) -> Node:
    return node("Div", attributes(kind, **values), content)


def code_block(source: str, language: str = "python") -> Node:
    return node("CodeBlock", attributes(language), printable(source).expandtabs(4))


def raw(syntax: str, text: str) -> Node:
    return node("RawInline", syntax, text)


def raw_block(syntax: str, text: str) -> Node:
    return node("RawBlock", syntax, text)


def walk(tree: Any, rules: Rules) -> Any:
    """A copy of the tree, in which each kind of node has passed through its rule, leaves first."""
    if type(tree) is dict:
        if "c" not in tree or tree["t"] in _LEAVES:
            changed = tree
        else:
            changed = {"t": tree["t"], "c": walk(tree["c"], rules)}
        return rules[tree["t"]](changed) if tree["t"] in rules else changed
    if type(tree) is not list:
        return tree
    items = []
    for item in tree:
        new = walk(item, rules)
        if type(item) is dict and type(new) is list:
            items.extend(new)
        else:
            items.append(new)
    return items


def find(tree: Any, *kinds: str) -> Iterator[Node]:
    """Every node of these kinds, in reading order."""
    for item in tree:
        if type(item) is list:
            yield from find(item, *kinds)
        elif type(item) is dict:
            if item["t"] in kinds:
                yield item
            if item["t"] not in _LEAVES and type(item.get("c")) is list:
                yield from find(item["c"], *kinds)


def unlinked(tree: Any) -> Any:
    """The tree with each link's text in place of the link."""
    return walk(tree, {"Link": lambda link: link["c"][1]})


def joined(separator: Node, parts: Iterable[Nodes]) -> Nodes:
    return [inline for part in parts for inline in (separator, *part)][1:]


def plain_text(tree: Any) -> str:
    """The words alone; a formula as its TeX, without the backslashes."""
    parts = []
    for item in find(tree, "Str", "Code", "Math", "Space", "SoftBreak", "LineBreak"):
        if item["t"] == "Math":
            tex = re.sub(r"\\(?:text|mathrm|left|right)\b|\\[,;!]", "", item["c"][1])
            parts.append(re.sub(r"\\|\{(.)\}", lambda match: match[1] or "", tex))
        else:
            parts.append(item["c"][1] if item["t"] == "Code" else item.get("c", " "))
    return "".join(parts).strip()


@dataclass(frozen=True)
class Grid:
    """A table without merged cells, each cell one line of inlines."""

    header: list[Nodes]
    rows: list[list[Nodes]]
    align: Sequence[str]  # "l", "r" or "c"
    caption: Nodes
    name: str = ""

    def as_node(self, shares: Sequence[float] = ()) -> Node:
        """`shares` are the columns' parts of the text's width."""
        even = [node("ColWidthDefault")] * len(self.align)
        widths = [node("ColWidth", x) for x in shares] or even

        def row(cells: list[Nodes]) -> list[Any]:
            blocks = [[node("Plain", cell)] for cell in cells]
            return [attributes(), [[attributes(), node("AlignDefault"), 1, 1, b] for b in blocks]]

        return node(
            "Table",
            attributes(name=self.name),
            [None, [node("Plain", self.caption)] if self.caption else []],
            [[node(_ALIGN[side]), x] for side, x in zip(self.align, widths, strict=True)],
            [attributes(), [row(self.header)] if self.header else []],
            [[attributes(), 0, [], [row(cells) for cells in self.rows]]],
            [attributes(), []],
        )

    @classmethod
    def of(cls, table: Node) -> "Grid":
        """Any pandoc table. Several header rows, as pandas writes them, become one."""
        (name, _classes, _values), caption, columns, head, bodies, foot = table["c"]
        rows = [row for body in bodies for row in body[2] + body[3]] + foot[1]
        stacks = zip(*_unmerged(head[1], len(columns)), strict=True)
        header = [joined(node("Space"), filter(None, cells)) for cells in stacks]
        sides = {kind: side for side, kind in _ALIGN.items()}
        align = [sides.get(column[0]["t"], "") for column in columns]
        body = _unmerged(rows, len(columns))
        return cls(header if any(header) else [], body, align, one_line(caption[1]), name)


def one_line(blocks: Nodes) -> Nodes:
    """The inlines of some paragraphs, joined."""
    return joined(node("Space"), (block["c"] for block in find(blocks, "Plain", "Para")))


def described(figure: Node) -> Node:
    """A figure's image, with the caption as its alternative text."""
    _name, (_short, caption), body = figure["c"]
    return node("Image", attributes(), one_line(caption), next(find(body, "Image"))["c"][2])


def _unmerged(rows: list[Any], width: int) -> list[list[Nodes]]:
    placed: dict[tuple[int, int], Nodes] = {}
    for top, (_attributes, cells) in enumerate(rows):
        left = 0
        for _attributes, _align, down, across, blocks in cells:
            while (top, left) in placed:
                left += 1
            placed |= {(top + y, left + x): [] for y in range(down) for x in range(across)}
            placed[top, left] = one_line(blocks)
    return [[placed.get((y, x), []) for x in range(width)] for y in range(len(rows))]
