"""Ensembles of random runs: their mean and band, beside what equations give."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epilab.language import plain
from epilab.plots._canvas import GREY, canvas, colours, legend

if TYPE_CHECKING:
    from epilab.stochastic import Summary


def ensembles(
    panels: Mapping[str, "Summary"],
    *,
    beside: Mapping[str, pd.DataFrame] | None = None,
    beside_name: str = "",
    only: Sequence[str] | Mapping[str, Sequence[str]] = (),
    time: str = "",
    unit: str = "",
) -> Figure:
    """A titled panel for each summary, two to a row, with the curves of `beside` dashed.

    `beside` is by title. `only` chooses compartments, for all panels or by title. `time` and
    `unit` name the axes, by default days and people.
    """
    columns = min(2, len(panels))
    rows = -(-len(panels) // columns)
    drawing, grid = canvas(rows, columns, height=0.7 + 1.8 * rows, squeeze=False)
    for axes, (title, summary) in zip(grid.flat, panels.items(), strict=False):
        names = only.get(title) if isinstance(only, Mapping) else only
        _panel(axes, summary, names or list(summary.mean), (beside or {}).get(title))
        axes.set(title=title, xlabel=time or plain("Time (days)"), ylabel=unit or plain("People"))
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    last, summary = drawing.axes[-1], next(iter(panels.values()))
    if summary.runs > 1:
        last.plot([], [], color=GREY, label=plain("mean of the runs"))
        band = plain("middle {{level:.0%}} of the runs", level=summary.level)
        last.fill_between([], [], color=GREY, alpha=0.3, linewidth=0, label=band)
    if beside:
        last.plot([], [], "--", color=GREY, label=beside_name or plain("equations"))
    legend(drawing)
    return drawing


def _panel(
    axes: Axes, summary: "Summary", names: Sequence[str], theory: pd.DataFrame | None
) -> None:
    colour = colours(summary.mean)
    for name in names:
        axes.plot(summary.mean[name], color=colour[name], label=name)
        if summary.runs > 1:
            low, high = summary.low[name], summary.high[name]
            axes.fill_between(low.index, low, high, color=colour[name], alpha=0.2, linewidth=0)
        if theory is not None:
            axes.plot(theory[name], "--", color=colour[name], linewidth=1)
    axes.margins(x=0)
