"""Figures of the situation: the trend, Rt, the forecast, its back-test, and a posterior."""

import datetime
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from babel.dates import format_date
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from epilab.fitting._posterior import Posterior
from epilab.language import current, plain
from epilab.plots._canvas import GREY, INK, PALETTE, Ticks, canvas, legend, log_scale
from epilab.plots._diagram import _label
from epilab.plots._fits import BLUE, RED, _days, _points
from epilab.studies.outbreak import wording
from epilab.studies.outbreak.situation import step_of


def _axes(panel: Axes, series: pd.Series, kind: str | None) -> None:
    """Dates where there are any, and what a count is."""
    panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    if start := series.attrs.get("start"):
        pattern = "d MMM" if np.ptp(panel.dataLim.intervalx) < 330 else "LLL yyyy"

        def label(day: float, _position: int) -> str:
            date = datetime.date.fromisoformat(start) + datetime.timedelta(round(day))
            return format_date(date, pattern, locale=current())

        panel.xaxis.set_major_formatter(FuncFormatter(label))
    else:
        panel.set_xlabel(plain("time t [days]"))
    step = round(step_of(series), 1)
    units = {1: plain("count a day"), 7: plain("count a week")}
    unit = units.get(step) or plain("count ({{period:days}})", period=step)  # type: ignore[call-overload]
    panel.set_ylabel(
        "" if kind is None else plain("count on the day") if kind == "prevalence" else unit
    )


def _from_zero(panel: Axes) -> None:
    bottom, top = panel.get_ylim()
    panel.set_ylim((min(0, bottom), top) if panel.dataLim.y1 > 0 else (min(-0.05, bottom), 1))


