"""Runs that may fail, for reports that show an unstable step instead of stopping at it."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from epilab.errors import EpilabError
from epilab.language import plain
from epilab.models import Model
from epilab.solvers._integrator import Integrator, Method
from epilab.solvers._solve import StepWarning, _check, solve, time_grid


def attempt(
    model: Model,
    rates: Mapping[str, float],
    start: Mapping[str, float],
    until: float,
    step: float,
    method: Method,
    *,
    since: float = 0,
) -> pd.DataFrame:
    """Like `solve`, but a fixed step that overflows leaves NaN from there on.

    Nothing is printed: the caller reports the run's `attrs["warnings"]`.
    """
    try:
        with warnings.catch_warnings(action="ignore", category=StepWarning):
            return solve(model, rates, start, until, step, method, since=since)
    except EpilabError:
        if method == "adaptive":
            raise
    # Bad input raises the same error again here, so only an overflow gets through.
    integrator = Integrator(model, method, step, fixed_n=hasattr(rates, "keys") and "N" in rates)
    values, state = model._rate_values(rates), model._state(start)
    times = time_grid(since, until, step, len(state))
    rows = integrator.at(times, state, values)
    rows[~np.isfinite(rows).all(axis=1)] = np.nan
    run = pd.DataFrame(rows, pd.Index(times, name="t"), list(model.compartments))
    run.attrs["warnings"] = faults(run, len(state), step)
    return run


def faults(run: pd.DataFrame, size: int, step: float | None) -> list[str]:
    """What went wrong in a run whose first `size` columns are compartments. No step: adaptive."""
    rows = run.to_numpy()
    if (finite := np.isfinite(rows).all(axis=1)).all():
        with warnings.catch_warnings(action="ignore", category=StepWarning):
            _check(run, rows, size, step)
        return list(run.attrs["warnings"])
    message = plain("The solution overflowed at t = {{t}}.", t=run.index[np.argmin(finite)])
    if step is None:
        return [message]
    return [message + " " + plain("The step {{step}} is too long for this method.", step=step)]
