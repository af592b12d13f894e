"""The counts as read, and a fit's residuals, profiles, rivals, trend and forecast."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtri

from epilab.fitting import Fit, Forecast
from epilab.fitting._profiles import swept
from epilab.language import plain
from epilab.plots._canvas import DASHES, GREY, INK, PALETTE, canvas, legend, log_scale
from epilab.plots._fits import BLUE, RED, _band, _curve, _days, _frame, _points, _unit

_GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "lambda": "λ", "mu": "μ"}
_GREEK |= {"nu": "ν", "sigma": "σ", "omega": "ω"}


def series(
    cases: pd.Series, kind: str, chosen: pd.Series | None = None, *, counted: str = ""
) -> Figure:
    """Counts as read, on a linear and a logarithmic scale; `chosen` is the part that is fitted.

    `counted` names the compartment or flow, where the counts are not of cases.
    """
    drawing, axes = canvas(1, 2, height=2.4)
    chosen = cases if chosen is None else chosen
    label = {
        "prevalence": plain("cases on the day"),
        "incidence": plain("new cases"),
        "cumulative": plain("running total"),
    }[kind]
    if counted:
        label = f"{counted}: {label}" if kind == "cumulative" else counted
    for panel, log in zip(axes, (False, True), strict=True):
        others = cases.drop(chosen.index)
        if len(others):
            _points(panel, others, log, plain("outside the window"), GREY, len(cases))
        _points(panel, chosen, log, plain("counts") if len(others) else "", INK, len(cases))
        _frame(panel, cases, label, log)
    legend(drawing)
    return drawing


def residuals(fit: Fit) -> Figure:
    """Standardised residuals over time, and against the quantiles of a normal distribution."""
    drawing, (left, right) = canvas(1, 2, height=2.3, width_ratios=[1.6, 1])
    found = fit.residuals
    left.axhspan(-2, 2, color=RED, alpha=0.1, lw=0)
    left.axhline(0, color=RED, lw=0.8)
    left.plot(found.index, found, color=GREY, lw=0.5)
    _points(left, found, False)
    _days(left, fit.data)
    left.set_ylabel(plain("residual [standard deviations]"))
    normal = ndtri((np.arange(len(found)) + 0.5) / len(found))
    right.axline((0, 0), slope=1, color=RED, lw=0.8)
    _points(right, pd.Series(np.sort(found), normal), False)
    right.set(xlabel=plain("normal quantile"), ylabel=plain("sorted residual"))
    return drawing


def profiles(fit: Fit) -> Figure:
    """The deviance along each estimate; the 95% interval is where it lies below the line."""
    names = [name for name in fit.intervals.index if name != "size"]
    columns = len(names) if len(names) <= 4 else 3
    rows = -(-len(names) // columns)
    drawing, axes = canvas(rows, columns, height=0.5 + 1.35 * rows, squeeze=False, sharey=True)
    for panel, name in zip(axes.flat, names, strict=False):
        found = fit.profile(name)
        points = found.deviances[np.isfinite(found.deviances) & (found.deviances < 4 * fit.cutoff)]
        if log := found.wide and (points.index > 0).sum() > 1:
            points = points[points.index > 0]
            log_scale(panel, "x")
        if log:
            panel.plot(_wide_profile(fit, name, points), color=BLUE)
        elif len(points) > 1:
            places = np.linspace(points.index[0], points.index[-1], 80)
            roots = np.sqrt(points) * np.sign(points.index - found.estimate)
            panel.plot(places, PchipInterpolator(points.index, roots)(places) ** 2, color=BLUE)
        if found.estimate > 0 or not log:
            panel.plot(found.estimate, 0, "o", color=INK, clip_on=False, label=plain("estimate"))
        panel.axhline(fit.cutoff, color=RED, ls="--", lw=0.8, label=plain("95% limit"))
        panel.locator_params(axis="x", **({"numticks": 3} if log else {"nbins": 3}))
        if log:
            low, high = panel.get_xlim()
            ticks = [x for x in panel.get_xticks() if low <= x <= high]
            panel.set_xticks(ticks[:: max(1, -(-len(ticks) // 3))])
        panel.set(xlabel=_symbol(fit, name), ylim=(0, 1.25 * fit.cutoff))
    for panel in axes.flat[len(names) :]:
        panel.remove()
    for panel in axes[:, 0]:
        panel.set_ylabel(plain("deviance"))
    legend(drawing)
    return drawing


def _wide_profile(fit: Fit, name: str, points: pd.Series) -> pd.Series:
    """The walk's points and those of a sweep between them, without any that the other beats."""
    known = [each for other in fit.intervals.index for each in fit.profile(other).inside]
    with np.errstate(all="ignore"):
        values = np.geomspace(points.index[0], points.index[-1], 26)
        grid = swept(fit._problem, fit._x, name, values, known)
    kept = points[points <= np.interp(np.log(points.index), np.log(values), grid) + 0.3]
    both = pd.concat([grid, kept]).groupby(level=0).min()
    beside = np.maximum(both.shift(1), both.shift(-1))
    return both[~((both > 2 * fit.cutoff) & (beside < fit.cutoff / 4))]  # a search that failed


