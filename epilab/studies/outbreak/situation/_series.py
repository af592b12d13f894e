"""The counts as an even series, with its late and imported cases."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from epilab.data import read_cases
from epilab.errors import EpilabError
from epilab.fitting.observation._counts import Day, _never_falling, observations, window
from epilab.growth import forecast
from epilab.growth._series import on_grid


def even_series(cases: Any, kind: str, since: Day = None, until: Day = None) -> pd.Series:
    """The counts at even steps; for a running total, its increments, each at its period's end.

    Uneven counts are interpolated to whole weeks, or days, that end with the last; `attrs` then
    has `interpolated`. A gap in a running total is shared among its steps.
    """
    rows = window(cases, since, until)
    days, values = rows.index.to_numpy(), rows.to_numpy()
    spacings, step, is_even = np.diff(days), None, False
    with suppress(EpilabError):
        grid = on_grid(rows, 2)
        step, is_even = grid.step, np.mean(np.diff(grid.rows) == 1) >= 0.75
    if is_even and kind != "cumulative":
        found = rows.copy()
    elif is_even and not spacings.max() > 1.3 * spacings.min():
        found = rows.diff().iloc[1:]
    else:
        if not is_even or step is None:
            usual = float(np.median(spacings))
            step = 1.0 if usual < 1.5 or np.ptp(days) < 42 else 7.0 * max(1, round(usual / 7))
        if kind == "incidence":
            counts = observations(rows, kind, since=None, until=None, period=None, signed=False)
            rates = counts.values / (counts.ends - counts.begins)
            days = np.append(counts.begins, counts.ends[-1])
            values = np.append(0, np.cumsum(rates * np.diff(days)))
        elif kind == "cumulative":
            days, values = days[kept := _never_falling(values)], values[kept]
        ends = np.arange(days[-1], days[0] - 1e-9, -step)[::-1]
        levels = np.interp(ends, days, values)
        found = pd.Series(levels if (rows % 1).any() else levels.round(), ends)
        if kind != "prevalence":
            found = found.diff().iloc[1:].rename(lambda day: day - step * (kind == "incidence"))
    has_gaps = kind == "cumulative" and spacings.max() > 1.3 * spacings.min()
    found.attrs = {"start": rows.attrs.get("start"), "interpolated": bool(has_gaps or not is_even)}
    found.attrs["first"] = getattr(cases, "attrs", {}).get("first")
    found.attrs["revised"] = list(rows.index[rows.diff() < 0]) if kind == "cumulative" else []
    if found.ge(0).sum() < 3:
        raise EpilabError(
            f"A trend needs three counts at even steps, but there are {found.ge(0).sum()}. "
            "Use more of the data."
        )
    return found.rename_axis("day")


def step_of(series: pd.Series) -> float:
    """The days from one row to the next."""
    return on_grid(series, 2).step


def incomplete(series: pd.Series, kind: str, told: int | None = None) -> int:
    """How many of the newest rows are probably incomplete, unless that is `told`.

    Each of them is below half of what the earlier counts foretell, and below its 1% quantile.
    """
    if told is not None:
        if told > len(series) - 3:
            raise EpilabError(f"`incomplete` is {told}, but there are only {len(series)} counts.")
        return told
    grid = on_grid(series, 3)
    for count in range(3 if grid.step < 3.5 else 1, 0, -1) if kind != "prevalence" else ():
        if series.iloc[:-count].ge(0).sum() >= 7:
            ahead = grid.rows[-count:] - grid.rows[-count - 1]
            foretold = forecast(series.iloc[:-count], int(ahead[-1])).loc[ahead]
            if (
                series.iloc[-count:].to_numpy() < np.minimum(foretold[0.01], foretold[0.5] / 2)
            ).all():
                return count
    return 0


def imported_cases(
    file: Any, reading: Mapping[str, Any], column: str | None, series: pd.Series, *window: Any
) -> pd.Series | None:
    """Another column of the same file, on the days of the series. A blank is none."""
    if column is None:
        return None
    cases = read_cases(file, **{**reading, "column": column})
    dates = [each.attrs.get("start") for each in (cases, series)]
    first = read_cases(file, **reading).attrs["first"]
    if dates[0]:  # a blank in the first rows moves day 0
        shift = (pd.Timestamp(dates[0]) - pd.Timestamp(dates[1])).days
    else:
        shift = (cases.attrs["first"] - first) * cases.attrs["step"]
    cases = cases.set_axis(cases.index + shift)
    if window[0] == "cumulative":
        cases.attrs = {"start": dates[1]}
        cases = even_series(cases, *window)
    return cases.reindex(series.index).fillna(0).clip(lower=0)


def recorded(series: pd.Series) -> dict[str, Any]:
    """A series for results.json; `restored` reads it back."""
    return {"days": list(series.index), "counts": list(series), **series.attrs}


def restored(record: Mapping[str, Any]) -> pd.Series:
    """The series that `recorded` wrote."""
    series = pd.Series(record["counts"], record["days"], float)
    series.attrs = {"start": record["start"]}
    return series
