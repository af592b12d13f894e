"""A still of a plotly figure, for print. Plotly's own needs a browser; this one is matplotlib's."""

import base64
import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

_DRAWN = {"scatter", "scattergl", "scatter3d", "surface", "bar", "histogram", "heatmap"}
_SETTINGS: Any = {"svg.hashsalt": "epilab", "text.parse_math": False, "date.converter": "concise"}


def still(figure: Mapping[str, Any]) -> str | None:
    """It as an SVG; None if it holds anything that would be drawn wrongly or not at all."""
    layout = figure.get("layout", {})
    traces = [x for x in figure.get("data", []) if x.get("visible", True) is True]
    is_marked = layout.get("shapes") or layout.get("annotations")
    if not traces or not all(map(_is_plain, traces)) or is_marked:
        return None
    svg = io.StringIO()
    try:
        with rc_context(_SETTINGS):
            _drawn(traces, layout).savefig(svg, format="svg", metadata={"Date": None})
    except (ValueError, TypeError, KeyError, IndexError):
        return None
    return svg.getvalue()


def _is_plain(trace: Mapping[str, Any]) -> bool:
    marker = trace.get("marker", {})
    is_special = {"error_x", "error_y", "fill", "stackgroup", "histfunc", "histnorm"} & {*trace}
    varies = any(isinstance(marker.get(x), list | dict) for x in ("color", "size"))
    place = trace.get("xaxis", "x"), trace.get("yaxis", "y"), trace.get("scene", "scene")
    is_apart = place != ("x", "y", "scene")
    is_flat = trace.get("orientation") == "h" and trace.get("type") in ("bar", "histogram")
    is_known = trace.get("type", "scatter") in _DRAWN
    return is_known and not (is_special or varies or is_apart or is_flat)


def _values(given: Any) -> Any:
    if isinstance(given, Mapping):
        shape = [int(size) for size in given.get("shape", "-1").split(",")]
        return np.frombuffer(base64.b64decode(given["bdata"]), given["dtype"]).reshape(shape)
    is_dated = bool(given) and all(re.match(r"\d{4}-\d\d-\d\d", str(x)) for x in given)
    return given and np.array(given, "datetime64[s]" if is_dated else None)


def _title(part: Mapping[str, Any]) -> str:
    title = part.get("title", "")
    return re.sub("<[^>]*>", " ", title.get("text", "") if isinstance(title, Mapping) else title)


def _drawn(traces: list[Mapping[str, Any]], layout: Mapping[str, Any]) -> Figure:
    solid = traces[0].get("type") in ("scatter3d", "surface")
    drawing = Figure(figsize=(6.3, 3.6), layout="constrained")
    axes: Any = drawing.add_subplot(projection="3d" if solid else None)
    bars = [x for x in traces if x.get("type") == "bar"]
    heights: dict[Any, float] = {}
    for trace in traces:
        x, y, z = (_values(trace.get(name)) for name in "xyz")
        kind, name = trace.get("type", "scatter"), trace.get("name")
        x = np.arange(len(y) if z is None else np.shape(z)[-1]) if x is None else x
        y = np.arange(len(z)) if y is None and z is not None else y
        if kind == "histogram":
            axes.hist(x, trace.get("nbinsx", "auto"), alpha=0.7, label=name)
        elif kind == "bar" and (len(bars) == 1 or layout.get("barmode") in ("stack", "relative")):
            axes.bar(x, y, bottom=[heights.get(at, 0) for at in x], label=name)
            heights |= {at: heights.get(at, 0) + size for at, size in zip(x, y, strict=True)}
        elif kind == "bar":
            shift = ([each is trace for each in bars].index(True) + 0.5) / len(bars) - 0.5
            axes.xaxis.update_units(x)
            axes.bar(axes.convert_xunits(x) + 0.8 * shift, y, 0.8 / len(bars), label=name)
        elif kind == "heatmap":
            drawing.colorbar(axes.pcolormesh(x, y, z))
        elif kind == "surface":
            x, y = np.meshgrid(x, y) if np.ndim(x) == 1 else (x, y)
            axes.plot_surface(x, y, z, cmap="viridis")
        else:
            mode = trace.get("mode", "lines+markers" if len(x) < 20 else "lines")
            style = "o" * ("markers" in mode) + "-" * ("lines" in mode)
            axes.plot(*[x, y, z][: 2 + solid], style, markersize=3, label=name)
    for name in "xyz"[: 2 + solid]:
        axis = (layout.get("scene", {}) if solid else layout).get(f"{name}axis", {})
        axes.set(
            **{f"{name}label": _title(axis)},
            **{f"{name}scale": "log"} if axis.get("type") == "log" else {},
        )
        if axis.get("autorange") == "reversed":
            getattr(axes, f"invert_{name}axis")()
    axes.set_title(_title(layout))
    if len(axes.get_legend_handles_labels()[1]) > 1:
        axes.legend()
    return drawing