def rivals(fits: Mapping[str, Fit]) -> Figure:
    """The curves of several fits to the same counts."""
    drawing, axes = canvas(1, 2, height=2.7)
    first = next(iter(fits.values()))
    observed = first.data / first.lengths
    curves = {name: _band(fit)["expected"] for name, fit in fits.items()}
    for panel, log in zip(axes, (False, True), strict=True):
        _points(panel, observed, log, plain("counts"), GREY)
        for k, (name, curve) in enumerate(curves.items()):
            colour = [RED, BLUE, *PALETTE[2:]][k % len(PALETTE)]
            panel.plot(curve.index, curve, color=colour, ls=DASHES[k % 4], label=name, zorder=4)
        _frame(panel, observed, _unit(first), log, max(map(max, curves.values())), first.data)
    legend(drawing)
    return drawing


def trend(fit: Fit) -> Figure:
    """The counts with their phases of growth and decline, and the lows between waves."""
    drawing, axes = canvas(1, 2, height=2.5)
    observed, curve = fit.data / fit.lengths, fit.trend.curve
    for panel, log in zip(axes, (False, True), strict=True):
        _points(panel, observed, log, plain("counts"))
        panel.plot(curve.index, curve, color=RED, label=plain("phases"), zorder=4)
        for low, _end in fit.trend.waves[1:]:
            panel.axvline(low, color=BLUE, ls="--", lw=0.8, label=plain("low between waves"))
        _frame(panel, observed, _unit(fit), log, curve.max(), fit.data)
    legend(drawing)
    return drawing


def forecast(fit: Fit, ahead: Forecast) -> Figure:
    """A forecast beside the counts held out: all days, and then the last ones enlarged."""
    drawing, axes = canvas(1, 2, height=2.7)
    observed = fit.data / fit.lengths
    table = ahead.table.div(fit.lengths[ahead.table.index], axis=0)
    earlier, held = observed.drop(table.index), len(table)
    curve = ahead.fit.expected / fit.lengths[earlier.index]
    for panel, shown in zip(axes, (len(earlier), max(3, held)), strict=True):
        before = earlier.iloc[-shown:]
        _points(panel, before, False, plain("fitted counts"), GREY, len(before) + held)
        panel.plot(curve.iloc[-shown:], color=GREY, lw=1)
        joined = pd.concat([pd.DataFrame(dict.fromkeys(table, curve.iloc[-1:])), table])
        _curve(panel, joined, plain("forecast"), RED)
        naive = pd.concat([earlier.iloc[-1:], table["naive"]])
        panel.plot(naive, "--", color=BLUE, label=plain("same as the last"))
        _points(panel, table["observed"], False, plain("held out"), INK, len(before) + held)
        counts = pd.concat([before, table["observed"]])
        _frame(panel, counts, _unit(fit), False, table["high"].max(), fit.data)
    legend(drawing)
    return drawing


def _symbol(fit: Fit, name: str) -> str:
    if name in fit.start:
        return f"{name}(0)"
    if name in fit.rates:
        return _GREEK.get(name, name)
    return "ρ" if name == "reporting" else "Rₑ" if fit.effective else "R₀"
