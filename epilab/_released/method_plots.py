"""Numerical methods beside each other and beside the exact solution."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from epilab.language import plain
from epilab.plots._canvas import DASHES, GREY, INK, PALETTE, canvas, colours, legend, log_scale
from epilab.plots._dynamics import _END, _amount, _arrow, _frame, _near, thinned
from epilab.show._names import name_of

Runs = Mapping[str, pd.DataFrame]
_METHODS = {
    "rk3": (PALETTE[6], "o"),
    "ralston": (PALETTE[4], "s"),
    "euler": (PALETTE[5], "v"),
    "rk4": (PALETTE[7], "D"),
    "mickens": (GREY, "^"),
}


def _style(method: str, marked: bool = True) -> dict[str, Any]:
    colour, marker = _METHODS.get(method, (PALETTE[2], "P"))
    style = {"color": colour, "lw": 1.0, "label": name_of(method)}
    return style | ({"marker": marker, "ms": 2.8} if marked else {})


def errors(table: pd.DataFrame) -> Figure:
    """The result of `solvers.convergence`: the error against the step and against the work."""
    drawing, axes = canvas(1, 2, height=2.7, sharey=True)
    finite = table[table["error"].between(1e-300, 1e15)]  # an overflow would flatten the rest
    for panel, column in zip(axes, ["step", "work"], strict=True):
        for method, rows in finite.groupby("method", sort=False):
            panel.plot(rows[column], rows["error"], **_style(str(method)))
        if len(finite):
            log_scale(panel, "xy")
    axes[0].set(xlabel=plain("step h [days]"), ylabel=plain("largest error [people]"))
    axes[1].set(xlabel=plain("work [evaluations of f]"))
    legend(drawing)
    return drawing


def against_exact(runs: Mapping[int, Runs], exact: pd.DataFrame) -> Figure:
    """Each compartment by each method, in a row of panels for each number of steps."""
    names, size = list(exact.columns), exact.abs().max().max()
    height = 0.6 + min(1.6, 6 / len(runs)) * len(runs)
    drawing, axes = canvas(len(runs), len(names), height=height, squeeze=False, sharex=True)
    for panels, (steps, by_method) in zip(axes, runs.items(), strict=True):
        for panel, name in zip(panels, names, strict=True):
            panel.plot(thinned(exact[[name]], 400), color=INK, lw=0.8, label=name_of("exact"))
            for dashes, (method, run) in zip(DASHES[1:] * 3, by_method.items(), strict=False):
                line = thinned(_near(run, size)[[name]], 400)
                panel.plot(line, ls=dashes, **_style(method, marked=False))
            _frame(panel, exact[name], 0.6)
            panel.set(title=plain("{{name}}, M = {{m}}", name=name, m=steps), ylabel=_amount(name))
    for panel in axes[-1]:
        panel.set_xlabel(plain("time t [days]"))
    legend(drawing)
    return drawing


def close_up(runs: Mapping[int, Runs], exact: pd.DataFrame) -> Figure:
    """I with each step marked, for as long as the exact I changes, in a panel for each number."""
    columns = len(runs) if len(runs) <= 3 else 2
    rows = -(-len(runs) // columns)
    drawing, axes = canvas(rows, columns, height=0.6 + min(1.9, 6 / rows) * rows, squeeze=False)
    curve, size = exact["I"].sort_index(), exact.abs().max().max()
    moving = curve.index[(curve - curve.iloc[-1]).abs() >= 0.01 * np.ptp(curve)]
    first = curve.index[0]
    last = min(curve.index[-1], max(moving, default=first) + 0.05 * np.ptp(curve.index))
    for panel, (steps, by_method) in zip(axes.flat, runs.items(), strict=False):
        shown = thinned(curve[:last].to_frame(), 400)
        panel.plot(shown, color=INK, lw=0.8, label=name_of("exact"))
        for method, run in by_method.items():
            line = _near(run, size)[["I"]].sort_index().loc[:last]
            panel.plot(thinned(line, 400), **_style(method, marked=len(line) < 60))
        _frame(panel, curve, 0.6)
        panel.set(title=plain("M = {{m}}", m=steps), xlabel=plain("time t [days]"))
        panel.set_ylabel(_amount("I"))
    for panel in axes.flat[len(runs) :]:
        panel.remove()
    legend(drawing)
    return drawing


def phase_curves(families: Runs, starts: pd.DataFrame, points: pd.DataFrame) -> Figure:
    """For each method, a sweep from `starts`, whose index names their edges, in the (S, I) plane.

    `points` is the table of equilibria.
    """
    drawing, axes = canvas(1, len(families), height=3.0, squeeze=False, sharex=True, sharey=True)
    colour = dict(zip(starts.index.unique(), PALETTE, strict=False))
    total, feasible = starts.sum(axis=1).max(), points[points["feasible"]]
    for panel, (method, runs) in zip(axes[0], families.items(), strict=True):
        panel.plot([0, total], [total, 0], color=GREY, lw=0.5)
        for k, edge in enumerate(starts.index):
            path = thinned(_near(runs.loc[k], total)[["S", "I"]], 120).to_numpy()
            label = plain("from the edge {{edge}}", edge=edge)
            panel.plot(*path.T, color=colour[edge], lw=0.8, label=label)
            if np.abs(path).max() < 2 * total:
                _arrow(panel, path, colour[edge])
        dots = [colour[edge] for edge in starts.index]
        panel.scatter(starts["S"], starts["I"], 9, "white", edgecolors=dots, lw=0.7, zorder=3)
        panel.plot(feasible["S"], feasible["I"], **_END, label=plain("equilibrium"), zorder=4)
        panel.set(title=name_of(method), xlabel=_amount("S"))
        panel.xaxis.set_major_locator(MaxNLocator(12 // len(families), steps=[1, 2, 2.5, 5, 10]))
    widest = max(total, feasible["S"].max())
    axes[0, 0].set(xlim=(-0.04 * widest, 1.04 * widest), ylabel=_amount("I"))
    _frame(axes[0, 0], [0, widest], 0.04)
    legend(drawing)
    return drawing


def limits(runs: Runs, limit: pd.Series) -> Figure:
    """Every compartment with its limit, in a panel for each method."""
    drawing, axes = canvas(1, len(runs), height=2.4, squeeze=False, sharey=True)
    for panel, (method, run) in zip(axes[0], runs.items(), strict=True):
        size = max(run.iloc[0].sum(), limit.sum())
        shown = thinned(_near(run, size), 400)
        for name, colour in colours(run.columns).items():
            panel.plot(shown[name], color=colour, label=name)
        for name in run.columns:
            panel.axhline(limit[name], color=INK, ls=":", lw=0.7, label=plain("limit as t → ∞"))
        panel.set(title=name_of(method), xlabel=plain("time t [days]"))
    _frame(axes[0, 0], [0, size], 0.3)
    axes[0, 0].set_ylabel(plain("people"))
    legend(drawing)
    return drawing
