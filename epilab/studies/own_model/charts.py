"""Figures of the groups, the branches of equilibria, the sensitivities and the controls."""

from collections.abc import Mapping
from itertools import groupby, pairwise, product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epilab.analysis import cases
from epilab.analysis._bifurcation import Diagram
from epilab.analysis._cycle import Cycle
from epilab.control._optimal import Optimum
from epilab.language import number, plain
from epilab.models import Model
from epilab.models._tex import tex
from epilab.plots._canvas import DASHES, GREY, INK, PALETTE, Ticks, canvas, legend, log_scale
from epilab.plots._diagram import _label
from epilab.plots._dynamics import thinned
from epilab.studies.own_model.figures import time_label
from epilab.studies.own_model.verdicts._groups import members, share_infected

_MOST_BARS = 12


def _symbol(name: str) -> str:
    """A name as a formula, if matplotlib can set it."""
    return (_label(tex(name), 8) or (name,))[0]


def _name_axis(axes: Axes, which: str, name: str) -> None:
    getattr(axes, f"set_{which}label")(_symbol(name), parse_math=True, fontsize=9.5)


def contacts(model: Model) -> Figure:
    """The matrix of contacts, with its numbers where they fit."""
    names, matrix = model._strata.groups, np.array(model._strata.contacts)
    drawing, axes = canvas(height=min(3.6, 1.6 + 0.22 * len(names)))
    cells = axes.pcolormesh(matrix, cmap="Blues", vmin=0)
    for i, j in np.ndindex(matrix.shape) if len(names) <= 6 else ():
        colour = "white" if matrix[i, j] > 0.6 * matrix.max() else INK
        axes.text(j + 0.5, i + 0.5, number(matrix[i, j], ".3g"), ha="center", va="center", c=colour)
    places = np.arange(len(names)) + 0.5
    axes.set_xticks(places, names, rotation=90 * (max(map(len, names)) * len(names) > 26))
    axes.set_yticks(places, names)
    axes.set(xlabel=plain("with group j"), ylabel=plain("one person of group i"), aspect="equal")
    axes.invert_yaxis()
    axes.grid(False)
    bar = axes.inset_axes((1.05, 0, 0.05, 1))
    drawing.colorbar(cells, cax=bar, label=plain("contacts"), format=Ticks())
    return drawing


def by_group(model: Model, run: pd.DataFrame, table: pd.DataFrame, time_unit: str) -> Figure:
    """Each group's infected share over time, and its attack rate, in one colour."""
    named, run = members(model), thinned(run)
    drawing, (left, right) = canvas(
        1, 2, height=max(2.3, 0.7 + 0.15 * len(named)), width_ratios=[1.5, 1]
    )
    shades = colormaps["plasma"](np.linspace(0, 0.85, len(named)))
    for shade, group in zip(shades, named.values(), strict=False):
        left.plot(100 * share_infected(model, run, group), color=shade, lw=1)
    right.barh(range(len(named)), 100 * table["attack"][list(named)], color=shades[: len(named)])
    right.set_yticks(range(len(named)), list(named))
    right.invert_yaxis()
    left.set(xlabel=time_label(time_unit), ylabel=plain("infected [% of the group]"))
    right.set_xlabel(plain("infections per 100"))
    return drawing


