"""Captioned figures: SVG for the page, PDF for print."""

import base64
import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from epilab.language import escape
from epilab.show._output import emit, in_notebook


def figure(drawing: Figure, caption: str, *, label: str = "") -> None:
    """A numbered figure. Prose refers to it as `[Figure](#fig:LABEL)`."""
    if not in_notebook():
        return
    svg, pdf = io.BytesIO(), io.BytesIO()
    # Fixed ids and no dates, so that two builds give the same bytes.
    with rc_context({"svg.hashsalt": "epilab", "pdf.fonttype": 42}):
        if layout := drawing.get_layout_engine():  # once: savefig would draw twice for each format
            layout.execute(drawing)
            drawing.set_layout_engine(None)
        drawing.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
        drawing.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    screen: dict[str, Any] = {"image/svg+xml": svg.getvalue().decode()}
    if rotating := getattr(drawing, "plotly", None):
        screen["application/vnd.plotly.v1+json"] = rotating
    item = {"kind": "figure", "caption": escape(caption), "label": label}
    emit({**item, "pdf": base64.b64encode(pdf.getvalue()).decode()}, screen)
    emit({"kind": "screen"}, {"text/markdown": escape(caption)})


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
