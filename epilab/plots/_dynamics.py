"""Solutions over time, and their phase portraits."""

from collections.abc import Mapping, Sequence
from html import escape
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from epilab.language import conventions, plain
from epilab.language._code import translate_label
from epilab.plots._canvas import (
    DASHES,
    INK,
    PALETTE,
    Ticks,
    canvas,
    colours,
    legend,
    log_scale,
)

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


def _line_style(index: int) -> dict[str, Any]:
    """Dashes as well as colours, so that curves which coincide can all be seen."""
    return {"color": PALETTE[index % len(PALETTE)], "ls": DASHES[index % len(DASHES)], "lw": 1.15}


def portraits(
    runs: Runs,
    equilibrium: Point = None,
    pairs: Sequence[tuple[str, str]] | None = None,
    *,
    unit: str = "",
    floor: float | None = None,
) -> Figure:
    """Phase portraits of one run or of named runs. A pair ("I", "S") draws I against S.

    With a `floor`, the vertical axes are logarithmic and end there.
    """
    named = _named(runs)
    if pairs is None:
        pairs = [(y, x) for x, y in combinations(next(iter(named.values())).columns, 2)][:3]
    drawing, axes = canvas(1, len(pairs), height=2.3 if len(pairs) > 2 else 2.6, squeeze=False)
    for panel, (y, x) in zip(axes[0], pairs, strict=True):
        for index, (name, run) in enumerate(named.items()):
            seen = run[[x, y]].copy()  # as the axes space it
            if floor:
                seen[y] = np.log(seen[y].clip(floor / 10))
            seen = thinned(seen, 900)
            path = run.loc[seen.index, [x, y]]
            colour = PALETTE[index % len(PALETTE)]
            panel.plot(path[x], path[y], color=colour, lw=0.9, label=name)
            _arrow(panel, path.to_numpy(), colour, seen.to_numpy())
        starts = pd.DataFrame([run.iloc[0] for run in named.values()])
        panel.plot(starts[x], starts[y], **_START, label=plain("start"))
        if equilibrium is not None:
            panel.plot(equilibrium[x], equilibrium[y], **_END, label=plain("equilibrium"))
        if floor:
            log_scale(panel)
            panel.set_ylim(floor, 2 * max(run[y].max() for run in named.values()))
        panel.set(xlabel=_amount(x, unit), ylabel=_amount(y, unit))
        _fit_ticks(panel.xaxis, max(2, 12 // len(pairs)), room=72 // len(pairs))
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


def _fit_ticks(axis: Axis, most: int, room: int) -> int:
    """As many ticks as fit side by side in `room` letters. Returns the longest label's length."""
    low, high = sorted(axis.get_view_interval())
    for bins in range(most, 1, -1):
        locator = MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10])
        ticks = [x for x in locator.tick_values(low, high) if low <= x <= high]
        # A tick at the very end would run into the first of the next axis.
        inner = [x for x in ticks if x < low + 0.93 * (high - low)]
        ticks = inner if len(inner) > 1 else ticks
        longest = max(map(len, Ticks().format_ticks(ticks)), default=0)
        spacing = (ticks[1] - ticks[0]) / (high - low) if len(ticks) > 1 else 1
        if len(ticks) * (longest + 1) <= room and longest <= 0.7 * room * spacing:
            break
    else:
        ticks = ticks[::2] if len(ticks) > 2 else ticks
    axis.set_ticks(ticks)
    return longest


def _named(runs: Runs) -> Mapping[str, pd.DataFrame]:
    return {plain("trajectory"): runs} if isinstance(runs, pd.DataFrame) else runs


