"""`solve` and `attempt`: each checks its input, integrates, and checks the result."""

import math
import warnings
from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd

from epilab.errors import EpilabError
from epilab.models import Model, _compiled
from epilab.solvers import _kernels
from epilab.solvers._faults import StepWarning, faults, overflow, why_lost
from epilab.solvers._integrator import Integrator, Method, checked_step

MAX_VALUES = 10**8  # 800 MB


def solve(
    model: Model,
    rates: Mapping[str, float],
    start: Mapping[str, float],
    until: float,
    step: float | None = None,
    method: Method = "adaptive",
    *,
    since: float = 0,
    count: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """The compartments over time, with the start in row 0. An `until` before `since` runs back.

    For the adaptive method `step` only spaces the rows. `count` adds a column for the running
    integral of each flow or formula in it, as in `{"cases": "S -> I"}`.
    """
    run = _unchecked(model, rates, start, until, step, method, since, dict(count or {}))
    size, step = len(model.compartments), fixed_step(method, step)
    run.attrs["warnings"] = faults(run, size, step)
    if run.attrs["warnings"] and (lost := overflow(run)) is not None:
        raise EpilabError(why_lost(run, lost, step))
    for message in run.attrs["warnings"]:
        warnings.warn(message, StepWarning, stacklevel=2)
    return run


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
    run = _unchecked(model, rates, start, until, step, method, since, {})
    fixed = fixed_step(method, step)
    if (lost := overflow(run)) is not None:
        if fixed is None:
            raise EpilabError(why_lost(run, lost, fixed))
        run = run.where(np.isfinite(run).all(axis=1), axis=0)
    run.attrs["warnings"] = faults(run, len(model.compartments), fixed)
    return run


def _unchecked(
    model: Model,
    rates: Mapping[str, float],
    start: Mapping[str, float],
    until: float,
    step: float | None,
    method: Method,
    since: float,
    count: dict[str, str],
) -> pd.DataFrame:
    """The run as it comes out of the method, overflowed or not."""
    formulas, fixed_n = list(count.values()), hasattr(rates, "keys") and "N" in rates
    integrator = Integrator(model, method, step, count=formulas, fixed_n=fixed_n)
    values, state = model._rate_values(rates), model._state(start)
    columns, size = column_names(model, count), len(state)
    times = time_grid(since, until, step, len(columns))
    if fixed_step(method, step) is None and len(times) > 1:
        rows = integrator._lsoda(times, state, values, 1e-12)
        noise = (rows[:, :size] < 0) & (rows[:, :size] > -1e-11 * state.sum())
        rows[:, :size][noise] = 0
    else:
        rows = integrator.through(times, state, values)
    return pd.DataFrame(rows, pd.Index(times, name="t", copy=False), columns, copy=False)


def fixed_step(method: Method, step: float | None) -> float | None:
    """The step, or None for the adaptive method, whose rows it only spaces."""
    return None if isinstance(method, str) and method == "adaptive" else step


def column_names(model: Model, count: Mapping[str, str]) -> list[str]:
    if taken := set(count) & set(model.compartments):
        raise EpilabError(f"`count` cannot be named {min(taken)}: that is a compartment.")
    return [*model.compartments, *count]


def evaluate(
    model: Model, rates: Mapping[str, float], run: pd.DataFrame, formulas: Mapping[str, str]
) -> pd.DataFrame:
    """Flows, helpers or formulas at each row of a run: `{"new cases": "S -> I"}`."""
    values = model._rate_values(rates)
    function = _compiled.values(model, "N" in rates, tuple(formulas.values()))
    states = np.array(run[list(model.compartments)], float, order="C")
    out = np.empty((len(run), len(formulas)))
    _kernels.along(function.address, values, np.array(run.index, float), states, out)
    return pd.DataFrame(out, index=run.index, columns=list(formulas))


def time_grid(since: float, until: float, step: float | None, columns: int) -> np.ndarray:
    """Times a step apart, and then `until`. Without a step, a few hundred round ones."""
    for name, value in {"since": since, "until": until}.items():
        if not isinstance(value, Real) or not math.isfinite(value):
            raise EpilabError(f"`{name}` is {value!r}. It must be a finite number.")
    span = abs(until - since)
    if span == 0:
        return np.array([since], float)
    if step is None:
        step = 10.0 ** math.floor(math.log10(span / 200))
        step = min(step, 1) if span <= 1e5 else step
    steps = span / checked_step(step, needed=True)
    if steps * columns > MAX_VALUES:
        raise EpilabError(
            f"A step of {step:g} over a time of {span:g} makes {steps:.3g} rows, and the limit "
            f"for this model is {MAX_VALUES // columns:,}. Take a longer step or a shorter time."
        )
    times = np.arange(max(1, math.ceil(steps - 1e-7)) + 1, dtype=float)
    times *= math.copysign(step, until - since)
    times += since
    if round(step, 9) == step and round(since, 9) == since and span + abs(since) < 1e6:
        times.round(9, out=times)  # so that run.loc[0.3] finds its row
    times[-1] = until
    return times
