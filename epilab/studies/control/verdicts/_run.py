"""What one run shows."""

import numpy as np
import pandas as pd

from epilab.control._measures import Measures
from epilab.studies.control.verdicts._change import _RESOLVED, Rates, _sign


def shape(run: pd.DataFrame, measured: Measures) -> str:
    """What I does: "absent", "falls" from the start, "peaks", or "grows" to the last day."""
    if measured.peak == 0:
        return "absent"
    if measured.day == run.index[-1]:
        return "grows"
    return "peaks" if measured.peak > run["I"].iloc[0] * (1 + 1e-11) else "falls"


def resolved(run: pd.DataFrame) -> pd.DataFrame:
    """The run until I is too small for the solver to follow; all of it if I starts so."""
    rows = np.flatnonzero(run["I"] > _RESOLVED)
    return run.iloc[: rows[-1] + 1] if rows.size > 1 else run


def relaxes(at_peak: Rates, at_end: Rates) -> bool:
    """Whether r and c have both risen since the peak, and u has fallen."""
    return [_sign(at_peak[name], at_end[name], 1e-2) for name in "rcu"] == [1, 1, -1]


def infects_at_cap(run: pd.DataFrame, rates: Rates) -> bool:
    """Whether over 1% of the new infections happen while c is at its cap."""
    infected = run["I"].to_numpy().clip(0)
    middle = (infected[1:] + infected[:-1]) / 2
    new = np.diff(infected) + (rates["alpha"] + rates["beta"]) * middle * np.diff(run.index)
    at_cap = rates["c0"] >= 0.999999 * (middle / run.iloc[0].sum()) ** rates["lambda"]
    return bool(new[at_cap].sum() > 0.01 * max(new.sum(), infected.max()))


def fault(run: pd.DataFrame) -> str | None:
    """What first goes wrong in a fixed-step run: "negative", "overflow" or nothing."""
    rows = run.to_numpy()
    is_finite = np.isfinite(rows).all(axis=1)
    if rows[is_finite].min() < -1e-12 * rows[0].sum():
        return "negative"
    return None if is_finite.all() else "overflow"


def agree(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Whether two sound runs on one grid are the same, up to rounding."""
    if fault(first) or fault(second):
        return False
    return bool(np.allclose(first, second, rtol=1e-9, atol=1e-12 * first.iloc[0].sum()))