def _arrow(panel: Axes, path: np.ndarray, colour: str, seen: np.ndarray | None = None) -> None:
    """The direction of time, a quarter of the way along the path as it is `seen`."""
    seen = path if seen is None else seen
    spans = np.ptp(seen, axis=0)
    length = np.hypot(*np.diff(seen / np.where(spans > 0, spans, 1), axis=0).T).cumsum()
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
    panel.set_position((0.1, 0.09, 0.7, 0.97))
    marks = {plain("start"): (path.iloc[0], _START)}
    if equilibrium is not None:
        marks[plain("equilibrium")] = (pd.Series({n: equilibrium[n] for n in names}), _END)
    panel.plot(*path.T.to_numpy(), color=PALETTE[0], lw=0.9, label=plain("trajectory"))
    for label, (point, style) in marks.items():
        panel.plot(*point.to_numpy(float), **style, label=label)
    for axis, name in zip((panel.xaxis, panel.yaxis, panel.zaxis), names, strict=True):
        axis.set_major_formatter(Ticks())
        longest = _fit_ticks(axis, 4, room=32)
        axis.set_label_text(_amount(name, unit))
        axis.labelpad = 2.5 * max(0, longest - 5)
        axis.set_pane_color("white")
        if longest > 6 and axis is not panel.zaxis:  # away from the corner where two axes meet
            for text in axis.get_ticklabels():
                text.set_horizontalalignment("left" if axis is panel.xaxis else "right")
    panel.tick_params(pad=0, labelsize=7)
    panel.zaxis.set_tick_params(pad=1.5 * max(0, longest - 4))
    panel.zaxis.labelpad *= 1.6
    panel.zaxis.set_rotate_label(False)  # left to itself, it would read downwards
    panel.zaxis.label.set_rotation(90)
    panel.view_init(elev=22, azim=48)  # facing the plane of constant population
    panel.set_box_aspect((1.25, 1.25, 0.85))
    drawing.legend(loc="center right", bbox_to_anchor=(0.97, 0.5))
    drawing.plotly = rotating(panel)
    return drawing


def rotating(panel: Any) -> dict[str, Any] | None:
    """The twin that the web page can rotate, of 3D axes that hold only lines and points."""
    if panel.collections or not panel.lines:
        return None
    traces = []
    for line in panel.lines:
        rows = thinned(pd.DataFrame(dict(zip("xyz", line.get_data_3d(), strict=True))), 900)
        label, colour = str(line.get_label()), to_hex(line.get_color())
        trace: dict[str, Any] = {a: [float(f"{x:.8g}") for x in rows[a]] for a in "xyz"} | {
            "type": "scatter3d",
            "name": escape(translate_label(label), quote=False),
            "showlegend": not label.startswith("_"),
        }
        if len(rows) == 1 or line.get_linestyle() == "None":
            symbol = "circle-open" if line.get_marker() == "o" else "diamond"
            trace |= {"mode": "markers", "marker": {"color": colour, "size": 5, "symbol": symbol}}
        else:
            trace |= {"mode": "lines", "line": {"color": colour, "width": 4}}
        traces.append(trace)
    titles = {a: escape(getattr(panel, f"get_{a}label")(), quote=False) for a in "xyz"}
    scene = {
        f"{a}axis": {"title": {"text": text}, "exponentformat": "none", "nticks": 5}
        for a, text in titles.items()
    }
    layout = {
        "scene": scene | {"aspectmode": "cube", "camera": {"eye": {"x": 1.7, "y": 1.8, "z": 1}}},
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0},
        "legend": {"orientation": "h"},
        "separators": ".," if conventions().decimal == "." else ", ",
    }
    return {"data": traces, "layout": layout}


def _near(run: pd.DataFrame, size: float) -> pd.DataFrame:
    """The run up to where it has left the picture for good, so that it cannot flatten the rest."""
    lost = ~(run.abs() < 50 * size).all(axis=1).to_numpy()
    return (
        run.iloc[: lost.argmax() + 1].dropna().clip(-1e4 * size, 1e4 * size) if lost.any() else run
    )


def _frame(panel: Axes, values: Any, slack: float) -> None:
    """Cut the vertical axis `slack` times their range beyond these values."""
    low, high = np.min(values), np.max(values)
    room = slack * ((high - low) or abs(high) or 1)
    bottom, top = panel.get_ylim()
    if bottom < low - room or top > high + room:
        panel.set_ylim(max(bottom, low - room), min(top, high + room))
