"""Finished results, laid out for the report's tables and captions."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import pandas as pd

from epilab.control._measures import Measures
from epilab.control._plans import Plan
from epilab.language import _


def setting(
    rates: Mapping[str, float], start: Mapping[str, float], horizon: float, *without: str
) -> dict[str, float]:
    """The parameters that a caption lists."""
    first = {f"{name}(0)": start.get(name, 0) for name in "SIRD"}
    return {k: v for k, v in {**rates, "T": horizon, **first}.items() if k not in without}


def outcomes(measured: Mapping[Any, Measures]) -> pd.DataFrame:
    """A row for each run: peak, day, duration, S, I, R and D. What exploded is left blank."""
    rows = [
        {
            "peak": _sane(each.peak),
            "day": each.day,
            "duration": _("not over by $T$") if each.duration is None else each.duration,
            **{name: _sane(each.final[name]) for name in "SIRD"},
        }
        for each in measured.values()
    ]
    table = pd.DataFrame(rows, list(measured))
    return table.where(table["peak"].notna())


def pieces(plan: Plan) -> pd.DataFrame:
    """The days and the levels of a schedule. Neighbours that differ only by noise are joined."""
    rows: list[list[float]] = []
    for (since, until), rates in zip(pairwise(plan.days), plan.rates, strict=True):
        levels = [round(rates["r0"], 6), round(rates["u0"], 9)]
        if rows and (rows[-1][2:] == levels or until - since < 1e-12 * plan.days[-1]):
            rows[-1][1] = until
        else:
            rows.append([since, until, *levels])
    table = pd.DataFrame(rows, columns=["since", "until", "r", "u"])
    # A day stands in two rows. Both give it the digits that tell it from the nearest other day.
    days = {*table["since"], *table["until"]}
    near = {day: min(days - {day}, key=lambda other: abs(other - day)) for day in days}
    return table.assign(near_since=table["since"].map(near), near_until=table["until"].map(near))


def _sane(value: float) -> float:
    return value if abs(value) < 1e13 else math.nan
