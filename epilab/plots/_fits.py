"""Counts, and the curves, bands, residuals and profiles of a fit to them."""

import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from babel.dates import format_date
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from epilab.language import current, number, plain
from epilab.plots._canvas import INK, PALETTE, canvas, legend, log_scale

if TYPE_CHECKING:
    from epilab.fitting import Fit

BLUE, RED = PALETTE[:2]


def fitted(fit: "Fit") -> Figure:
    """The counts, the fitted curve and its 95% prediction band, linear and logarithmic.

    For cumulative counts the first panel has the totals, and the second their increments.
    """
    drawing, axes = canvas(1, 2, height=2.6)
    observed, band = fit.data / fit.lengths, _band(fit)
    totals = fit.kind == "cumulative"
    if totals:
        days = np.linspace(fit.cases.index[0], fit.cases.index[-1], 200)
        axes[0].plot(days, fit.trajectory(days), color=RED)
        _points(axes[0], fit.cases, False, plain("counts"))
        _frame(axes[0], fit.data, plain("running total"))
    for panel, log in [(axes[1], False)] if totals else zip(axes, (False, True), strict=True):
        _points(panel, observed, log, plain("counts"))
        _curve(panel, band, plain("fitted curve"), RED)
        _frame(panel, observed, _unit(fit), log, band["high"].max(), fit.data)
    legend(drawing)
    return drawing


def _band(fit: "Fit") -> pd.DataFrame:
    """The band for one usual period: on a fine grid, or where the intervals vary, row by row."""
    if np.ptp(fit.lengths) > 0.2:
        return fit.band().div(fit.lengths, axis=0)
    days = np.linspace(fit.data.index[0], fit.data.index[-1], 150)
    shift = fit.period if fit.kind == "cumulative" else 0  # an increment stands at its end
    return fit.band(np.maximum(days - shift, fit.cases.index[0])).set_axis(days)


def _curve(panel: Axes, band: pd.DataFrame, label: str, colour: str) -> None:
    panel.plot(band.index, band["expected"], color=colour, label=label, zorder=4)
    style: dict[str, Any] = {"color": colour, "alpha": 0.17, "lw": 0}
    panel.fill_between(band.index, band["low"], band["high"], label=plain("95% band"), **style)


def _points(
    panel: Axes, counts: pd.Series, log: bool, label: str = "", colour: str = INK, many: int = 0
) -> None:
    counts, many = counts[counts > 0] if log else counts, many or len(counts)
    size = 3.2 if many < 50 else 2.2 if many < 150 else 1.4
    style: dict[str, Any] = {"ms": size, "mew": 0, "zorder": 3, "rasterized": many > 1500}
    panel.plot(counts.index, counts, "o", color=colour, label=label, **style)


def _frame(
    panel: Axes,
    counts: pd.Series,
    label: str,
    log: bool = False,
    highest: float = 0,
    dated: pd.Series | None = None,
) -> None:
    """Name the axes; a runaway band must not flatten the counts."""
    _days(panel, counts if dated is None else dated)
    panel.set_ylabel(label)
    top = max(counts.max(), min(highest, 2.5 * counts.max()))
    if log and top > 0:
        log_scale(panel)
        least = counts[counts > 0].min()  # among many zeros the curve lies below it
        panel.set_ylim(least / (20 if (counts == 0).mean() > 0.3 else 2), 1.6 * top)
    elif highest and top > 0:
        panel.set_ylim(min(counts.min(), 0) - 0.03 * top, 1.05 * top)


def _days(panel: Axes, dated: pd.Series) -> None:
    """Days along the axis, each with its date where the counts have dates."""
    panel.set_xlabel(plain("time t [days]"))
    if not (start := dated.attrs.get("start")):
        return

    def label(day: float, _position: int) -> str:
        date = datetime.date.fromisoformat(start) + datetime.timedelta(round(day))
        return f"{number(day, '.6g')}\n{format_date(date, pattern, locale=current())}"

    pattern = "d MMM" if np.ptp(panel.dataLim.intervalx) < 330 else "MM.yyyy"
    panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    panel.xaxis.set_major_formatter(FuncFormatter(label))


def _unit(fit: "Fit") -> str:
    if fit.counted and fit.kind == "prevalence":
        return fit.counted
    if fit.counted:
        return f"{fit.counted} ({number(fit.period, 'days')})"
    if fit.kind == "prevalence":
        return plain("cases on the day")
    if np.isclose(fit.period, 1):
        return plain("new cases a day")
    if np.isclose(fit.period, 7):
        return plain("new cases a week")
    return plain("new cases ({{period:days}})", period=fit.period)
