"""Figures for a model of any compartments, in any units."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from epilab.analysis import watched
from epilab.language import plain
from epilab.models import Model, without_groups
from epilab.models._tex import tex
from epilab.plots._canvas import DASHES, GREY, INK, PALETTE, canvas, colours, legend
from epilab.plots._dynamics import _fit_ticks, thinned


def time_label(unit: str) -> str:
    """The name of the time axis."""
    return plain("time t [{{unit}}]", unit=unit)


def waves(
    runs: Mapping[str, pd.DataFrame],
    model: Model,
    equilibrium: pd.Series | None,
    time_unit: str,
    unit: str,
) -> Figure:
    """A row for each titled run: the population, the infected alone, and any reservoirs."""
    names, cases = model.compartments, watched(model)
    reservoirs = [name for name in model.infected if name not in cases]
    people = [name for name in names if name not in reservoirs]
    groups = [group for group in (people, cases * (len(cases) < len(people)), reservoirs) if group]
    drawing, grid = canvas(len(runs), len(groups), height=0.6 + 1.75 * len(runs), squeeze=False)
    colour = colours(names)
    for row, (title, run) in zip(grid, runs.items(), strict=True):
        run = thinned(run)
        title = {
            "Beginning": plain("Beginning"),
            "First wave": plain("First wave"),
            "Whole run": plain("Whole run"),
        }.get(title, title)
        for axes, group in zip(row, groups, strict=True):
            for name in group:
                # Where colours have to repeat, dashes tell their compartments apart.
                twins = [other for other in names if colour[other] == colour[name]]
                dashes = DASHES[twins.index(name) % len(DASHES)]
                axes.plot(run[name], color=colour[name], ls=dashes, lw=1.1, label=name)
            for level in (
                equilibrium[group] if equilibrium is not None and row[0] in grid[-1] else ()
            ):
                axes.axhline(level, color=GREY, ls=":", lw=0.7, label=plain("equilibrium"))
            heading = (
                plain("{{title}}: the infected", title=title) if group == cases != people else title
            )
            label = ", ".join(group) if group is reservoirs else unit
            if run.index[-1] >= 1e5 or run.index[-1] < 0.01:  # long labels
                axes.locator_params("x", nbins=3)
            axes.set(title=heading, xlabel=time_label(time_unit), ylabel=label)
    legend(drawing, 7)
    return drawing


def momentary(r0: pd.Series, time_unit: str) -> Figure:
    """The reproduction number of flows that change with time."""
    drawing, axes = canvas(height=1.9)
    axes.plot(r0, color=PALETTE[1], lw=1.1)
    axes.axhline(1, color=INK, ls=":", lw=0.8)
    axes.set(xlabel=time_label(time_unit), ylabel="R₀(t)", xmargin=0)
    return drawing


def sweep(
    levels: pd.DataFrame,
    given: float,
    critical: float | None,
    model: Model,
    unit: str,
    *,
    apart: tuple[pd.DataFrame, pd.DataFrame] | None = None,
    periodic: bool = False,
) -> Figure:
    """The columns `r0`, `peak` and `endemic` against a rate. Empty ones are left out.

    `apart` has the last two by population, to be drawn in the place of their sums.
    """
    joined = " + ".join(watched(without_groups(model)))
    several = dict(zip(("peak", "endemic"), apart, strict=True)) if apart else {}
    several = {name: each for name, each in several.items() if len(each.columns) > 1}
    total = unit if several else f"{joined if len(joined) < 16 else plain('total')} [{unit}]"
    panels = {
        "r0": (plain("Reproduction number"), "R₀" if model.autonomous or periodic else "R₀(0)"),
        "peak": (plain("Peak"), total),
        "endemic": (plain("Endemic level"), total),
    }
    shown = [name for name in panels if name == "peak" or (levels[name] > 0).any()]
    drawing, grid = canvas(1, len(shown), height=2.3, squeeze=False)
    for axes, name in zip(grid[0], shown, strict=True):
        for k, (label, curve) in enumerate(several.get(name, {"": levels[name]}).items()):
            colour = PALETTE[(k + 1) % len(PALETTE)]
            # A line would join the two sides of a jump, such as that at a fold.
            axes.plot(
                curve, "." if name == "endemic" else ".-", color=colour, ms=3, lw=1, label=label
            )
            if name == "endemic" and "stable" in levels:
                unstable = curve[(curve > 0) & ~levels["stable"]]
                hollow = {"color": colour, "mfc": "white", "ms": 3.5, "mew": 0.7}
                axes.plot(unstable, "o", **hollow, label=plain("unstable") if len(unstable) else "")
        if name == "r0":
            axes.axhline(1, color=GREY, lw=0.8)
        if critical is not None:
            axes.axvline(critical, color=PALETTE[0], ls=":", lw=1, label=f"{panels['r0'][1]} = 1")
        axes.axvline(given, color=INK, ls="--", lw=0.7, label=plain("declared value"))
        axes.set(title=panels[name][0], ylabel=panels[name][1])
        axes.set_xlabel(f"${tex(levels.index.name)}$", parse_math=True)
        _fit_ticks(axes.xaxis, 9 // len(shown) + 1, room=60 // len(shown))
    legend(drawing)
    return drawing
