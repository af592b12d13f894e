"""Solutions over time, and their phase portraits."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from epilab.language import current, plain
from epilab.plots._canvas import DASHES, INK, PALETTE, Ticks, canvas, colours, legend, log_scale

Runs: TypeAlias = pd.DataFrame | Mapping[str, pd.DataFrame]
Point: TypeAlias = Mapping[str, float] | pd.Series | None


def thinned(run: pd.DataFrame, rows: int = 1500) -> pd.DataFrame:
    """Fewer rows that draw the same curves: evenly spaced along the path, not in time."""
    if len(run) <= rows:
        return run
    values = np.column_stack([run.index, run])
    spans = np.ptp(values, axis=0)
    length = np.abs(np.diff(values / np.where(spans > 0, spans, 1), axis=0)).sum(axis=1).cumsum()
    kept = np.searchsorted(length, np.linspace(0, length[-1], rows)).clip(max=len(run) - 2) + 1
    return run.iloc[np.unique([0, *kept, *values.argmax(axis=0), len(run) - 1])]


def curves(
    run: pd.DataFrame,
    equilibrium: Point = None,
    *,
    detail: str = "I",
    time: str = "",
    unit: str = "",
) -> Figure:
    """Every compartment over time. `detail` gets a second panel if the others flatten it."""
    run = thinned(run)
    flat = detail in run and run[detail].max() < 0.2 * run.max().max()
    drawing, axes = canvas(1, 1 + flat, height=2.3, squeeze=False)
    colour = colours(run.columns)
    for panel, names in zip(axes[0], [run.columns, [detail]], strict=False):
        for name in names:
            panel.plot(run.index, run[name], color=colour[name], label=name)
        if equilibrium is not None:
            for name in names:
                panel.axhline(equilibrium[name], **_LEVEL, label=plain("equilibrium"))
        panel.set(xlabel=time or plain("time t [days]"), ylabel=unit or plain("people"))
    if flat:
        axes[0, 1].set_ylabel(_amount(detail, unit))
        _zoom_on_the_action(axes[0, 1], run[detail])
    legend(drawing)
    return drawing


def _zoom_on_the_action(panel: Axes, curve: pd.Series) -> None:
    moving = curve.index[(curve - curve.iloc[-1]).abs() > 1e-3 * np.ptp(curve)]
    first, span = curve.index[0], curve.index[-1] - curve.index[0]
    if len(moving) and 0 < (active := moving[-1] - first) < span / 5:
        panel.set_xlim(first - 0.06 * active, first + 1.3 * active)


def _amount(name: str, unit: str = "") -> str:
    return f"{name} [{unit or plain('people')}]"


def overlay(
    panels: Mapping[str, Mapping[str, pd.Series]],
    ylabel: str,
    *,
    level: float | None = None,
    log: Sequence[str] = (),
    columns: int = 2,
) -> Figure:
    """Named curves over time, in titled panels. `level` is an equilibrium; `log` lists panels."""
    columns = min(columns, len(panels))
    rows = -(-len(panels) // columns)
    drawing, axes = canvas(rows, columns, height=0.65 + 1.75 * rows, squeeze=False)
    order = list(dict.fromkeys(name for lines in panels.values() for name in lines))
    for panel, (title, lines) in zip(axes.flat, panels.items(), strict=False):
        for name, line in lines.items():
            shown = line[line > 1e-30 * line.max()] if title in log else line
            kept = thinned((np.log(shown) if title in log else shown).to_frame(), 700).index
            panel.plot(kept, shown[kept], label=name, **_line_style(order.index(name)))
        if level is not None and (level > 0 or title not in log):
            panel.axhline(level, **_LEVEL, label=plain("equilibrium"))
        if title in log:
            log_scale(panel)
        panel.set(title=title, xlabel=plain("time t [days]"), ylabel=ylabel)
    for panel in axes.flat[len(panels) :]:
        panel.remove()
    legend(drawing)
    return drawing


def _line_style(index: int) -> dict[str, Any]:
    """Dashes as well as colours, so that curves which coincide can all be seen."""
    return {"color": PALETTE[index % len(PALETTE)], "ls": DASHES[index % len(DASHES)], "lw": 1.15}


def portraits(
    runs: Runs,
    equilibrium: Point = None,
    pairs: Sequence[tuple[str, str]] | None = None,
    *,
    unit: str = "",
) -> Figure:
    """Phase portraits of one run or of named runs. A pair ("I", "S") draws I against S."""
    named = _named(runs)
    if pairs is None:
        pairs = [(y, x) for x, y in combinations(next(iter(named.values())).columns, 2)][:3]
    drawing, axes = canvas(1, len(pairs), height=2.3 if len(pairs) > 2 else 2.6, squeeze=False)
    for panel, (y, x) in zip(axes[0], pairs, strict=True):
        for index, (name, run) in enumerate(named.items()):
            path = thinned(run[[x, y]], 900)
            colour = PALETTE[index % len(PALETTE)]
            panel.plot(path[x], path[y], color=colour, lw=0.9, label=name)
            _arrow(panel, path.to_numpy(), colour)
        starts = pd.DataFrame([run.iloc[0] for run in named.values()])
        panel.plot(starts[x], starts[y], **_START, label=plain("start"))
        if equilibrium is not None:
            panel.plot(equilibrium[x], equilibrium[y], **_END, label=plain("equilibrium"))
        panel.set(xlabel=_amount(x, unit), ylabel=_amount(y, unit))
        panel.xaxis.set_major_locator(MaxNLocator(12 // len(pairs), steps=[1, 2, 2.5, 5, 10]))
    legend(drawing, 7)
    return drawing


_LEVEL: dict[str, Any] = {"color": INK, "ls": ":", "lw": 0.7}
_START: dict[str, Any] = {"marker": "o", "ls": "", "mfc": "white", "color": INK, "ms": 5}
_END: dict[str, Any] = {
    "marker": "*",
    "ls": "",
    "color": PALETTE[4],
    "mec": INK,
    "mew": 0.5,
    "ms": 8,
}


def _named(runs: Runs) -> Mapping[str, pd.DataFrame]:
    return {plain("trajectory"): runs} if isinstance(runs, pd.DataFrame) else runs


def _arrow(panel: Axes, path: np.ndarray, colour: str) -> None:
    """The direction of time, a quarter of the way along."""
    spans = np.ptp(path, axis=0)
    length = np.hypot(*np.diff(path / np.where(spans > 0, spans, 1), axis=0).T).cumsum()
    if len(length) and length[-1] > 0:
        at = int(np.searchsorted(length, length[-1] / 4))
        style = {"arrowstyle": "-|>", "color": colour, "lw": 0.5, "shrinkA": 0, "shrinkB": 0}
        panel.annotate("", path[at + 1], path[at], arrowprops=style).set_in_layout(False)


def portrait_3d(
    run: pd.DataFrame,
    equilibrium: Point = None,
    names: Sequence[str] = ("S", "R", "I"),
    *,
    unit: str = "",
) -> Figure:
    """The trajectory in three compartments. The web page shows a twin that can be rotated."""
    path = thinned(run[list(names)], 900)
    drawing, panel = canvas(height=2.7, subplot_kw={"projection": "3d", "computed_zorder": False})
    drawing.set_layout_engine(None)  # the layout engine does not see the labels of 3D axes
    panel.set_position((0.08, 0.09, 0.7, 0.97))
    marks = {plain("start"): (path.iloc[0], _START, "circle-open")}
    if equilibrium is not None:
        marks[plain("equilibrium")] = (
            pd.Series({n: equilibrium[n] for n in names}),
            _END,
            "diamond",
        )
    panel.plot(*path.T.to_numpy(), color=PALETTE[0], lw=0.9, label=plain("trajectory"))
    traces = [
        _trace(path, plain("trajectory"), mode="lines", line={"color": PALETTE[0], "width": 4})
    ]
    for label, (point, style, symbol) in marks.items():
        panel.plot(*point.to_numpy(float), **style, label=label)
        marker = {"color": style["color"], "size": 5, "symbol": symbol}
        traces.append(_trace(point.to_frame().T, label, mode="markers", marker=marker))
    for axis, name in zip((panel.xaxis, panel.yaxis, panel.zaxis), names, strict=True):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(Ticks())
        axis.set_label_text(_amount(name, unit))
        axis.labelpad = 0
        axis.set_pane_color("white")
    panel.tick_params(pad=0, labelsize=7)
    panel.view_init(elev=22, azim=-58)
    panel.set_box_aspect((1.25, 1.25, 0.85))
    drawing.legend(loc="center right", bbox_to_anchor=(0.97, 0.5))
    scene = {
        f"{a}axis": {"title": {"text": _amount(n, unit)}, "exponentformat": "none"}
        for a, n in zip("xyz", names, strict=True)
    }
    layout = {
        "scene": scene | {"aspectmode": "cube", "camera": {"eye": {"x": 1.4, "y": -2.1, "z": 1}}},
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0},
        "legend": {"orientation": "h"},
        "separators": ".," if current() == "en" else ", ",
    }
    drawing.plotly = {"data": traces, "layout": layout}
    return drawing


def _trace(rows: pd.DataFrame, name: str, **style: Any) -> dict[str, Any]:
    columns = [[float(f"{x:.8g}") for x in rows[column]] for column in rows]
    return {"type": "scatter3d", "name": name, **dict(zip("xyz", columns, strict=True)), **style}
