"""Where R0 passes 1 as one rate varies, and the equilibria on either side."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from epilab.analysis._equilibria import equilibria, r0
from epilab.analysis._structure import infections
from epilab.errors import EpilabError, suggest
from epilab.models import Model, frozen
from epilab.models._scenario import impossible_flow

Values = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Crossing:
    """A range of one rate around its given value and the threshold."""

    rate: str
    critical: float | None  # where R0 = 1; the nearest such value, if there are several
    table: pd.DataFrame  # by value: `r0`, and `endemic`: the most infected at any equilibrium


def crossing(model: Model, rates: Values, start: Values, rate: str | None = None) -> Crossing:
    """Vary `rate`, by default a rate of infection that can bring R0 to 1. NaN means undefined.

    For a model that depends on t, R0 is that of the flows as they are at t = 0.
    """
    if rate is not None and rate not in model.rates:
        raise EpilabError(f"The model has no rate {rate!r}. {suggest(rate, model.rates)}")
    if not model.rates:
        raise EpilabError("The model has no named rate to vary.")

    def number(name: str, x: float) -> float:
        with suppress(EpilabError):
            return r0(*frozen(model, {**rates, name: x}), start=start)
        return math.nan

    def merit(name: str) -> tuple[bool, bool, float]:
        high, low = number(name, rates[name]), number(name, rates[name] / 2)
        effect = round(math.log(high / low), 6) if 0 < high < math.inf and low > 0 else 0
        infects = any(name in map(str, flow.rate.free_symbols) for flow in infections(model))
        return effect != 0, infects, effect

    def search(name: str) -> tuple[str, float, float | None]:
        top = _largest(lambda x: not impossible_flow(model, {**rates, name: x}, start), rates[name])
        return name, top, _root(lambda x: number(name, x) - 1, rates[name], top)

    names = [rate] if rate else sorted(model.rates, key=merit, reverse=True)[:8]
    tried = []
    for name, top, critical in map(search, names):
        if critical is not None and critical <= 100 * rates[name]:
            break
        tried.append((name, top, critical))
    else:  # a threshold that is far away is better than none
        name, top, critical = min(tried, key=lambda found: found[2] is None)
    given = rates[name]
    marks = [given, *([] if critical is None else [critical])]
    high = min(top, max(1.25 * given, 2 * (critical or given)) or 1)
    grid = np.linspace(min(marks) / 4, high, 29)
    apart = np.abs(grid[:, None] - marks).min(axis=1) > high / 200
    values = np.unique([*grid[apart], *marks])
    columns = {
        "r0": [number(name, x) for x in values],
        "endemic": [_endemic(model, {**rates, name: x}, start) for x in values],
    }
    return Crossing(name, critical, pd.DataFrame(columns, pd.Index(values, name=name)))


def _largest(allowed: Callable[[float], bool], given: float) -> float:
    """How far a rate can rise before a flow turns negative, as it does when a share passes 1."""
    low, high = given, 2.0**20 * (given or 1)
    if allowed(high):
        return high
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if allowed(middle) else (low, middle)
    rounded = float(f"{low:.9g}")
    return rounded if allowed(rounded) else low


def _root(excess: Callable[[float], float], given: float, top: float) -> float | None:
    """Looks ever further to both sides of the given value for a change of sign."""
    below = [given / 4**k for k in range(11)] + [0]
    above = [given] + [min(top, (given or 1e-6) * 4**k) for k in range(1, 12)]
    for ends in (
        pair for two in zip(pairwise(below), pairwise(above), strict=True) for pair in two
    ):
        a, b = map(excess, ends)
        if a == 0:
            return ends[0]
        if a * b <= 0 and math.isfinite(a + b):
            with suppress(ValueError):  # R0 is not defined somewhere in between
                return float(f"{brentq(excess, *sorted(ends), xtol=1e-300, rtol=1e-14):.12g}")
    return None


def _endemic(model: Model, rates: Values, start: Values) -> float:
    try:
        table = equilibria(model, rates, start=start)
    except EpilabError:
        return math.nan
    levels = table.loc[table["feasible"], list(model.infected)].sum(axis=1)
    return float(levels.max())
