"""Ensembles of random runs: their mean and band, beside what equations give."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epilab.errors import EpilabError
from epilab.language import plain
from epilab.plots._canvas import GREY, INK, PALETTE, canvas, colours, legend
from epilab.plots._dynamics import thinned

if TYPE_CHECKING:
    from epilab.stochastic import Summary


def ensembles(
    panels: Mapping[str, "Summary | pd.DataFrame"],
    *,
    name: str = "",
    beside: Mapping[str, pd.DataFrame] | None = None,
    beside_name: str = "",
    only: str = "",
    time: str = "",
    unit: str = "",
    columns: int = 2,
) -> Figure:
    """A titled panel for each summary or single run, with the curves of `beside` dashed.

    `beside` is by title, and the two names are for the legend. With `only`, just that column is
    drawn, and some single runs with it. `time` and `unit` name the axes: days and people.
    An S that stays above 90% of the total in every panel is left out, and the axis says so.
    """
    means = [x if isinstance(x, pd.DataFrame) else x.mean for x in panels.values()]
    is_dwarfed = not only and all(
        {"S", "I"} <= {*x} and (x["S"] > 0.9 * x.sum(axis=1)).all() for x in means
    )
    unit = (unit or plain("people")) + ("\n" + plain("(without S)") if is_dwarfed else "")
    drawing = _grid(panels, time or plain("time t [days]"), unit, columns)
    level = None
    for axes, (title, result), mean in zip(drawing.axes, panels.items(), means, strict=True):
        for each, colour in ({only: PALETTE[1]} if only else colours(mean)).items():
            if is_dwarfed and each == "S":
                continue
            if not isinstance(result, pd.DataFrame) and result.runs > 1:
                _band(axes, result.low[each], result.high[each], colour)
                level = result.level
                if only:
                    singles = result.sample[only].unstack("run")
                    axes.plot(singles, color=GREY, lw=0.35)[0].set_label(plain("single runs"))
            axes.plot(thinned(mean)[each], color=colour, label=None if only else each, lw=1.1)
            if beside and title in beside:
                axes.plot(thinned(beside[title])[each], "--", color=INK if only else colour, lw=1.1)
    if mean.index.dtype.kind == "i":
        axes.locator_params("x", integer=True)
    if (
        min(columns, len(panels)) > 2 and not 0.1 <= mean.index[-1] < 1000
    ):  # long labels under narrow panels
        axes.locator_params("x", nbins=2, prune="upper")
    solid, dashed = (PALETTE[1], INK) if only else (GREY, GREY)
    last = drawing.axes[-1]
    if name or level is not None:
        last.plot([], [], color=solid, label=name or plain("mean of the runs"))
    elif beside and not isinstance(result, pd.DataFrame):
        last.plot([], [], color=solid, label=plain("one random run"))
    if level is not None:
        _band_key(last, level, solid)
    if beside:
        last.plot([], [], "--", color=dashed, label=beside_name or plain("equations"))
    legend(drawing)
    return drawing


def _grid(titles: Iterable[str], xlabel: str, ylabel: str, columns: int = 2) -> Figure:
    """Titled panels on common scales, at most `columns` to a row."""
    titles = list(titles)
    if not titles:
        raise EpilabError("There is no panel to draw. Give at least one case or value.")
    columns = min(columns, len(titles))
    rows = -(-len(titles) // columns)
    size = 0.9 + 1.45 * rows
    drawing, grid = canvas(rows, columns, height=size, squeeze=False, sharex=True, sharey=True)
    drawing.set_layout_engine("constrained", hspace=0.04, wspace=0.04)
    for k, (axes, title) in enumerate(zip(grid.flat, titles, strict=False)):
        axes.set_title("\n".join(textwrap.fill(x, 72 // columns) for x in title.splitlines()))
        lowest = k + columns >= len(titles)
        axes.set(xlabel=xlabel * lowest, ylabel=ylabel * (k % columns == 0), xmargin=0)
        axes.tick_params(labelbottom=lowest)
        axes.locator_params(nbins=5 if columns < 3 else 4, steps=[1, 2, 2.5, 5, 10])
    for axes in grid.flat[len(titles) :]:
        axes.remove()
    return drawing


def _band(axes: Axes, low: pd.Series, high: pd.Series, colour: str) -> None:
    edges = thinned(pd.DataFrame({"low": low, "high": high}))
    axes.fill_between(edges.index, edges["low"], edges["high"], color=colour, alpha=0.2, lw=0)


def _band_key(axes: Axes, level: float, colour: str) -> None:
    label = plain("middle {{level:.0%}} of the runs", level=level)
    axes.fill_between([], [], color=colour, alpha=0.25, lw=0, label=label)
