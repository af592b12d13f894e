"""The look that all figures share: size, fonts, colours and localised ticks."""

import io
import math
from collections.abc import Iterable
from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, LogLocator, NullFormatter

from epilab.language import number
from epilab.plots._font import prefer_light_font

WIDTH = 6.3  # inches: the width of the text on an A4 page
# Okabe and Ito's palette, which colour-blind readers can tell apart, and two of Paul Tol's.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255")
INK, GREY = "#222222", "#8A8A8A"
DASHES = ("-", "--", "-.", ":")
_COMPARTMENTS = {"S": PALETTE[0], "I": PALETTE[1], "R": PALETTE[2], "E": PALETTE[4], "D": INK}
_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "savefig.dpi": 200,
    "text.parse_math": False,  # a user's "$" stays a dollar sign
}


class _Drawing(Figure):
    """A figure that shows itself in a notebook without pyplot."""

    plotly: dict[str, Any] | None = None  # the rotating twin of a 3D picture

    def _repr_svg_(self) -> str:
        svg = io.StringIO()
        self.savefig(svg, format="svg")
        return svg.getvalue()


class Ticks(Formatter):
    """Tick labels in the report's language, with just the digits that tell them apart."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return number(x, ".6g")

    def format_ticks(self, values: Any) -> list[str]:
        largest = max(map(abs, values), default=0)
        ticks = [0.0 if abs(x) < 1e-12 * largest else x for x in values]
        closest = np.diff(np.unique(ticks)).min(initial=largest)
        base = float(f"{max(ticks, default=0):.3g}")
        if base >= 1e7 and all(abs(x - base) < 1e-6 * base for x in ticks):
            return [_beside(base, round(x - base, 5)) for x in ticks]
        for digits in range(4, 16):
            if largest >= 1e7:
                labels = [number(x, f".{_needed(x, digits)}e") if x else "0" for x in ticks]
            else:
                labels = [number(x, f".{digits + 2}g") for x in ticks]
            shown = [float(f"{x:.{digits + (largest < 1e7)}e}") for x in ticks]
            if np.allclose(shown, ticks, rtol=0, atol=0.01 * closest):
                break
        return labels


class _LogTicks(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return number(x, ".3g") if 1e-3 <= x < 1e5 else number(x, f".{_needed(x, 2)}e")

    def format_ticks(self, values: Any) -> list[str]:
        labels = super().format_ticks(values)
        return labels if len(set(labels)) == len(labels) else Ticks().format_ticks(values)


def _beside(base: float, offset: float) -> str:
    """A tick as 10⁹−2, which is shorter and clearer than its nine nines."""
    return number(base, f".{_needed(base, 2)}e") + (number(offset, "+.6g") if offset else "")


def _needed(x: float, most: int) -> int:
    """The decimals that x needs in scientific notation."""
    exact = (n for n in range(most) if math.isclose(float(f"{x:.{n}e}"), x, rel_tol=1e-14))
    return next(exact, most)


def use_style() -> None:
    """Give plain pyplot figures this look too."""
    prefer_light_font()
    matplotlib.rcParams.update(_STYLE)
    matplotlib.rcParams.update(
        {"figure.figsize": (WIDTH, 2.5), "figure.constrained_layout.use": True}
    )


def canvas(
    rows: int = 1, columns: int = 1, *, height: float = 2.5, **options: Any
) -> tuple[_Drawing, Any]:
    """A figure as wide as the text, and its axes. Options go to matplotlib's `subplots`."""
    prefer_light_font()
    matplotlib.rcParams.update(_STYLE)
    drawing = _Drawing(figsize=(WIDTH, height), layout="constrained")
    axes = drawing.subplots(rows, columns, **options)
    for each in drawing.axes:
        for axis in (each.xaxis, each.yaxis):
            axis.set_major_formatter(Ticks())
    return drawing, axes


def log_scale(axes: Axes, which: str = "y") -> None:
    """Make the "x" or "y" axis logarithmic, or "xy" both."""
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        axis.set_major_locator(_Decades(numticks=7))
        axis.set_major_formatter(_LogTicks())
        axis.set_minor_formatter(NullFormatter())
        axis.set_minor_locator(matplotlib.ticker.NullLocator())  # they double the drawing time


class _Decades(LogLocator):
    """Powers of ten, and values between them where the axis is too short to hold two."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin, vmax))
        if low > 0 and high / low < 4:
            return [x for x in matplotlib.ticker.MaxNLocator(4).tick_values(low, high) if x > 0]
        # Labels that stand side by side need more room than those above each other.
        is_crowded = getattr(self.axis, "axis_name", "") == "x" and high > 15 * low
        between = (1.0, 3.0) if is_crowded else (1.0, 2.0, 5.0)
        self.set_params(subs=between if low > 0 and high / low < 120 else (1.0,))
        return super().tick_values(vmin, vmax)


def colours(compartments: Iterable[str]) -> dict[str, str]:
    """One colour for each compartment; S, E, I, R and D always have their own."""
    names = list(compartments)
    taken = {_COMPARTMENTS.get(name) for name in names}
    free = [colour for colour in PALETTE if colour not in taken]
    others = [name for name in names if name not in _COMPARTMENTS]
    return {n: _COMPARTMENTS.get(n) or free[others.index(n) % len(free)] for n in names}


def legend(drawing: Figure, columns: int = 6) -> None:
    """One legend for all panels, below them, where it can hide no curve."""
    entries: dict[str, Any] = {}
    for axes in drawing.axes:
        handles, labels = axes.get_legend_handles_labels()
        for label, handle in zip(labels, handles, strict=True):
            entries.setdefault(label, handle)
    if not entries:
        return
    # A character is about 0.06 inches wide, and a key with its gap 0.5.
    widths = sorted((0.5 + 0.06 * len(label) for label in entries), reverse=True)
    fitting = max(n for n in range(1, columns + 1) if n == 1 or sum(widths[:n]) <= WIDTH)
    rows = math.ceil(len(entries) / fitting)
    drawing.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=math.ceil(len(entries) / rows),
        columnspacing=1.4,
    )
