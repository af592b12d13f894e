"""Figures of the control study. Each carries its title and its parameters, as the lab asks."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from epilab.language import conventions, number, plain
from epilab.plots._canvas import INK, PALETTE, canvas, colours, legend, log_scale
from epilab.plots._dynamics import _amount, _frame, _line_style, _near, thinned
from epilab.show._names import name_of

Runs = Mapping[Any, pd.DataFrame]
Rates = Mapping[str, float]
_SYMBOLS = {"r0": "r₀", "c0": "c₀", "u0": "u₀", "umax": "uₘₐₓ"} | dict(
    zip(["alpha", "beta", "gamma", "delta", "lambda"], "αβγδλ", strict=True)
)


def _setting(name: str, value: float) -> str:
    return f"{_SYMBOLS.get(name, name)}\u00a0=\u00a0{number(value, '.6g')}"


def _finish(drawing: Figure, title: str, rates: Rates, *varied: str) -> Figure:
    drawing.suptitle(title, fontsize=9, fontweight="bold")
    for panel in drawing.axes:  # a curve that stays at 0 would get an axis that is half negative
        if panel.get_yscale() == "linear" and panel.get_ylim()[0] == -panel.get_ylim()[1]:
            panel.set_ylim(-0.05, 1)
    legend(drawing)
    settings = [_setting(name, value) for name, value in rates.items() if name not in varied]
    line = textwrap.fill(conventions().separator.join(settings), 105)
    drawing.legends[0].set_title(line, FontProperties(size=7))
    return drawing


def _units() -> dict[str, str]:
    return {
        "r": plain("r [contacts a day]"),
        "c": plain("c [chance per contact]"),
        "u": plain("u [share of S a day]"),
    }


def _draw(panel: Axes, lines: Mapping[str, pd.Series], ylabel: str, title: str = "") -> None:
    for index, (label, line) in enumerate(lines.items()):
        panel.plot(thinned(line.to_frame(), 400), label=label, **_line_style(index))
    panel.set(title=title, xlabel=plain("time t [days]"), ylabel=ylabel)


def _wave(runs: Runs) -> float:
    """A day by which every run's I has passed its peak and fallen by a third.

    An I that only falls is followed down to a tenth.
    """
    ends = []
    for run in runs.values():
        after = run["I"].loc[run["I"].idxmax() :]
        left = 2 / 3 if len(after) < len(run) else 0.1
        ends.append(min(after.index[after < after.iloc[0] * left], default=after.index[-1]))
    return float(max(ends))


def epidemic(run: pd.DataFrame, rates: Rates) -> Figure:
    """All four compartments, over the whole period and around the peak; or there, I alone."""
    total = run.iloc[0].sum()
    run = _near(run, total)
    early, shades = run.loc[: _wave({0: run})], colours(run.columns)
    # Beside the others, a small I could not be seen.
    is_alone = run["I"].max() < 0.08 * total or len(early) > 0.7 * len(run)
    drawing, axes = canvas(1, 2, height=2.6, sharey=not is_alone)
    parts = {plain("the whole period"): run}
    parts |= {plain("the infected"): run[["I"]]} if is_alone else {plain("the first days"): early}
    for panel, (title, part) in zip(axes, parts.items(), strict=True):
        for name in part:
            panel.plot(thinned(part[[name]], 400), color=shades[name], label=name)
        top = run["I"].idxmax(), run["I"].max()
        panel.plot(*top, "o", color=INK, mfc="white", label=plain("largest I"))
        panel.set(title=title, xlabel=plain("time t [days]"))
    _frame(axes[0], [0, total], 0.3)
    axes[0].set_ylabel(plain("people"))
    return _finish(drawing, plain("The course of the epidemic"), rates)


def controls(values: pd.DataFrame, rates: Rates) -> Figure:
    """The columns r, c and u over time."""
    drawing, axes = canvas(1, 3, height=2.3)
    for panel, (name, unit), colour in zip(axes, _units().items(), PALETTE[6:3:-1], strict=True):
        line = values[name][values[name] < 1e100]  # the power law has no r at I = 0
        panel.plot(thinned(line.to_frame(), 400), color=colour, label=f"{name}(t)")
        if line.max() > 100 * line.min() > 0 and name == "r":
            log_scale(panel)
        panel.set(xlabel=plain("time t [days]"), ylabel=unit)
    return _finish(drawing, plain("The controls over time"), rates)


def scenarios(runs: Runs, rates: Rates, varied: str = "") -> Figure:
    """I around the peak, and D. The runs are named controls, or values of the rate `varied`."""
    drawing, axes = canvas(1, 2, height=2.6 if varied else 2.8)
    named = {_setting(varied, k) if varied else name_of(k): run for k, run in runs.items()}
    early = {label: run["I"].loc[: _wave(runs)] for label, run in named.items()}
    _draw(axes[0], early, _amount("I"), plain("the infected"))
    if varied:
        _draw(axes[1], {k: run["D"] for k, run in named.items()}, _amount("D"), plain("the dead"))
        title = plain("The effect of {{name}}", name=_SYMBOLS.get(varied, varied))
        return _finish(drawing, title, rates, varied)
    # As curves, the deaths under most of the controls would hide each other.
    deaths = [run["D"].iloc[-1] for run in runs.values()]
    shades = [line.get_color() for line in axes[0].lines]
    bars = axes[1].barh(range(len(deaths)), deaths, 0.6, color=shades)
    axes[1].bar_label(bars, [number(x) for x in deaths], padding=2, fontsize=7)
    axes[1].set(title=plain("the dead"), xlabel=plain("deaths by day T"))
    axes[1].set_xlim(0, 1.3 * max(deaths) or 1)
    axes[1].grid(False, axis="y")
    axes[1].locator_params("x", nbins=2)
    axes[1].set_yticks(range(len(deaths)), list(named))
    axes[1].invert_yaxis()
    return _finish(drawing, plain("The controls compared"), rates)


def contact_laws(runs: Runs, rates: Rates, gammas: Rates) -> Figure:
    """The columns I and r under each law, with its own gamma."""
    drawing, axes = canvas(1, 2, height=2.8)
    named = {f"{name_of(k)}, {_setting('gamma', gammas[k])}": run for k, run in runs.items()}
    contacts = {label: run["r"][np.isfinite(run["r"])] for label, run in named.items()}
    early = {label: run["I"].loc[: _wave(runs)] for label, run in named.items()}
    _draw(axes[0], early, _amount("I"), plain("the infected"))
    _draw(axes[1], contacts, _units()["r"], plain("the contacts"))
    both = pd.concat(contacts)
    if 0 < 30 * both.min() < both.max():
        log_scale(axes[1])
    return _finish(drawing, plain("The two contact laws"), rates, "gamma")


def plans(runs: Runs, rates: Rates, budget: Rates) -> Figure:
    """The columns r, u, I and D of named controls, on a logarithmic axis of time."""
    drawing, axes = canvas(2, 2, height=4.2, sharex=True)
    labels = {"r": _units()["r"], "u": _units()["u"], "I": _amount("I"), "D": _amount("D")}
    schedule = runs["schedule"][["r", "u"]] if "schedule" in runs else pd.DataFrame()
    switches = schedule.index[schedule.diff().abs().sum(axis=1) > 0]
    since = min([run.index[-1] / 800 for run in runs.values()] + list(switches[:1] / 3))
    for run in runs.values():  # early enough to show the rise to a quick peak
        since = min(
            since, max(run["I"].idxmax() / 10, run.index[1]) if run["I"].argmax() else since
        )
    for panel, (name, ylabel) in zip(axes.flat, labels.items(), strict=True):
        for index, (key, run) in enumerate(runs.items()):
            line = run[name].loc[since:]
            kept = thinned(line.set_axis(np.log(line.index)).to_frame(), 500)
            jumps = np.flatnonzero(np.abs(np.diff(line)) > 0.02 * np.ptp(line))
            rows = np.union1d(np.searchsorted(np.log(line.index), kept.index), jumps)
            panel.plot(line.iloc[rows], label=name_of(key), **_line_style(index))
        log_scale(panel, "x")
        panel.set_ylabel(ylabel)
    for panel, most in zip(axes[0], (rates["r0"], rates["umax"]), strict=True):
        panel.set_ylim(-0.05 * (most or 1), 1.05 * (most or 1))
    for panel in axes[1]:
        panel.set_xlabel(plain("time t [days]"))
    title = plain(
        "Controls for a budget (doses: {{doses}}, forgone contacts: {{contacts}})", **budget
    )
    return _finish(drawing, title, rates, "u0", "gamma", "delta", "lambda")


def frontier(by_contacts: pd.DataFrame, by_doses: pd.DataFrame, rates: Rates) -> Figure:
    """Deaths against each budget, from two results of `Problem.frontier`."""
    # On the scale of one panel, the other's curves could lie flat on the axis.
    tops = by_contacts["constant"].max(), by_doses["constant"].max()
    is_alike = min(tops) >= 0.1 * max(tops)
    drawing, axes = canvas(1, 2, height=2.9, sharey=bool(is_alike))
    for index, kind in enumerate(["constant", "feedback", "schedule"]):
        style = _line_style(index) | {"marker": "os^"[index], "ms": 3}
        axes[0].plot(by_contacts["contacts"], by_contacts[kind], label=name_of(kind), **style)
        axes[1].plot(by_doses["doses"], by_doses[kind], label=name_of(kind), **style)
    axes[0].set(
        title=plain("doses: {{doses}}", doses=by_contacts["doses"].iloc[0]),
        xlabel=plain("budget of forgone contacts [per person]"),
        ylabel=plain("deaths by day T"),
    )
    for panel in axes[: 1 if is_alike else 2]:
        low, high = panel.get_ylim()
        if not 0.9 * high < low or np.ptp(panel.dataLim.intervaly) < 1e-5 * high:
            panel.set_ylim(0, 1.08 * high)  # but curves that differ only slightly are enlarged
    axes[1].locator_params("x", nbins=4)
    axes[1].set(
        title=plain("forgone contacts: {{contacts}}", contacts=by_doses["contacts"].iloc[0]),
        xlabel=plain("budget of doses"),
    )
    varies = by_contacts["contacts"].any(), by_doses["doses"].any()
    if not any(varies):
        for panel in axes:
            panel.set_xticks([0])
    elif not all(varies):  # a panel of one point gives way to the other
        kept = axes[varies.index(True)]
        axes[varies.index(False)].remove()
        kept.set_subplotspec(kept.get_gridspec()[:])
        kept.set_ylabel(plain("deaths by day T"))
        kept.tick_params(labelleft=True)
    return _finish(drawing, plain("Deaths against budget"), rates, "u0", "gamma", "delta", "lambda")


def sweep(runs: Runs, rates: Rates, varied: str) -> Figure:
    """A panel for each compartment, and a curve for each value of a rate or of N.

    Populations are drawn as shares, with a fifth panel for the number infected.
    """
    of_sizes = varied == "N"
    drawing, axes = canvas(2, 3 if of_sizes else 2, height=3.9 + 0.13 * (len(runs) // 5))
    titles = {
        "S": plain("the susceptible"),
        "I": plain("the infected"),
        "R": plain("the immune"),
        "D": plain("the dead"),
    }
    for panel, (name, title) in zip(axes[:, :2].flat, titles.items(), strict=True):
        until = _wave(runs) if name in "SI" else None
        lines = {
            _setting(varied, value): run[name].loc[:until] / (value if of_sizes else 1)
            for value, run in runs.items()
        }
        _draw(panel, lines, f"{name} / N" if of_sizes else _amount(name), title)
    if of_sizes:
        tall = drawing.add_subplot(axes[0, 2].get_gridspec()[:, 2])
        tall.xaxis.set_major_formatter(type(axes[0, 2].xaxis.get_major_formatter())())
        for panel in axes[:, 2]:
            panel.remove()
        counts = {_setting("N", size): run["I"][run["I"] > 1e-9] for size, run in runs.items()}
        _draw(tall, counts, _amount("I"), plain("the number infected"))
        tall.axhline(1, color=INK, lw=0.6, label="I = 1")
        log_scale(tall)
    title = plain("The effect of {{name}}", name=_SYMBOLS.get(varied, varied))
    return _finish(drawing, title, rates, varied)
