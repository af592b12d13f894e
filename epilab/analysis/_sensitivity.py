"""How R0 and an outbreak respond to the rates: locally, and over whole ranges."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from epilab._parallel import spread
from epilab.analysis._equilibria import r0
from epilab.analysis._periodic import Linearised, period_of
from epilab.analysis._structure import cases, infections, populations
from epilab.errors import EpilabError
from epilab.models import Model
from epilab.models._model import Values
from epilab.models._scenario import checked_range
from epilab.solvers._integrator import Integrator
from epilab.solvers._many import many


def r0_or_nan(model: Model, rates: Values, start: Values) -> float:
    """R0, periodic if the flows are; NaN where it is not defined."""
    with suppress(EpilabError):
        if model.autonomous:
            return r0(model, rates, start=start)
        if period := period_of(model, rates):
            return Linearised(model, rates, None, start, period).r0(tolerance=1e-4)
    return math.nan


def elasticities(
    model: Model, rates: Values, start: Values | None = None, *, period: float | None = None
) -> pd.Series:
    """By rate, (p / R0) dR0/dp: the per cent that R0 changes when the rate rises by one per cent.

    Flows made of sines and cosines need no `period`. A rate that sets the period gets NaN.
    """
    if period is None and isinstance(model, Model) and not model.autonomous:
        period = period_of(model, rates)
    base = r0(model, rates, start=start, period=period)
    if not 0 < base < math.inf:
        raise EpilabError(f"R0 is {base:g} at these rates, so it has no elasticities.")
    step = 1e-3 if model.autonomous else 2e-2  # a periodic R0 has fewer digits
    found = pd.Series(math.nan, list(model.rates), name="elasticity")
    for name in model.rates:
        with suppress(EpilabError):
            changed = ({**rates, name: rates[name] * math.exp(k * step)} for k in (-2, -1, 1, 2))
            a, b, c, d = (r0(model, each, start=start, period=period) for each in changed)
            found[name] = round((a - 8 * b + 8 * c - d) / (12 * step * base), 10 - 2 * bool(period))
    # Most are exactly 0, a half or 1, and the last digits of a difference must not hide that.
    halves = (2 * found).round() / 2
    return found.mask((found - halves).abs() < (1e-6 if period else 2e-9), halves) + 0.0  # not -0


def hypercube(
    model: Model,
    rates: Values,
    start: Values,
    ranges: Mapping[str, Sequence[float]],
    wave: float,
    until: float,
    samples: int = 500,
    seed: int = 1,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rates from a Latin hypercube over the `ranges`, and the outcomes of each set.

    Those are `r0`, the `peak` of the first population's cases, its infections up to `until` as
    `size`, and whether the cases are still `rising` then. `wave` is the time of a usual outbreak.
    """
    from scipy.stats import qmc

    ends = np.array([checked_range(model, rates, start, *x, "rates range") for x in ranges.items()])
    places = qmc.LatinHypercube(len(ranges), seed=seed).random(samples)
    drawn = pd.DataFrame(qmc.scale(places, *ends.T), columns=list(ranges))
    sets = [{**rates, **row} for row in drawn.to_dict("records")]
    values = np.array([model._rate_values(each) for each in sets])
    group = next(iter(cases(model).values()))
    hosts = next(each for each in populations(model) if group[0] in each)
    new = ", ".join(f.name for f in infections(model) if f.target in hosts)
    solver = Integrator(model, count=[new or "0"], fixed_n="N" in rates, tolerance=1e-7)
    times = np.union1d(np.linspace(0, min(wave, until), 600), np.linspace(0, until, 600))
    # A set far from the declared rates can have a much quicker outbreak.
    times = np.union1d(times, np.geomspace(min(wave, until) / 1e4, min(wave, until) / 10, 300))
    counted, state = np.flatnonzero(np.isin(model.compartments, group)), model._state(start)

    def outcomes(first: int, stop: int) -> np.ndarray:
        runs = many(solver, times, np.tile(state, (stop - first, 1)), values[first:stop])
        curves = runs[:, :, counted].sum(axis=2)
        last, before = curves[:, -1], curves[:, np.searchsorted(times, 0.9 * times[-1]) - 1]
        rising = last > 1.001 * np.maximum(before, 1e-6 * curves.max(axis=1))  # not mere noise
        return np.column_stack([curves.max(axis=1), runs[:, -1, -1], rising])

    found = pd.DataFrame(np.vstack(spread(outcomes, samples)), columns=["peak", "size", "rising"])
    found.insert(0, "r0", [r0_or_nan(model, each, start) for each in sets])
    return drawn, found.astype({"rising": bool})


def rank_correlations(drawn: pd.DataFrame, outcome: pd.Series) -> pd.DataFrame:
    """By rate, the partial rank correlation `prcc` and its 95% interval, `low` to `high`.

    Sets without a finite outcome are left out. It is NaN where nothing is left to explain.
    """
    usable = np.isfinite(outcome)
    # Differences in the last digits are the solver's, and must not be ranked.
    rounded = outcome[usable].map(lambda x: float(f"{x:.7g}"))
    ranks, target = drawn[usable].rank(), rounded.rank().to_numpy()
    found = pd.DataFrame(math.nan, drawn.columns, ["prcc", "low", "high"])
    if (spare := len(ranks) - len(drawn.columns) - 2) < 2:
        return found
    for name in drawn:
        others = np.column_stack([np.ones(len(ranks)), ranks.drop(columns=name)])
        both = np.column_stack([ranks[name], target])
        x, y = (both - others @ np.linalg.lstsq(others, both)[0]).T
        if np.abs(y).max() > 1e-6:
            value = np.clip(x @ y / math.sqrt((x @ x) * (y @ y)), -1 + 1e-15, 1 - 1e-15)
            # Fisher's transformation, with Fieller's variance for ranks.
            margin = 1.959964 * math.sqrt(1.06 / spare)
            found.loc[name] = np.tanh(np.arctanh(value) + np.array([0, -margin, margin]))
    return found
