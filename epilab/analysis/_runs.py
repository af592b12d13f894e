"""Measures of a finished run."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from epilab.models import Model
from epilab.solvers import solve


def peak(curve: pd.Series) -> tuple[float, float]:
    """The time and the height of a curve's highest row."""
    return float(curve.idxmax()), float(curve.max())


def sharpened(
    model: Model, rates: Mapping[str, float], run: pd.DataFrame, sums: Iterable[list[str]]
) -> pd.DataFrame:
    """An adaptive run with closer rows round the highest value of each sum of compartments."""
    parts = [run]
    for row in {int(run[names].to_numpy().sum(axis=1).argmax()) for names in sums}:
        before, after = run.index[[max(row - 1, 0), min(row + 1, len(run) - 1)]]
        if row < len(run) - 1:
            parts.append(rows_between(model, rates, run, before, after, 201))
    joined = pd.concat(parts).sort_index(kind="stable")
    return joined[~joined.index.duplicated()]


def rows_between(
    model: Model,
    rates: Mapping[str, float],
    run: pd.DataFrame,
    since: float,
    until: float,
    steps: int,
) -> pd.DataFrame:
    """The solution strictly between two of the run's times, in so many steps."""
    start = run.loc[since].clip(lower=0).to_dict()
    return solve(model, rates, start, until, (until - since) / steps, since=since).iloc[1:-1]


def settling_time(
    run: pd.DataFrame, point: Mapping[str, float] | pd.Series, within: float = 1e-3
) -> float | None:
    """The time from which each compartment stays that close to the point; None if it never does.

    `within` is a share of the compartment's own value there, or of the population where that is 0.
    A compartment that is NaN in the point lies outside the equilibrium, and is left out.
    """
    run = run[[name for name in run.columns if not np.isnan(point[name])]]
    target = np.array([point[name] for name in run.columns], float)
    allowed = within * np.where(target == 0, target.sum(), np.abs(target))
    outside = np.flatnonzero(~(np.abs(run.to_numpy() - target) <= allowed).all(axis=1))
    first = outside[-1] + 1 if outside.size else 0
    return float(run.index[first]) if first < len(run) else None
