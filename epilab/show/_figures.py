"""Captioned figures: SVG for the page, PDF for print."""

import base64
import io
import itertools
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from matplotlib import rc_context
from matplotlib.figure import Figure

from epilab.language import escape
from epilab.plots._plain import localise, part_ticks
from epilab.show._output import anchor, emit, in_notebook

_serials = itertools.count(1)
_shown: WeakKeyDictionary[Figure, int] = WeakKeyDictionary()


def figure(drawing: Figure, caption: str, *, label: str = "") -> None:
    """A numbered figure. Prose refers to it as `[Figure](#fig:LABEL)`."""
    if in_notebook():
        _emit(drawing, {"caption": escape(caption), "label": label})
        emit({"kind": "screen"}, {"text/markdown": anchor("fig", label) + escape(caption)})


def display_figure(drawing: Figure) -> None:
    """A figure as the result of the cell that made it. A later cell may give it a caption."""
    localise(drawing)
    _shown[drawing] = next(_serials)
    _emit(drawing, {"caption": "", "label": "", "serial": _shown[drawing]})
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(drawing)  # or the end of the cell would show it again


def caption_figure(drawing: Figure, caption: str, label: str) -> None:
    if not in_notebook():
        return
    if drawing not in _shown:
        display_figure(drawing)
    item = {"kind": "caption", "serial": _shown[drawing], "caption": caption, "label": label}
    emit(item, {"text/markdown": anchor("fig", label) + caption})


def _emit(drawing: Figure, item: dict[str, Any]) -> None:
    svg, pdf = io.BytesIO(), io.BytesIO()
    # Fixed ids and no dates, so that two builds give the same bytes.
    fixed: Any = {"svg.hashsalt": "epilab", "pdf.fonttype": 42}
    with rc_context(fixed | {"figure.constrained_layout.use": False}):  # or None would mean that
        if layout := drawing.get_layout_engine():  # once: savefig would draw twice for each format
            layout.execute(drawing)
            drawing.set_layout_engine(None)
        part_ticks(drawing)
        drawing.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
        drawing.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    screen: dict[str, Any] = {"image/svg+xml": svg.getvalue().decode()}
    if rotating := getattr(drawing, "plotly", None):
        screen["application/vnd.plotly.v1+json"] = rotating
    # JupyterLab prefers the SVG; with the PDF beside it, plain nbconvert needs no Inkscape.
    screen["application/pdf"] = base64.b64encode(pdf.getvalue()).decode()
    emit({"kind": "figure", **item}, screen)


def save_figures(prefix: str, variables: Mapping[str, Any], folder: str = "figures") -> None:
    """Save every figure among the variables as FOLDER/PREFIX-NAME.pdf; the code file uses it."""
    for name, drawing in _figures(prefix, variables, depth=2):
        path = Path(folder) / (re.sub(r"[^\w.-]+", "_", name) + ".pdf")
        path.parent.mkdir(exist_ok=True)
        drawing.savefig(path)


def _figures(name: str, value: Any, depth: int) -> Iterator[tuple[str, Figure]]:
    if isinstance(value, Figure):
        yield name, value
    elif depth and isinstance(value, Mapping | list | tuple):
        for key, each in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            yield from _figures(f"{name}-{key}", each, depth - 1)