def _log_above_one(panel: Axes) -> None:
    top = panel.get_ylim()[1]
    panel.set_yscale("symlog", linthresh=1, linscale=0.5)
    panel.set_yticks([0, *10.0 ** np.arange(0, np.log10(top), 1 + np.log10(top) // 7)])
    panel.yaxis.set_major_formatter(Ticks())
    panel.set_ylim(0, 1.5 * top)


def _counts(panel: Axes, series: pd.Series, late: int, log: bool = False) -> None:
    _points(panel, series.iloc[: len(series) - late], log, plain("counts"), many=len(series))
    if late:
        style: dict[str, Any] = {"color": INK, "mfc": "white", "ms": 3.5, "mew": 0.7}
        panel.plot(series.iloc[-late:], "o", **style, label=plain("left out as incomplete"))


def _line(panel: Axes, now: Mapping[str, Any], end: float) -> None:
    if now["course"] not in ("few", "none"):
        days, (first, last) = np.linspace(now["since"], end, 30), now["line"]
        if now["course"] in ("unclear", "mixed"):
            style: dict[str, Any] = {"ls": ":", "lw": 1.2, "label": plain("trend (not clear)")}
        else:
            style = {"lw": 1.6, "label": plain("latest trend")}
        panel.plot(days, np.geomspace(first, last, 30), color=RED, zorder=4, **style)


def trend(
    series: pd.Series, kind: str, late: int, now: Any, line: pd.Series, waves: pd.DataFrame
) -> Figure:
    """All counts with their broken line and the lows between waves; then the latest ones."""
    drawing, (whole, recent) = canvas(1, 2, height=2.5, width_ratios=[1.4, 1])
    _counts(whole, series, late)
    whole.plot(line, color=BLUE, lw=1, label=plain("phases"), zorder=4)
    if line.max() > 2 * series.max():
        whole.set_ylim(min(series.min(), -0.04 * series.max()), 1.3 * series.max())
    for low in waves["until"].iloc[:-1] if len(waves) else ():
        whole.axvline(low, color=GREY, ls="--", lw=0.7, label=plain("low between waves"))
    _counts(recent, series.iloc[-2 * max(now.rows, 6) - late :], late)
    _line(recent, vars(now), series.index[-1 - late])
    for panel in (whole, recent):
        _axes(panel, series, kind)
        _from_zero(panel)
    legend(drawing)
    return drawing


def reproduction(estimates: pd.DataFrame, series: pd.Series) -> Figure:
    """Rt with its 95% interval. The first, wide estimates may run off the top."""
    drawing, panel = canvas(height=2.2)
    known = estimates.dropna()
    panel.fill_between(
        estimates.index,
        estimates.low,
        estimates.high,
        color=BLUE,
        alpha=0.2,
        lw=0,
        label=plain("95% interval"),
    )
    panel.plot(estimates["mean"], ".-" if len(known) < 30 else "-", color=BLUE, label="Rₜ")
    if len(known) == 1:  # a band needs two
        panel.vlines(known.index, known.low, known.high, color=BLUE, alpha=0.2, lw=8)
        panel.set_xlim(known.index[0] - 3, known.index[0] + 3)
    panel.axhline(1, color=INK, ls=":", lw=0.8)
    _axes(panel, series, None)
    settled = known.high.iloc[len(known) // 5 :]
    top = 1.1 * max(1.4, min(settled.max(), 2 * settled.quantile(0.9)), known["mean"].iloc[-1])
    panel.set(ylabel="Rₜ", ylim=(0, top))
    legend(drawing)
    return drawing


def outlook(
    series: pd.Series,
    kind: str,
    late: int,
    table: pd.DataFrame,
    now: Mapping[str, Any] | None = None,
) -> Figure:
    """All counts, and then the latest with any trend and the forecast's `low`, `median`, `high`."""
    drawing, (whole, recent) = canvas(1, 2, height=2.3, width_ratios=[1, 1.7])
    shown = series.iloc[-max(12, 3 * len(table), 2 * (now or {}).get("rows", 0)) :]
    _counts(whole, series, late)
    _counts(recent, shown, late)
    if now:
        _line(recent, now, series.index[-1 - late])
    if len(table):
        for low, high, name in (("low", "high", "95%"), ("lower", "upper", "50%")):
            label = plain("{{level}} interval", level=name)
            style: dict[str, Any] = {
                "color": BLUE,
                "lw": 0,
                "alpha": 0.17 if low == "low" else 0.35,
            }
            recent.fill_between(table.index, table[low], table[high], **style, label=label)
        recent.plot(table["median"], ".-", color=BLUE, ms=3, label=plain("forecast"))
    for panel in (whole, recent):
        _axes(panel, series, kind if panel is whole else None)
        _from_zero(panel)
    top = recent.get_ylim()[1]
    if len(table) and top > 30 * max(3, *table["median"]):  # or the forecast lies on 0
        _log_above_one(recent)
    recent.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    whole.xaxis.set_major_locator(MaxNLocator(3, integer=True))
    legend(drawing)
    return drawing


def backtest(tried: pd.DataFrame, series: pd.Series) -> Figure:
    """Each method's score, by the last day that it had seen."""
    drawing, panel = canvas(height=2.1)
    names = {
        "series": plain("from the series"),
        "baseline": plain("baseline"),
        "model": plain("fitted model"),
    }
    scores = tried.pivot_table("score", "origin", "method")
    for colour, (method, name) in zip((BLUE, GREY, RED), names.items(), strict=True):
        if method in scores:
            panel.plot(scores[method], ".-", color=colour, lw=1, label=name)
    _axes(panel, series, None)
    if scores.min(axis=None) > 0:
        log_scale(panel)
    elif scores.max(axis=None) > 100:  # a score of 0 has no logarithm
        _log_above_one(panel)
    panel.set_ylabel(plain("score (lower is better)"))
    legend(drawing)
    return drawing


def _name(panel: Axes, which: str, name: str, model: Any) -> None:
    text = (_label(wording.sampled(name, model)[1:-1], 8) or (name,))[0]
    getattr(panel, f"set_{which}label")(text, parse_math=True)


def priors(found: Posterior, model: Any) -> Figure:
    """Each posterior's density over its prior's, within three times the posterior's range."""
    names = [x for x in found.draws if found.draws[x].nunique() > 1][:12]
    columns = len(names) if len(names) <= 4 else 3
    rows = -(-len(names) // columns)
    drawing, grid = canvas(rows, columns, height=0.5 + 1.4 * rows, squeeze=False)
    for panel, name in zip(grid.flat, names, strict=False):
        low, high = found.draws[name].quantile([0.002, 0.99])
        edges = np.linspace(max(0, 2 * low - high), 2 * high - low, 61)
        for table, bins, colour, label in (
            (found.priors, edges[::4], GREY, plain("prior")),
            (found.draws, edges, BLUE, plain("posterior")),
        ):
            density = np.histogram(table[name].dropna(), bins)[0] / len(table) / np.diff(bins)
            panel.stairs(density, bins, fill=True, color=colour, alpha=0.55, lw=0, label=label)
        panel.set_yticks([])
        panel.locator_params("x", nbins=3)
        _name(panel, "x", name, model)
    for panel in grid.flat[len(names) :]:
        panel.remove()
    grid[0, 0].set_ylabel(plain("density"))
    legend(drawing)
    return drawing


def pairs(found: Posterior, model: Any) -> Figure:
    """Draws of two estimates at a time: of many, the six most correlated pairs."""
    draws = found.draws.iloc[:: max(1, len(found.draws) // 1500), :-1]
    links = draws.corr("spearman").abs()
    chosen = sorted(combinations(draws, 2), key=lambda pair: -links.loc[pair])[:6]
    columns, rows = min(3, len(chosen)), -(-len(chosen) // 3)
    drawing, grid = canvas(rows, columns, height=0.2 + 1.8 * rows, squeeze=False)
    for panel, (x, y) in zip(grid.flat, chosen, strict=False):
        panel.plot(
            draws[x], draws[y], ".", color=PALETTE[0], ms=2, mew=0, alpha=0.4, rasterized=True
        )
        for limits, name in ((panel.set_xlim, x), (panel.set_ylim, y)):  # not the farthest strays
            low, high = draws[name].quantile([0.005, 0.995])
            limits(low - 0.1 * (high - low), high + 0.1 * (high - low))
        panel.locator_params(nbins=2 if draws[x].max() > 1e4 else 4)
        _name(panel, "x", x, model)
        _name(panel, "y", y, model)
    return drawing


def predictive(found: Posterior, cases: pd.Series) -> Figure:
    """The counts in the posterior's 95% predictive band."""
    drawing, panel = canvas(height=2.2)
    band = found.band.copy()
    band.attrs = {"start": cases.attrs.get("start")}
    panel.fill_between(
        band.index,
        band.low.clip(min(0, band.observed.min())),
        band.high,
        color=BLUE,
        alpha=0.2,
        lw=0,
        label=plain("95% band"),
    )
    panel.plot(band.expected, color=BLUE, label=plain("expected"))
    _points(panel, band.observed, False, plain("counts"))
    _days(panel, band)
    panel.set_ylabel(plain("counts"))
    legend(drawing)
    return drawing
