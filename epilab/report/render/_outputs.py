"""Cells and their outputs as blocks of the document tree."""

import json
import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from typing import Any

from epilab.language import plain
from epilab.report.render._from_html import from_html, from_markdown, from_phrase
from epilab.report.render._pictures import PLOTLY, Picture, animation, picture
from epilab.report.render._python import tidy
from epilab.report.render._report import MIME
from epilab.report.render._tree import (
    Grid,
    Node,
    Nodes,
    attributes,
    code_block,
    div,
    node,
    printable,
    walk,
    words,
)

# What a cell's last expression leaves behind: "[<Line2D at 0x7f...>]", "Text(0.5, 1.0, ...)".
LEFTOVER = re.compile(
    r"[\[(]?<.* at 0x[0-9a-fA-F]+>|(\(|array\(\[+)?<(Figure|Axes|IPython)|\[?Text\("
    r"|(\(array.*)?<(\w+Container object|a list) of \d+ ",
    re.S,
)
MOST_LINES, MOST_LETTERS = 300, 30_000  # of one cell's printing
_NUMBER = re.compile(r"[−\d][\d,.\u00a0−·⁻⁰¹²³⁴⁵⁶⁷⁸⁹%]*")
# Python puts this machine's path before a warning, and the line of code after it.
_WARNING = re.compile(r"^.*?:\d+: (\w*Warning: .*)(?:\n  \S.*)?", re.M)
_PATH = re.compile(r"(?<![\w/:.])(?:/[\w.@+-]+){2,}?(/[\w.+-]+\.\w+)?(?![\w.@+/-])")
_ACTIVE = re.compile(
    r"<(script|iframe|video|audio|object|embed|canvas|svg)\b.*?(?:</\1>|\Z)", re.I | re.S
)
_SET_UP = re.compile(r"PlotlyConfig|plotly\.js v|cdn\.plot\.ly")  # plotly loading its library


