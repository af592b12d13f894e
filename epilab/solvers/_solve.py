"""`solve`: checks its input, integrates, and checks the result."""

import math
import warnings
from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd

from epilab.errors import EpilabError
from epilab.language import plain
from epilab.models import Model, _compiled
from epilab.solvers import _kernels
from epilab.solvers._integrator import Integrator, Method, checked_step

MAX_VALUES = 10**8  # 800 MB


class StepWarning(UserWarning):
    """A compartment went negative. The run's `attrs["warnings"]` holds the same text."""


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
    count = dict(count or {})
    formulas, fixed_n = list(count.values()), hasattr(rates, "keys") and "N" in rates
    integrator = Integrator(model, method, step, count=formulas, fixed_n=fixed_n)
    values, state = model._rate_values(rates), model._state(start)
    if taken := set(count) & set(model.compartments):
        raise EpilabError(f"`count` cannot be named {min(taken)}: that is a compartment.")
    columns, size = [*model.compartments, *count], len(state)
    times = time_grid(since, until, step, len(columns))
    adaptive = isinstance(method, str) and method == "adaptive"

    if adaptive and len(times) > 1:
        rows = integrator._lsoda(times, state, values, 1e-12)
        noise = (rows[:, :size] < 0) & (rows[:, :size] > -1e-11 * state.sum())
        rows[:, :size][noise] = 0
    else:
        rows = integrator.at(times, state, values)
        rest = abs(times[-1] - times[-2]) if len(times) > 1 else 0
        if step and 0 < rest < step * (1 - 1e-6):  # a shorter last step ends exactly at `until`
            last = Integrator(model, method, rest, count=formulas, fixed_n=fixed_n)
            rows[-1] = last.at(times[-2:], rows[-2, :size], values)[-1]
            rows[-1, size:] += rows[-2, size:]

    run = pd.DataFrame(
        rows, index=pd.Index(times, name="t", copy=False), columns=columns, copy=False
    )
    _check(run, rows, size, None if adaptive else step)
    return run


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


def _check(run: pd.DataFrame, rows: np.ndarray, size: int, step: float | None) -> None:
    lowest, highest = rows.min(), rows.max()
    if not (np.isfinite(lowest) and np.isfinite(highest)):
        when = run.index[np.argmin(np.isfinite(rows).all(axis=1))]
        if run.index[-1] < run.index[0] and not step:
            raise EpilabError(
                f"Going back from t = {run.index[0]:g}, the solution grows without bound by "
                f"t = {when:g}: no epidemic leads to the value given. Take a shorter interval or "
                "another value, or give the value at the start."
            )
        cure = (
            f"The step {step:g} is probably too long: shorten it, or use the method mickens or "
            "adaptive. If that does not help, look"
            if step
            else "Look"
        )
        raise EpilabError(
            f"The solution overflowed or has no value at t = {when:g}. "
            f"{cure} for a formula that divides by 0 or grows without bound."
        )
    run.attrs["warnings"] = []
    floor = -1e-12 * rows[0, :size].sum()
    if lowest >= floor or not (below := np.argwhere(rows[:, :size] < floor)).size:
        return
    row, column = below[0]
    facts = {"name": run.columns[column], "t": run.index[row], "low": rows[:, column].min()}
    message = plain("{{name}} went negative at t = {{t}}, and fell to {{low}}.", **facts)
    if run.index[-1] < run.index[0]:
        cause = plain("No real epidemic leads to the state from which the run goes back.")
        if step:
            cause = plain(
                "Either the step is too long, or no real epidemic leads to the value given."
            )
    elif step:
        cause = plain(
            "The step {{step}} is too long for this method, unless a flow is negative.", step=step
        )
    else:
        cause = plain("One of the model's flows is negative there.")
    run.attrs["warnings"].append(f"{message} {cause}")
    warnings.warn(f"{message} {cause}", StepWarning, stacklevel=3)
