"""The PDF by Typst, which needs nothing but its wheel."""

import json
import re
import shutil
import tempfile
import threading
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import typst

from epilab.errors import EpilabError
from epilab.report.render._document import Document
from epilab.report.render._formulas import is_displayed, is_short
from epilab.report.render._highlight import UNBROKEN_LINES, wrapped
from epilab.report.render._pandoc import FONTS
from epilab.report.render._print import prepared, title_page
from epilab.report.render._sections import write_sections
from epilab.report.render._tables import Part, fitted
from epilab.report.render._tree import (
    Grid,
    Node,
    Nodes,
    Rules,
    described,
    div,
    find,
    node,
    one_line,
    plain_text,
    raw,
    raw_block,
    role,
    value,
    walk,
)
from epilab.report.render.tex import as_typst, parse

_TOP, _BOTTOM = 72, 841.89 - 72  # of the text, in points from the top of the page
_STYLES = {"Emph": "emph", "Strong": "strong", "Strikeout": "strike", "Underline": "underline"}
_STYLES |= {"Subscript": "sub", "Superscript": "super"}
_ONE_AT_A_TIME = threading.Lock()
_SHORT = 200  # characters of a paragraph that only leads up to what follows


def pdf(document: Document, again: bool = False) -> bytes:
    """Typeset the document. With `again`, Typst keeps its layouts for the next call."""
    source = _source(document)
    with _ONE_AT_A_TIME:
        scratch, compiler = _workshop()
        folder = Path(scratch.name)
        shutil.rmtree(folder / "figures", ignore_errors=True)
        (folder / "figures").mkdir()
        for path, picture in document.pictures.items():
            (folder / path).write_bytes(picture.printed)
        try:
            if not again and (folder / "main.typ").stat().st_size:
                _forget(compiler, folder)
            (folder / "main.typ").write_text(source, encoding="utf-8")
            return _laid_out(compiler, folder, document)
        except RuntimeError as error:
            raise EpilabError(f"Typst could not typeset the report: {error}") from error


@cache
def _workshop() -> tuple[tempfile.TemporaryDirectory[str], typst.Compiler]:
    """One compiler for the process, since it reads again only what has changed in its folder."""
    scratch = tempfile.TemporaryDirectory(prefix="epilab-")
    (main := Path(scratch.name, "main.typ")).touch()
    fonts = typst.Fonts(include_system_fonts=False, font_paths=[str(FONTS)])
    return scratch, typst.Compiler(str(main), root=scratch.name, font_paths=fonts)


def _laid_out(compiler: typst.Compiler, folder: Path, document: Document) -> bytes:
    # Typst cannot see how much of a page is left. So lay out, shrink the first figure that
    # nearly fitted, and lay out again, which is quick, since Typst remembers the paragraphs.
    ratios: dict[str, float] = {}
    while True:
        (folder / "ratios.json").write_text(json.dumps(ratios), encoding="utf-8")
        marks = json.loads(compiler.query("<mark>", "value"))
        found = next((x for x in _near_misses(marks, document) if x[0] not in ratios), None)
        if found is None:
            return _compiled(compiler, document.messages)
        ratios[found[0]] = found[1]


def _compiled(compiler: typst.Compiler, messages: list[str]) -> bytes:
    """Tagged for screen readers, unless Typst cannot tag some odd nesting."""
    try:
        result: Any = compiler.compile(format="pdf")
    except BaseException as error:  # a panic is no Exception
        if "internal error" not in str(error) and type(error).__name__ != "PanicException":
            raise
        messages.append("Typst could not tag the PDF for screen readers, so it is untagged.")
        result = compiler.compile(format="pdf", pdf_tags=False)
    return bytes(result)


def _forget(compiler: typst.Compiler, folder: Path) -> None:
    """Free the layouts of earlier reports, which a batch would pile up.

    Typst drops what some tens of compilations have not used, and has no call that does it at once.
    """
    (folder / "main.typ").write_bytes(b"")
    for _ in range(35):
        compiler.compile(format="svg")


def _near_misses(marks: list[Any], document: Document) -> Iterator[tuple[str, float]]:
    """Each picture that went to the next page but would fit if it shrank a little, and by how much.

    report.tex has the same rule.
    """
    places = {(path, side): (page, y) for path, side, page, y in marks}
    for path in (path for path, side in places if side == "before"):
        (page, y), (later, bottom) = places[path, "before"], places[path, "after"]
        gap = _BOTTOM - y
        ratio = 1 - (bottom - _TOP + 28 - gap) / document.pictures[path].height
        if later > page and ratio >= (0.7 if gap > (_BOTTOM - _TOP) / 3 else 0.8):
            yield path, round(min(ratio, 1), 3)