def branches(
    model: Model,
    diagram: Diagram,
    given: float,
    cycles: pd.DataFrame,
    strains: list[str],
    unit: str,
) -> Figure:
    """The cases at each equilibrium: a panel for each of up to three strains, or populations."""
    panels = {name: name.split(" + ") for name in strains if not model._strata} or cases(model)
    panels = dict(list(panels.items())[:3])
    drawing, grid = canvas(1, len(panels), height=2.9, squeeze=False)
    marks = {
        "transcritical": ("s", plain("transcritical point")),
        "fold": ("o", plain("fold")),
        "hopf": ("^", plain("Hopf point")),
    }
    values = diagram.branches.value
    for axes, (name, group) in zip(grid[0], panels.items(), strict=True):
        for branch, rows in diagram.branches.groupby("branch"):
            x, y = rows.value.to_numpy(), rows[group].sum(axis=1).to_numpy()
            solid = [a or b for a, b in pairwise(rows.stable)]
            for is_stable, steps in groupby(range(len(solid)), solid.__getitem__):
                first, *others = steps
                part = slice(first, first + len(others) + 2)
                label = plain("stable") if is_stable else plain("unstable")
                style = {"c": PALETTE[0], "lw": 1.6} if is_stable else {"c": PALETTE[1], "ls": "--"}
                layer = 3 + is_stable - (branch == 0) / 2
                # White gaps, or dashes that lie on each other would look solid.
                axes.plot(x[part], y[part], **style, gapcolor="white", label=label, zorder=layer)
        if len(cycles) and group == next(iter(cases(model).values())):
            label = plain("extremes of a stable cycle")
            axes.plot(cycles[["low", "high"]], ".", color=PALETTE[2], label=label)
            level = diagram.branches[group].sum(axis=1).max()
            if cycles.high.max() > 10 * level > 0:  # or the branches would lie on each other
                linear = 10.0 ** np.ceil(np.log10(level))
                axes.set_yscale("symlog", linthresh=linear, linscale=1.5)
                decades = np.arange(np.log10(2 * cycles.high.max() / linear))
                above = np.outer(10**decades, [1, 3] if len(decades) < 3 else [1]).flat
                axes.set_yticks([0, linear / 2, *linear * np.array(above)])
                axes.yaxis.set_major_formatter(Ticks())
                axes.set_ylim(-0.08 * linear, 2 * cycles.high.max())
        for kind, rows in diagram.points.groupby("kind"):
            marker, label = marks[kind]
            where = rows.value, rows[group].sum(axis=1)
            # Small, dark and on top, so that a Hopf point shows within another's marker.
            look = (
                {"ms": 4, "zorder": 6} if kind == "hopf" else {"mfc": "white", "ms": 6, "zorder": 5}
            )
            axes.plot(*where, marker, color=INK, label=label, **look)
        if values.min() <= given <= values.max():
            axes.axvline(given, color=GREY, ls=":", lw=1, label=plain("declared value"))
        if not diagram.branches[group].any(axis=None):
            axes.set_ylim(-0.05, 1)
        if 0 < 100 * values.min() < values.max():
            log_scale(axes, "x")
        axes.set_ylabel(f"{name if len(name) < 16 else plain('total')} [{unit}]")
        _name_axis(axes, "x", diagram.vary)
    legend(drawing)
    return drawing


def cycle(model: Model, found: Cycle, time_unit: str, unit: str) -> Figure:
    """Two periods of the cases, on a linear and a logarithmic scale."""
    name, group = next(iter(cases(model).items()))
    once = found.run[group].sum(axis=1)
    twice = pd.concat([once, once.set_axis(once.index + found.period)])
    drawing, grid = canvas(1, 2, height=2.1)
    for axes in grid:
        axes.plot(twice, color=PALETTE[1], lw=1.1)
        axes.locator_params("x", nbins=4)
        axes.set(
            xlabel=time_label(time_unit),
            ylabel=f"{name if len(name) < 16 else plain('total')} [{unit}]",
        )
    log_scale(grid[1])
    return drawing


def _bars(axes: Axes, values: pd.Series, errors: Any = None) -> None:
    colours = [PALETTE[1] if x > 0 else PALETTE[0] for x in values]
    axes.barh(
        range(len(values)), values.fillna(0), 0.65, color=colours, xerr=errors, error_kw={"lw": 0.8}
    )
    axes.set_yticks(range(len(values)), map(_symbol, values.index), parse_math=True, fontsize=9)
    axes.set_ylim(len(values) - 0.5, -0.5)
    axes.axvline(0, color=INK, lw=0.7)


def elasticities(values: pd.Series) -> Figure:
    """A bar for each of the largest."""
    shown = values.dropna().sort_values(key=abs, ascending=False, kind="stable").head(_MOST_BARS)
    drawing, axes = canvas(height=0.7 + 0.2 * len(shown))
    _bars(axes, shown)
    axes.set_xlabel(plain("elasticity of R₀"))
    return drawing


