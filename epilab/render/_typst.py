"""The PDF by Typst, which needs nothing but its wheel."""

import json
from pathlib import Path
from typing import Any

import typst

from epilab.errors import EpilabError
from epilab.render._document import Document
from epilab.render._formulas import whole_numbers
from epilab.render._highlight import wrapped
from epilab.render._pandoc import FONTS, write
from epilab.render._print import prepared
from epilab.render._tables import Part, fitted
from epilab.render._tree import Grid, Node, Nodes, node, one_line, raw, raw_block, role, value, walk

_BOTTOM = 841.89 - 72  # of the text, in points from the top of the page
_TOLERATED_GAP = 80


def pdf(document: Document, folder: Path) -> bytes:
    """Typeset the document in a scratch folder that holds its figures."""
    (folder / "main.typ").write_bytes(_source(document))
    fonts = typst.Fonts(include_system_fonts=False, font_paths=[str(FONTS)])
    compiler = typst.Compiler(str(folder / "main.typ"), root=str(folder), font_paths=fonts)
    floating: list[int] = []
    try:
        # Typst has no "here if it fits, else on the next page". So lay out, let the first figure
        # that leaves a gap float, and lay out again; what did not move is remembered.
        while True:
            (folder / "floating.json").write_text(json.dumps(floating), encoding="utf-8")
            misplaced = _misplaced(json.loads(compiler.query("<place>", "value")), floating)
            if misplaced is None:
                result: Any = compiler.compile(format="pdf", pdf_tags=False)
                return bytes(result)
            floating.append(misplaced)
    except RuntimeError as error:
        raise EpilabError(f"Typst could not typeset the report: {error}") from error


def _misplaced(marks: list[dict[str, Any]], floating: list[int]) -> int | None:
    """The first figure or table that left a gap behind, or overtook one that floats."""
    places = {(mark["number"], mark["what"]): (mark["page"], mark["y"]) for mark in marks}
    previous = (0, 0.0)
    for number in sorted({number for number, _what in places}):
        place = places[number, "body"]
        if number not in floating:
            page, y = places[number, "before"]
            if place < previous or (page < place[0] and _BOTTOM - y > _TOLERATED_GAP):
                return number
        previous = place
    return None


def _source(document: Document) -> bytes:
    count = 0

    def exhibit(content: Nodes) -> Nodes:
        nonlocal count
        count += 1
        whole = node("Plain", [_raw(f"#exhibit({count})["), *content, _raw("]")])
        return [raw_block("typst", f"#before({count})"), whole]

    def figure(element: Node) -> Nodes:
        (name, _classes, _values), (_short, caption), body = element["c"]
        return exhibit([*one_line(body), *_caption(one_line(caption), name)])

    def table(element: Node) -> Nodes:
        blocks = []
        for part in fitted(Grid.of(element), document.meta["continued"]):
            if part.grid.name and not part.long:
                blocks += exhibit(_table(part))
            else:
                blocks += _wrapped("long" if part.long else "fixed", [node("Plain", _table(part))])
        return blocks

    def image(element: Node) -> Node:
        path = element["c"][2][0]
        return _raw(f'#box(image("{path}", width: {document.pictures[path].width}pt));')

    rules = {
        "Figure": figure,
        "Table": table,
        "Image": image,
        "CodeBlock": _listing,
        "Div": _div,
        "Span": _span,
        "Math": whole_numbers,
    }
    blocks = walk(prepared(document), rules)
    for k in reversed(range(1, len(blocks))):
        # A heading moves with the figure below it, so the gap would open above the heading.
        if blocks[k - 1]["t"] == "Header" and blocks[k]["t"] == "RawBlock":
            if blocks[k]["c"][1].startswith("#before("):
                blocks[k - 1], blocks[k] = blocks[k], blocks[k - 1]
    text = write(blocks, "typst", "--template=report.typ", meta=document.meta)
    return text.replace(b' upright(",") ', b"#comma;")


def _raw(text: str) -> Node:
    return raw("typst", text)


def _content(inlines: Nodes) -> Nodes:
    """A content block. At its very start, "- " or "1. " would open a list."""
    return [_raw("[#none;"), *inlines, _raw("]")]


def _caption(text: Nodes, name: str) -> Nodes:
    return [_raw("#caption"), *_content(text), _raw(f"<{name}>" if name else "")] if text else []


def _table(part: Part) -> Nodes:
    grid = part.grid
    sides = {"l": "left", "r": "right", "c": "center"}
    align = "".join(f"{sides[side]}, " for side in grid.align)
    widths = "".join(f"{w + part.gap:.1f}pt, " for w in part.widths) if part.widths else ""
    columns = f"({widths})" if widths else len(grid.align)
    options = f"{part.size}pt, {part.gap}pt, {columns}, ({align}), {str(part.long).lower()}"
    text = [*_caption(grid.caption, grid.name), _raw(f"\n#rows({options},")]
    for row in [grid.header, *grid.rows]:
        cells = [inline for cell in row for inline in (*_content(cell), _raw(", "))]
        text += [_raw("\n("), *cells, _raw("),")]
    return [*text, _raw(")")]


def _listing(block: Node) -> Node:
    lines = wrapped(block)
    pieces = [
        f"({_string(style)}, {_string(text)}),"
        for line in lines
        for style, text in [*line, ("", "\n")]
    ]
    options = f"{_string(role(block))}, {len(lines)}"
    return raw_block("typst", f"#listing({options}, ({''.join(pieces[:-1])}))")


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _div(element: Node) -> Nodes:
    kind, blocks = role(element), element["c"][1]
    if kind == "generated":
        return [*_wrapped("lead", blocks[:1]), *blocks[1:]]
    return _wrapped("note" if kind == "plot" else kind, blocks)


def _wrapped(function: str, blocks: Nodes) -> Nodes:
    return [raw_block("typst", f"#{function}["), *blocks, raw_block("typst", "]")]


def _span(element: Node) -> Node | Nodes:
    if role(element) == "pad":
        return _raw(f"#box(width: {value(element, 'em')}em);")
    return _raw("#box();") if role(element) == "break" else element["c"][1]