def _marked(blocks: Nodes) -> Nodes:
    """A mark before each figure and the headings that would move with it."""
    result: Nodes = []
    for block in blocks:
        if block["t"] == "Figure":
            start = len(result)
            while start and _leads(result[start - 1]):
                start -= 1
            path = next(find([block], "Image"))["c"][2][0]
            result.insert(start, raw_block("typst", f'#mark("{path}", "before")'))
        result.append(block)
    return result


def _leads(block: Node) -> bool:
    return block["t"] == "Header" or (block["t"] == "Div" and role(block) == "lead")


def _parts(block: Node) -> Nodes:
    """A block in the pieces between which a page may end."""
    if block["t"] == "Para":
        runs = (list(run) for _displayed, run in groupby(block["c"], key=is_displayed))
        return [node("Para", run) for run in runs if {x["t"] for x in run} - {"Space", "SoftBreak"}]
    if block["t"] == "Div" and role(block) == "generated":
        return [div("lead", block["c"][1][:1]), *block["c"][1][1:]]
    return [block]


def _with_leads(blocks: Nodes) -> Nodes:
    """A short paragraph does not end a page if it follows a heading or announces a formula."""
    result = list(blocks)
    for k, block in enumerate(blocks[1:-1], 1):
        if block["t"] == "Para" and not _is_formula(block) and len(plain_text([block])) < _SHORT:
            opens = blocks[k - 1]["t"] == "Header" and blocks[k + 1]["t"] != "Figure"
            if opens or _is_formula(blocks[k + 1]):
                result[k] = div("lead", [block])
    return result


def _is_formula(block: Node) -> bool:
    return block["t"] == "Para" and bool(block["c"]) and is_displayed(block["c"][0])


def _tables(table: Node, document: Document) -> Nodes:
    return [
        div("long" if part.long else "exhibit", [node("Plain", _table(part))])
        for part in fitted(Grid.of(table), document.meta["continued"])
    ]


def _source(document: Document) -> str:
    def image(element: Node) -> Node:
        path, alt = element["c"][2][0], _string(plain_text(element["c"][1]))
        return _raw(f'#picture("{path}", {document.pictures[path].width}pt, {alt});')

    rules: Rules = {
        "Image": image,
        "CodeBlock": _listing,
        "Div": _div,
        "Span": _span,
        "Str": _word,
        "Math": _formula,
        "Code": lambda code: _raw(f"#raw({_string(code['c'][1])});"),
        "Link": _link,
        "LineBreak": lambda _break: _raw("#linebreak();"),
        "Note": lambda note: _call("footnote", one_line(note["c"])),
        **dict.fromkeys(_STYLES, lambda x: _call(_STYLES[x["t"]], x["c"])),
    }

    def converted(section: Nodes) -> Nodes:
        parts = [x for block in prepared(section, document.language) for x in _parts(block)]
        exhibits: Rules = {"Figure": _figure, "Table": lambda x: _tables(x, document)}
        return list(walk(walk(_marked(_with_leads(parts)), exhibits), rules))

    meta = {key: walk(text, rules) for key, text in title_page(document).items()}
    # Without the smart extension, pandoc leaves quotes and dashes as they are.
    return write_sections(document, converted, "typst-smart", "--template=report.typ", meta=meta)


def _figure(element: Node) -> Nodes:
    (name, _classes, _values), (_short, caption), body = element["c"]
    path = next(find(body, "Image"))["c"][2][0]
    text = [described(element), *_caption(one_line(caption), name)]
    return [div("exhibit", [node("Plain", [*text, _raw(f'#mark("{path}", "after")')])])]


def _word(word: Node) -> Node:
    """As a string, unless no sign in it could be markup."""
    is_plain = re.fullmatch(r"\(?[^\W\d_]+[,.:)]?", word["c"])
    return word if is_plain else _raw(f"#{_string(word['c'])};")


def _call(function: str, inlines: Nodes) -> Nodes:
    """The semicolon keeps what follows, such as ".py", from being read as part of the call."""
    return [_raw(f"#{function}"), *_content(inlines), _raw(";")]


def _link(link: Node) -> Nodes:
    _attributes, text, (address, _title) = link["c"]
    target = f"<{address[1:]}>" if address.startswith("#") else _string(address)
    return _call(f"link({target})", text)


def _formula(formula: Node) -> Node:
    tex, block = formula["c"][1], str(is_displayed(formula)).lower()
    call = f"math.equation(block: {block}, alt: {_string(tex)}, ${as_typst(parse(tex))}$.body)"
    return _raw(f"#box({call});" if is_short(formula) else f"#{call};")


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
    widths = "".join(f"{w + part.gap:.1f}pt, " for w in part.widths) if part.wraps else ""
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
    if role(element) == "colour":
        return _call(f'text(fill: rgb("{value(element, "hex")}"))', element["c"][1])
    return _raw("#box();") if role(element) == "break" else element["c"][1]
