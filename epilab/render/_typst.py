"""The PDF by Typst, which needs nothing but its wheel."""

import json
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import typst

from epilab.errors import EpilabError
from epilab.render._document import Document
from epilab.render._formulas import whole_numbers
from epilab.render._highlight import UNBROKEN_LINES, wrapped
from epilab.render._pages import Block, Kind, arranged
from epilab.render._pandoc import FONTS, write
from epilab.render._print import prepared
from epilab.render._tables import Part, fitted
from epilab.render._tree import (
    Grid,
    Node,
    Nodes,
    Rules,
    div,
    node,
    one_line,
    raw,
    raw_block,
    role,
    value,
    walk,
)

_MARK = "\n#metadata(none)<block>\n"  # on a line by itself, which no string of a listing can be
_KINDS: dict[str, Kind] = {"lead": "lead", "exhibit": "exhibit", "long": "long"}
_KINDS |= dict.fromkeys(("fixed", "centred"), "solid")
_HEIGHTS = "#context [#metadata(query(<block>).map(m => m.location().position().y.pt()))<tops>]"


def pdf(document: Document, folder: Path) -> bytes:
    """Typeset the document in a scratch folder that holds its figures."""
    blocks = [
        (part, _kind(part)) for block in prepared(document) for part in _parts(block, document)
    ]
    head, *sources = _source([block for block, _kind in blocks], document).split(_MARK)
    main = folder / "main.typ"
    fonts = typst.Fonts(include_system_fonts=False, font_paths=[str(FONTS)])
    try:
        # First on one endless page, to measure the blocks.
        galley = [head.replace("#let galley = false", "#let galley = true", 1), *sources, _HEIGHTS]
        main.write_text(f"\n{_MARK}\n".join(galley), encoding="utf-8")
        compiler = typst.Compiler(str(main), root=str(folder), font_paths=fonts)
        tops = json.loads(compiler.query("<tops>", "value", one=True))
        measured = [
            Block(source, kind, max(0, bottom - top))
            for source, (_block, kind), (top, bottom) in zip(
                sources, blocks, pairwise(tops), strict=True
            )
        ]
        pages = arranged(measured, start=tops[0] - 72)
        body = [block.source if block else "#pagebreak(weak: true)" for block in pages]
        main.write_text("\n\n".join([head, *body]), encoding="utf-8")
        result: Any = compiler.compile(format="pdf", pdf_tags=False)
    except RuntimeError as error:
        raise EpilabError(f"Typst could not typeset the report: {error}") from error
    return bytes(result)


def _parts(block: Node, document: Document) -> Nodes:
    """A block in the pieces between which a page may end, so that each can be measured."""
    if block["t"] == "Para":
        runs = groupby(block["c"], key=_is_displayed)
        pieces = [list(run) for _displayed, run in runs]
        return [
            node("Para", run) for run in pieces if {x["t"] for x in run} - {"Space", "SoftBreak"}
        ]
    if block["t"] == "Div" and role(block) == "generated":
        return [div("lead", block["c"][1][:1]), *block["c"][1][1:]]
    return _tables(block, document) if block["t"] == "Table" else [block]


def _is_displayed(inline: Node) -> bool:
    return bool(inline["t"] == "Math" and inline["c"][0]["t"] == "DisplayMath")


def _kind(block: Node) -> Kind:
    match block["t"]:
        case "Header":
            return "heading"
        case "Figure":
            return "exhibit"
        case "Div":
            return _KINDS.get(role(block), "text")
        case "Para" if _is_displayed(block["c"][0]):
            return "solid"
        case "CodeBlock" if len(wrapped(block)) <= UNBROKEN_LINES:
            return "solid"
    return "text"


def _tables(table: Node, document: Document) -> Nodes:
    return [
        div(
            "long" if part.long else "exhibit" if part.grid.name else "fixed",
            [node("Plain", _table(part))],
        )
        for part in fitted(Grid.of(table), document.meta["continued"])
    ]


def _source(blocks: Nodes, document: Document) -> str:
    """The Typst text, with a mark before each block."""

    def image(element: Node) -> Node:
        path = element["c"][2][0]
        return _raw(f'#box(image("{path}", width: {document.pictures[path].width}pt));')

    rules: Rules = {
        "Figure": _figure,
        "Table": lambda nested: [x for part in _tables(nested, document) for x in _div(part)],
        "Image": image,
        "CodeBlock": _listing,
        "Div": _div,
        "Span": _span,
        "Math": whole_numbers,
    }
    marked = [each for block in blocks for each in (raw_block("typst", _MARK.strip()), block)]
    text = write(walk(marked, rules), "typst", "--template=report.typ", meta=document.meta)
    return text.decode().replace(' upright(",") ', "#comma;")


def _figure(element: Node) -> Nodes:
    (name, _classes, _values), (_short, caption), body = element["c"]
    return _div(div("exhibit", [node("Plain", one_line(body) + _caption(one_line(caption), name))]))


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
    options = f"{_string(role(block))}, {str(len(lines) > UNBROKEN_LINES).lower()}"
    return raw_block("typst", f"#listing({options}, ({''.join(pieces[:-1])}))")


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _div(element: Node) -> Nodes:
    """A call of the template's function of the same name."""
    opening, closing = raw_block("typst", f"#{role(element)}["), raw_block("typst", "]")
    return [opening, *element["c"][1], closing]


def _span(element: Node) -> Node | Nodes:
    if role(element) == "pad":
        return _raw(f"#box(width: {value(element, 'em')}em);")
    return _raw("#box();") if role(element) == "break" else element["c"][1]