@dataclass
class Reader:
    """Reads the cells in order, and keeps their pictures and the code that they generated."""

    keys: Container[str] = ()  # of the bibliography
    pictures: dict[str, Picture] = field(default_factory=dict)
    plots: list[dict[str, Any]] = field(default_factory=list)  # plotly figures without a still
    shown: set[tuple[int, str]] = field(default_factory=set)
    messages: list[str] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)  # to be written beside the documents
    _where: str = ""

    def blocks(self, cell: Any) -> Nodes:
        self._where = cell.metadata.place.where
        if cell.cell_type == "markdown":
            attached = cell.get("attachments", {})
            return walk(self._markdown(cell.source), {"Image": lambda x: self._pasted(x, attached)})
        if cell.cell_type != "code":
            return self._printed(cell.source)
        blocks = [code_block(tidy(cell.source).strip("\n"))] if cell.source.strip() else []
        for output in cell.get("outputs", []):
            if output.output_type == "stream":
                text = self._warned(output.text) if output.name == "stderr" else output.text
                blocks += self._printed(text)
            elif output.output_type == "error":
                blocks += self._printed(f"{output.ename}: {output.evalue}")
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

    def _warn(self, problem: str) -> None:
        self.messages.append(f"{self._where}: {problem}")

    def _markdown(self, text: str) -> Nodes:
        return from_markdown(text, self.keys)

    def _phrase(self, text: str) -> Nodes:
        return words(text) if _NUMBER.fullmatch(text) else from_phrase(text, self.keys)

    def _pasted(self, image: Node, attached: Mapping[str, Any]) -> Node:
        size, description, (path, _title) = image["c"]
        found = picture(attached.get(path.removeprefix("attachment:"), {}))
        return node("Image", size, description, [self.keep(found), ""]) if found else image

    def _item(self, item: Mapping[str, Any], data: Mapping[str, Any], section: int) -> Nodes:
        match item["kind"]:
            case "text":
                return self._markdown(item["markdown"])
            case "note":
                return [div("note", self._markdown(item["markdown"]))]
            case "figure" if image := picture(data):
                return [self._figure(image, item["caption"], item["label"])]
            case "table":
                rows = [[self._phrase(text) for text in row] for row in item["rows"]]
                header, name = list(map(self._phrase, item["header"])), f"tab:{item['label']}"
                caption = self._phrase(item["caption"])
                return [Grid(header, rows, item["align"], caption, name).as_node()]
            case "file" if re.fullmatch(r"\w[\w-]*\.csv", item["name"]):
                self.files[item["name"]] = item["text"]
            case "code" if (section, item["source"]) not in self.shown:
                self.shown.add((section, item["source"]))
                title = node("Para", [node("Emph", self._phrase(item["title"]))])
                return [div("generated", [title, code_block(item["source"].strip("\n"))])]
        return []

    def _ordinary(self, data: Mapping[str, Any]) -> Nodes:
        """The form of an output that JupyterLab ranks highest, of those that a page can hold."""
        html, text = (data.get(mime, "") for mime in ("text/html", "text/plain"))
        image = picture(data) or animation(html)
        if PLOTLY in data:
            return self._plot(data, image)
        if html and not _ACTIVE.search(html) and (blocks := from_html(html)):
            return blocks
        if "text/markdown" in data:
            return self._markdown(data["text/markdown"])
        if "text/latex" in data:
            if formula := re.fullmatch(r"\$\\displaystyle (.*)\$", data["text/latex"], re.S):
                return [node("Para", [node("Math", node("DisplayMath"), formula[1])])]
            return self._markdown(data["text/latex"])
        if image:
            return [self._figure(image, "", "")]
        if _SET_UP.search(html) and "Plotly.newPlot" not in html:
            return []
        readable = {"text/plain", "application/json", *["text/html"] * (not _ACTIVE.search(html))}
        if kinds := sorted(data.keys() - readable):
            self._warn(
                f"an output ({kinds[0]}) is damaged or needs a browser, and is left out. "
                "Show it as a picture; show an animation by to_jshtml()."
            )
        if "application/json" in data:
            return self._printed(json.dumps(data["application/json"], indent=1, ensure_ascii=False))
        blocks = from_html(_ACTIVE.sub("", html))
        return blocks if blocks or LEFTOVER.match(text) else self._printed(text)

    def _plot(self, data: Mapping[str, Any], image: Picture | None) -> Nodes:
        from epilab.report.render._plotly import still  # matplotlib is slow to import

        if not image and (drawn := still(data[PLOTLY])):
            image = picture({**data, "image/svg+xml": drawn})
        if image:
            return [self._figure(image, "", "")]
        self._warn(
            "this plotly figure is only in the web page. To print it, install kaleido and "
            'call fig.show("plotly_mimetype+png").'
        )
        self.plots.append(data[PLOTLY])
        notice = words(plain("This figure is interactive: see the report's web page."))
        return [div("plot", [node("Para", notice)], number=len(self.plots) - 1)]

    def _figure(self, image: Picture, caption: str, label: str) -> Node:
        body = node("Plain", [node("Image", attributes(), [], [self.keep(image), ""])])
        name = attributes(name=f"fig:{label}")
        return node("Figure", name, [None, [node("Plain", self._phrase(caption))]], [body])

    def _warned(self, text: str) -> str:
        for warning in _WARNING.findall(text := printable(text))[:5]:
            self._warn(f"{warning[:300]} (It is printed in the report too.)")
        return _PATH.sub(r"…\1", _WARNING.sub(r"\1", text))

    def _printed(self, text: str) -> Nodes:
        if not (text := text.strip("\n")).strip():
            return []
        lines = text.split("\n")
        if len(lines) <= MOST_LINES and len(text) <= MOST_LETTERS:
            return [code_block(text, "output")]
        first = "\n".join(lines[: MOST_LINES // 5])[: MOST_LETTERS // 5]
        last = "\n".join(lines[-MOST_LINES // 15 :])[-MOST_LETTERS // 15 :]
        self._warn("its printing is very long, and is cut. Print less, or write it to a file.")
        cut = plain("[Cut here. The executed notebook has all {{n}} characters.]", n=len(text))
        return [code_block(f"{first}\n{cut}\n{last}", "output")]