def correlations(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each outcome, with a bar and an interval for each of the strongest rates."""
    titles = {"r0": "R₀", "peak": plain("Peak"), "size": plain("Infections")}
    strength = pd.concat([x.prcc.abs() for x in tables.values()], axis=1).max(axis=1)
    names = strength.sort_values(ascending=False, kind="stable").index[:_MOST_BARS]
    drawing, grid = canvas(
        1, len(tables), height=0.9 + 0.2 * len(names), squeeze=False, sharey=True
    )
    for axes, (outcome, table) in zip(grid[0], tables.items(), strict=True):
        rows = table.loc[names].fillna(0)
        _bars(axes, rows.prcc, np.abs([rows.prcc - rows.low, rows.high - rows.prcc]))
        axes.set(title=titles[outcome], xlim=(-1.05, 1.05), xlabel="PRCC")
    return drawing


def _without_floor(grid: pd.DataFrame) -> pd.DataFrame:
    """Where another strain holds R0 flat below 1, the slope from above 1 is carried on.

    Between a flat and a rising value, the line R0 = 1 would otherwise jump from node to node.
    """
    found = grid
    for axis, way in product((0, 1), (1, -1)):
        behind, near, far = (grid.shift(k * way, axis=axis) for k in (-1, 1, 2))
        is_edge = (grid < 1) & (near > 1) & (far > near) & ~((grid - behind).abs() > 1e-9)
        found = found.mask(is_edge, np.minimum(found, 2 * near - far))
    return found


def contours(grid: pd.DataFrame, rates: Mapping[str, float]) -> Figure:
    """R0 in two rates, with the line R0 = 1 and the declared point."""
    drawing, axes = canvas(height=3)
    filled = axes.contourf(grid.columns, grid.index, grid, 10, cmap="YlOrRd")
    drawing.colorbar(filled, label="R₀", format=Ticks())
    if grid.min(axis=None) < 1 < grid.max(axis=None):
        axes.contour(
            grid.columns, grid.index, _without_floor(grid), [1], colors=INK, linewidths=1.4
        )
        axes.plot([], color=INK, label="R₀ = 1")
    given = rates[grid.columns.name], rates[grid.index.name]
    axes.plot(*given, "o", color=INK, mfc="white", clip_on=False, label=plain("declared values"))
    axes.grid(False)
    _name_axis(axes, "x", grid.columns.name)
    _name_axis(axes, "y", grid.index.name)
    legend(drawing)
    return drawing


def controls(
    model: Model,
    best: Optimum,
    bounds: Mapping[str, Any],
    table: pd.DataFrame,
    time_unit: str,
    unit: str,
) -> Figure:
    """Each control by both methods, and then the cases under each strategy."""
    columns = 2 if len(bounds) != 2 else 3
    rows = -(-(len(bounds) + 1) // columns)
    drawing, grid = canvas(rows, columns, height=0.7 + 2 * rows, squeeze=False)
    for axes, (name, ends) in zip(grid.flat, bounds.items(), strict=False):
        for end in ends:
            axes.axhline(end, color=GREY, ls=":", lw=0.8, label=plain("bounds"))
        axes.plot(best.run[name], color=PALETTE[0], label=plain("optimal control"))
        axes.plot(best.direct[name], ".", color=INK, ms=2.5, label=plain("direct method"))
        axes.set_xlabel(time_label(time_unit))
        _name_axis(axes, "y", name)
    axes, name = grid.flat[len(bounds)], next(iter(cases(model)))
    words = {"declared": plain("no control"), "optimal": plain("optimal control")}
    words |= {"constant": plain("best constant")}
    words |= {"lower": plain("lower bounds"), "upper": plain("upper bounds")}
    for k, row in enumerate(table.itertuples()):
        label = words.get(row.kind) or plain("{{name}} alone", name=row.control)
        style = {"c": PALETTE[1 + k % 7], "ls": DASHES[1 + k % 3], "lw": 1.1}
        axes.plot(
            thinned(row.curve.to_frame()),
            **({"c": PALETTE[0]} if row.kind == "optimal" else style),
            label=label,
        )
    axes.set(
        xlabel=time_label(time_unit),
        ylabel=f"{name if len(name) < 16 else plain('total')} [{unit}]",
    )
    peaks = [curve.max() for curve in table.curve]
    if max(peaks) > 15 * min(peaks) > 0:  # else the controlled curves lie along the axis
        log_scale(axes)
        axes.set_ylim(min(min(peaks) / 100, table.curve[0].iloc[0] / 2 or np.inf), 2 * max(peaks))
    for spare in grid.flat[len(bounds) + 1 :]:
        spare.remove()
    legend(drawing)
    return drawing
