"""The web page: one file that asks nothing of the network."""

import base64
import html
import json
import re
from dataclasses import replace
from typing import Any

from epilab.report.render._document import Document
from epilab.report.render._formulas import is_displayed
from epilab.report.render._highlight import coloured
from epilab.report.render._pandoc import TEMPLATES, package_file
from epilab.report.render._sections import write_sections
from epilab.report.render._tree import (
    Grid,
    Node,
    Nodes,
    attributes,
    div,
    node,
    one_line,
    plain_text,
    raw,
    raw_block,
    role,
    span,
    value,
    walk,
)
from epilab.report.render.tex import as_mathml, parse


def page(document: Document) -> bytes:
    # Pictures and scripts go in after pandoc, which would take long to copy them.
    large: list[str] = []

    def later(text: str) -> str:
        large.append(text)
        return f"<!--large {len(large) - 1}-->"

    def image(element: Node, description: str = "") -> Node:
        picture = document.pictures[element["c"][2][0]]
        address = f"data:{picture.mime};base64,{base64.b64encode(picture.screen).decode()}"
        alt = html.escape(plain_text(element["c"][1]) or description)
        size = f'width="{picture.width * 1.65:.0f}" height="{picture.height * 1.65:.0f}"'
        tag = f'<img alt="{alt}" {size} src="{address}">'
        return raw("html", later(_rotating(picture.rotating, tag) if picture.rotating else tag))

    def figure(element: Node) -> Node:
        name, caption, body = element["c"]
        still = image(one_line(body)[0], plain_text(caption))
        return node("Figure", name, caption, [div("picture", [node("Plain", [still])])])

    def division(element: Node) -> Node | Nodes:
        if role(element) == "plot":
            plot = document.plots[int(value(element, "number"))]
            return raw_block("html", later(_rotating(plot)))
        return element if element["c"][1] else []

    def listing(block: Node) -> Node:
        return raw_block("html", later(_listing(block, plain_text(document.meta["code"]))))

    rules = {
        "Image": image,
        "Div": division,
        "CodeBlock": listing,
        "Table": _table,
        "Span": _span,
        "Math": _formula,
        "Para": _tied,
        "Plain": _tied,
    }
    scripts = [(TEMPLATES / "report.js").read_text("utf-8")]
    if document.plots or any(picture.rotating for picture in document.pictures.values()):
        library = package_file("plotly", "package_data", "plotly.min.js")
        scripts.insert(0, library.read_text("utf-8"))
    in_contents = {"Math": _formula, "Span": _span, "Image": lambda x: x["c"][1]}
    meta = document.meta | {
        "entries": walk(_contents(document), in_contents),
        "style": [raw("html", later((TEMPLATES / "report.css").read_text("utf-8")))],
        "scripts": [raw("html", later("".join(f"<script>{text}</script>" for text in scripts)))],
    }
    return write_sections(
        document,
        lambda section: walk(walk(section, {"Figure": figure}), rules),
        *("html5", "--template=report.html"),
        meta=meta,
        finished=lambda text: re.sub(r"<!--large (\d+)-->", lambda x: large[int(x[1])], text),
    ).encode()


def _contents(document: Document) -> Nodes:
    entries = []
    for level, anchor, title in document.contents():
        text = walk(title, {"Link": lambda link: link["c"][1], "Note": lambda _note: []})
        link = node("Link", attributes(), text, [f"#{anchor}", ""])
        entries += [raw("html", f'<li class="level-{level}">'), link, raw("html", "</li>\n")]
    return entries


def _rotating(figure: dict[str, Any], still: str = "") -> str:
    data = json.dumps(figure, separators=(",", ":"), sort_keys=True).replace("<", "\\u003c")
    return f'<div class="rotating">{still}<script type="application/json">{data}</script></div>'


def _listing(block: Node, word: str) -> str:
    def piece(style: str, text: str) -> str:
        text = html.escape(text, False)
        return f'<span class="{style}">{text}</span>' if style else text

    lines = ["".join(piece(*each) for each in line) for line in coloured(block)]
    code = '<pre tabindex="0"><code>' + "\n".join(lines) + "</code></pre>"
    if role(block) != "python":
        return code
    return f'<details class="code" open><summary>{html.escape(word)}</summary>{code}</details>'


def _table(table: Node) -> Node:
    """A wide table scrolls; its caption stays."""
    grid = Grid.of(table)
    caption = [div("caption", [node("Plain", grid.caption)])] if grid.caption else []
    body = div("scroll", [replace(grid, caption=[], name="").as_node()])
    return node("Div", attributes("table", name=grid.name), [*caption, body])


def _span(element: Node) -> Node | Nodes:
    if role(element) == "pad":
        return raw("html", f'<span style="padding-left:{value(element, "em")}em"></span>')
    if role(element) == "colour":
        return node("Span", attributes(style=f"color:#{value(element, 'hex')}"), element["c"][1])
    return list(element["c"][1])


def _tied(paragraph: Node) -> Node:
    """A browser would break the line between a formula and the comma after it."""
    inlines: Nodes = []
    for inline in paragraph["c"]:
        last = inlines[-1] if inlines else {"t": ""}
        formula = last["t"] == "Span" and role(last) in ("inline", "math")
        if formula and inline["t"] == "Str" and len(inline["c"]) <= 3:
            inlines[-1] = span("tied", [last, inline])
        else:
            inlines.append(inline)
    return node(paragraph["t"], inlines)


def _formula(formula: Node) -> Node:
    """In a box that scrolls, since a browser cannot break a formula."""
    tex, display = formula["c"][1], is_displayed(formula)
    kind = "display" if display else "inline" if len(tex) > 30 else "math"
    return span(kind, [raw("html", as_mathml(parse(tex), tex, display))])
