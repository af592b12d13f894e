"""Cells and their outputs as blocks of the document tree."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from epilab.language import plain
from epilab.report.render._pandoc import markdown, phrase
from epilab.report.render._pictures import PLOTLY, Picture, picture
from epilab.report.render._python import tidy
from epilab.report.render._tree import (
    Grid,
    Node,
    Nodes,
    attributes,
    code_block,
    div,
    node,
    printable,
    raw_block,
    words,
)

MIME = "application/vnd.epilab+json"
# What a cell's last expression leaves behind: "[<Line2D at 0x7f...>]", "Text(0.5, 1.0, ...)".
LEFTOVER = re.compile(
    r"[\[(]?<.* at 0x[0-9a-fA-F]+>|(\(|array\(\[+)?<(Figure|Axes|IPython)|\[?Text\("
    r"|(\(array.*)?<(\w+Container object|a list) of \d+ ",
    re.S,
)
_NUMBER = re.compile(r"[−\d][\d,.\u00a0−·⁻⁰¹²³⁴⁵⁶⁷⁸⁹%]*")
_ENVIRONMENT = re.compile(
    r"(```.*?```|`[^`\n]*`|\\\$|\$\$.*?\$\$)|<!--.*?-->"
    r"|^\\begin\{(equation|align|alignat|gather|multline|eqnarray)(\*?)\}.*?\\end\{\2\3\}",
    re.S | re.M,
)


@dataclass
class Reader:
    """Reads the cells in order, and keeps their pictures and the code that they generated."""

    pictures: dict[str, Picture] = field(default_factory=dict)
    plots: list[dict[str, Any]] = field(default_factory=list)  # plotly figures without a still
    shown: set[tuple[int, str]] = field(default_factory=set)

    def blocks(self, cell: Any) -> Nodes:
        if cell.cell_type == "markdown":
            text = cell.source
            for name, data in cell.get("attachments", {}).items():
                if attached := picture(data):
                    text = text.replace(f"attachment:{name}", self.keep(attached))
            return [_prose(text)]
        if cell.cell_type != "code":
            return []
        blocks = [code_block(tidy(cell.source).strip("\n"))] if cell.source.strip() else []
        for output in cell.get("outputs", []):
            # Warnings are left out: they are for the author, and name this machine's folders.
            if output.output_type == "stream" and output.name == "stdout":
                blocks += _printed(output.text)
            elif output.output_type == "error":
                blocks += _printed(f"{output.ename}: {output.evalue}")
            elif MIME in output.get("data", {}):
                blocks += self._item(output.data[MIME], output.data, cell.metadata.place.section)
            elif "data" in output:
                blocks += self._ordinary(output.data)
        return blocks

    def keep(self, image: Picture) -> str:
        """The path under which the picture will be written."""
        path = f"figures/picture-{len(self.pictures) + 1:02}.{image.suffix}"
        self.pictures[path] = image
        return path

    def _item(self, item: Mapping[str, Any], data: Mapping[str, Any], section: int) -> Nodes:
        match item["kind"]:
            case "text":
                return [markdown(item["markdown"])]
            case "note":
                return [div("note", [markdown(item["markdown"])])]
            case "figure" if image := picture(data, item["pdf"]):
                return [self._figure(image, item["caption"], item["label"])]
            case "table":
                rows = [[_cell(text) for text in row] for row in item["rows"]]
                header = [phrase(text) for text in item["header"]]
                name = f"tab:{item['label']}"
                return [Grid(header, rows, item["align"], phrase(item["caption"]), name).as_node()]
            case "code" if (section, item["source"]) not in self.shown:
                self.shown.add((section, item["source"]))
                title = node("Para", [node("Emph", phrase(item["title"]))])
                return [div("generated", [title, code_block(item["source"].strip("\n"))])]
        return []

    def _ordinary(self, data: Mapping[str, Any]) -> Nodes:
        html, text = (data.get(mime, "") for mime in ("text/html", "text/plain"))
        if image := picture(data):
            return [self._figure(image, "", "")]
        if PLOTLY in data:
            self.plots.append(data[PLOTLY])
            notice = words(plain("This figure is interactive: see the report's web page."))
            return [div("plot", [node("Para", notice)], number=len(self.plots) - 1)]
        if "text/markdown" in data:
            return [_prose(data["text/markdown"])]
        if "text/latex" in data:
            formula = re.fullmatch(r"\$\\displaystyle ([^$]*)\$", tex := data["text/latex"])
            return [_prose(f"$${formula[1]}$$" if formula else tex)]
        if html and "<script" not in html:
            # Pandoc would fetch a frame's page.
            html = re.sub(r"<(?=\s*/?iframe)", "&lt;", printable(html), flags=re.I)
            return [raw_block("html", html)]
        widget = "application/vnd.jupyter.widget-view+json" in data
        return [] if widget or LEFTOVER.match(text) else _printed(text)

    def _figure(self, image: Picture, caption: str, label: str) -> Node:
        body = node("Plain", [node("Image", attributes(), [], [self.keep(image), ""])])
        name = attributes(name=f"fig:{label}")
        return node("Figure", name, [None, [node("Plain", phrase(caption))]], [body])


def _prose(text: str) -> Node:
    """Markdown as Jupyter reads it: comments are hidden, and an environment needs no dollars."""
    return markdown(_ENVIRONMENT.sub(lambda m: m[1] or (f"$${m[0]}$$" if m[2] else ""), text))


def _cell(text: str) -> Nodes:
    return words(text) if _NUMBER.fullmatch(text) else phrase(text)


def _printed(text: str) -> Nodes:
    return [code_block(text.strip("\n"), "output")] if text.strip() else []
