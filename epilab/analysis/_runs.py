"""Measures of a finished run."""

from collections.abc import Mapping

import numpy as np
import pandas as pd


def peak(curve: pd.Series) -> tuple[float, float]:
    """The time and the height of a curve's highest row."""
    return float(curve.idxmax()), float(curve.max())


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
