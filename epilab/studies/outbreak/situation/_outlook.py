"""The forecasts: the fitted model's, the one to lead with, and the hubs' file."""

import math
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from epilab.errors import EpilabError
from epilab.fitting import _prediction, fit
from epilab.growth._forecast import LEVELS
from epilab.growth._scores import Method
from epilab.models import Model
from epilab.studies.outbreak.situation._series import step_of


def by_model(model: Model, kind: str, **options: Any) -> Method:
    """A method that fits the model to the counts so far, and takes its prediction band."""
    from scipy.stats import nbinom  # slow to import, and only needed here

    kind = "prevalence" if kind == "prevalence" else "incidence"

    def method(series: pd.Series, ahead: int) -> pd.DataFrame:
        found, step = fit(model, series, kind, **options), step_of(series)
        begins = series.index[-1] + step * np.arange(1, ahead + 1)
        ends = begins + step * (kind == "incidence")
        with np.errstate(all="ignore"):
            band = np.log1p(_prediction.band(found._problem, found._x, begins, ends).to_numpy())
        if not np.isfinite(band).all():
            raise EpilabError("The model gives no forecast from these counts.")
        centre, low, high = (band[:, [k]] for k in range(3))
        normal = ndtri(LEVELS) / ndtri(0.975)
        table = np.expm1(centre + normal * np.where(normal < 0, centre - low, high - centre))
        if found._problem.noise == "squares":  # symmetric, though the band's lower end is cut at 0
            table = np.expm1(centre) + normal * (np.expm1(high) - np.expm1(centre))
        elif not (series % 1).any():
            # Small counts are whole, and often 0.
            size, mean = min(found._problem.size(found._x), 1e8), np.expm1(centre).clip(1e-12, 1e12)
            chance, table = nbinom.ppf(LEVELS, size, size / (size + mean)), table.round()
            table = np.where(LEVELS <= 0.5, np.fmin(table, chance), np.fmax(table, chance))
            table = np.where(mean < 0.005, chance, table)  # the band is too coarse there
        return pd.DataFrame(table.clip(0), pd.RangeIndex(1, ahead + 1, name="ahead"), LEVELS)

    return method


def forecasts(
    methods: Mapping[str, Method], series: pd.Series, ahead: int
) -> dict[str, pd.DataFrame]:
    """Each method's forecast from the last row, but for a model that cannot be fitted."""
    found = {}
    for name, method in methods.items():
        with suppress(EpilabError) if name == "model" else nullcontext():
            found[name] = method(series, ahead)
    return found


def standings(tried: pd.DataFrame) -> pd.DataFrame:
    """By method, best first: mean `score`, its `ratio` to the baseline's, and the coverages."""
    table = tried.groupby("method", sort=False)[["score", "in_50", "in_95"]].mean().astype(float)
    ratio = table.score / table.score["baseline"] if len(table) else []
    return table.assign(ratio=ratio).sort_values("score", kind="stable")


@dataclass(frozen=True)
class Lead:
    method: str  # the best in the back-test; "series" where there was none
    origins: int
    covered: float  # by its 95% intervals
    band: str  # "narrow" if that is under 80%, else "fair"; "untested"
    clear: bool  # it beat each other at two thirds of at least 6 origins
    lately: str = ""  # another that scored under half as much in the last third of those
    mostly: str = ""  # another that scored less at two thirds of those, though more on average


def lead(tried: pd.DataFrame) -> Lead:
    """The forecast to lead with, and how far the back-test supports it."""
    if not len(tried):
        return Lead("series", 0, math.nan, "untested", False)
    table = standings(tried)
    by_origin = tried.pivot_table("score", "origin", "method")
    wins = by_origin[table.index[1:]].gt(by_origin[table.index[0]], axis=0)
    recent = by_origin.tail(len(wins) // 3).mean()
    is_overtaken = len(wins) >= 6 and recent.min() < recent[table.index[0]] / 2
    covered = float(table.in_95.iloc[0])
    band, clear = (
        "narrow" if covered < 0.8 else "fair",
        len(wins) >= 6 and wins.mean().min() >= 2 / 3,
    )
    lately = str(recent.idxmin()) if is_overtaken else ""
    losses = by_origin.lt(by_origin[table.index[0]], axis=0).mean()
    mostly = str(losses.idxmax()) if len(wins) >= 6 and losses.max() >= 2 / 3 else ""
    return Lead(table.index[0], len(wins), covered, band, bool(clear), lately, mostly)


def usual_ahead(series: pd.Series) -> int:
    """Four rows; of daily counts a week, or two where there are eight weeks to learn from."""
    if step_of(series) > 3.5 or len(series) < 21:
        return 4
    return 14 if len(series) >= 56 else 7


def highlights(table: pd.DataFrame, daily: bool = False) -> dict[float, dict[str, float]]:
    """The first and the last row of a forecast, in whole numbers unless all are small.

    Of `daily` counts the first is on the last count's day of the week, which can be compared.
    """
    table = table.iloc[6:] if daily and len(table) >= 7 else table
    table = table.round() if len(table) and table["high"].max() >= 10 else table
    return dict(table.iloc[sorted({0, len(table) - 1}) if len(table) else []].to_dict("index"))


def hub_file(table: pd.DataFrame, series: pd.Series, kind: str, names: Mapping[str, str]) -> str:
    """A forecast, indexed by day, as the CSV that the hubs take; empty if there are no dates.

    A running total's date, or a Saturday, is taken to end its period, and another to begin it.
    """
    if not (start := series.attrs.get("start")):
        return ""
    step, dates = (
        step_of(series),
        pd.Timestamp(start) + pd.to_timedelta(table.index, "D").round("D"),
    )
    if kind == "incidence" and not (step == 7 and dates[0].day_name() == "Saturday"):
        dates += pd.Timedelta(days=round(step) - 1)
    period = {1: "day", 7: "wk"}.get(round(step), f"{round(step)} day")
    target = names["target"] or f"{period} {'prev' if kind == 'prevalence' else 'inc'} case"
    # A spreadsheet would run text that begins like a formula.
    target, place = ("'" * x.startswith(tuple("=+-@\t\r")) + x for x in (target, names["location"]))
    rows = [
        [dates[0].date(), target, horizon, place, date.date(), "quantile", level, round(value, 6)]
        for horizon, (date, (_day, row)) in enumerate(zip(dates, table.iterrows(), strict=True))
        for level, value in row.items()
    ]
    columns = ["reference_date", "target", "horizon", "location", "target_end_date"]
    columns += ["output_type", "output_type_id", "value"]
    return pd.DataFrame(rows, columns=columns).to_csv(index=False, lineterminator="\n")
