"""`sweep`: one model, many parameter sets."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from epilab._parallel import spread
from epilab.errors import EpilabError, suggest
from epilab.language import plain
from epilab.models import Model
from epilab.models._model import _amount
from epilab.solvers._faults import StepWarning, faults
from epilab.solvers._integrator import Integrator, Method
from epilab.solvers._many import many
from epilab.solvers._solve import MAX_VALUES, column_names, fixed_step, time_grid

Sets: TypeAlias = Mapping[str, Sequence[float]] | pd.DataFrame


def sweep(
    model: Model,
    rates: Mapping[str, float],
    start: Mapping[str, float],
    vary: Sets,
    until: float,
    step: float | None = None,
    method: Method = "adaptive",
    *,
    since: float = 0,
    count: Mapping[str, str] | None = None,
    tolerance: float = 1e-9,
    client: Any = None,
) -> pd.DataFrame:
    """`solve` for many parameter sets at once, indexed by (run, t).

    `vary` gives rates or starting values as equally long lists; run k takes the k-th of each.
    A run that overflows or goes negative does not stop the others: it is warned of, and listed in
    `attrs["failed"]`. `tolerance` is the adaptive method's. `client` is a Dask client.
    """
    if not isinstance(tolerance, Real) or not 1e-13 <= tolerance <= 1e-2:
        raise EpilabError(f"The tolerance is {tolerance!r}. It must be from 1e-13 to 0.01.")
    if client is not None and not hasattr(client, "gather"):
        raise EpilabError("client must be a Dask client, such as distributed.Client(ADDRESS).")
    columns, count = _columns(vary), dict(count or {})
    fixed_n = "N" in columns or (hasattr(rates, "keys") and "N" in rates)
    formulas = list(count.values())
    integrator = Integrator(
        model, method, step, count=formulas, fixed_n=fixed_n, tolerance=tolerance
    )
    values, states = _sets(model, rates, start, columns)
    names, runs = column_names(model, count), len(states)
    times = time_grid(since, until, step, len(names))
    if runs * len(times) * len(names) > MAX_VALUES:
        raise EpilabError(
            f"{runs:,} runs of {len(times):,} rows would not fit in memory: the limit for this "
            f"model is {MAX_VALUES // len(names):,} rows in all. Take fewer sets or a longer step."
        )
    step = fixed_step(method, step)
    work = partial(_share, integrator, times, states, values)
    rows = np.concatenate(spread(work, runs, client))

    index = pd.MultiIndex.from_product([range(runs), times], names=["run", "t"])
    failed = _failed(rows, states, 1e-12 if step else tolerance)
    frame = pd.DataFrame(rows.reshape(len(index), -1), index, names, copy=False)
    frame.attrs = {"infected": list(model.infected), "failed": failed, "warnings": []}
    if failed:
        facts = {"failed": len(failed), "runs": runs, "first": failed[0]}
        head = plain("Failed runs: {{failed}} of {{runs}}. The first is run {{first}}.", **facts)
        message = " ".join([head, *faults(frame.loc[failed[0]], states.shape[1], step)])
        frame.attrs["warnings"].append(message)
        warnings.warn(message, StepWarning, stacklevel=2)
    return frame


def _columns(vary: Sets) -> dict[str, np.ndarray]:
    """The varied values, checked."""
    form = 'Give `vary` as equally long lists by name, as in {"beta": [0.2, 0.3]}.'
    if not hasattr(vary, "keys"):
        raise EpilabError(form)
    columns = {}
    for name, given in dict(vary).items():
        if isinstance(given, str | Mapping) or not np.iterable(given):
            raise EpilabError(f"`vary` gives {name} as {given!r}. {form}")
        column = np.asarray(given) if hasattr(given, "dtype") else np.fromiter(given, object)
        numbers = column.ndim == 1 and column.dtype.kind in "iuf"
        if not numbers or not (np.isfinite(column) & (column >= 0)).all():
            for run, value in enumerate(column):
                _amount(value, f"{name} in run {run}")
        columns[name] = column.astype(float)
    lengths = {name: len(column) for name, column in columns.items()}
    if len(set(lengths.values())) != 1 or 0 in lengths.values():
        raise EpilabError(f"The lists in `vary` have the lengths {lengths}. {form}")
    return columns


def _sets(
    model: Model, rates: Any, start: Any, columns: dict[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The rates and the start of each run, a row each."""
    known = [*model.rates, "N", *model.compartments]
    if unknown := [name for name in columns if name not in known]:
        hint = suggest(unknown[0], known)
        raise EpilabError(f"`vary` names {unknown[0]!r}, which is no rate or compartment. {hint}")
    people = {name: column for name, column in columns.items() if name in model.compartments}
    changing = {name: column for name, column in columns.items() if name not in people}

    def given(base: Any, varied: dict[str, np.ndarray], pick: Any) -> Any:
        picked = {name: pick(column) for name, column in varied.items()}
        return {**base, **picked} if hasattr(base, "keys") else base

    # Every limit on a rate is a lower or an upper one, so the extremes check all the sets.
    model._rate_values(given(rates, changing, np.min))
    runs = len(next(iter(columns.values())))
    values = np.tile(model._rate_values(given(rates, changing, np.max)), (runs, 1))
    states = np.tile(model._state(given(start, people, np.max)), (runs, 1))
    for name, column in changing.items():
        values[:, known.index(name)] = column
    for name, column in people.items():
        states[:, model.compartments.index(name)] = column
    if not (occupied := states.any(axis=1)).all():
        raise EpilabError(f"The start of run {np.argmin(occupied)} is empty. Put someone in it.")
    return values, states


def _share(
    integrator: Integrator,
    times: np.ndarray,
    states: np.ndarray,
    values: np.ndarray,
    first: int,
    stop: int,
) -> np.ndarray:
    return many(integrator, times, states[first:stop], values[first:stop])


def _failed(rows: np.ndarray, states: np.ndarray, noise: float) -> list[int]:
    """The runs that overflowed, which get NaN, or went below 0 by more than noise, which gets 0."""
    flat = rows.reshape(len(rows), -1)
    lowest, highest = flat.min(axis=1), flat.max(axis=1)
    failed = ~(np.isfinite(lowest) & np.isfinite(highest))
    for run in np.flatnonzero(failed):
        rows[run, ~np.isfinite(rows[run]).all(axis=1)] = np.nan
    below = np.flatnonzero(~failed & (lowest < 0))
    people = rows[below, :, : states.shape[1]]
    failed[below] = people.min(axis=(1, 2)) < -noise * states[below].sum(axis=1)
    sound = ~failed[below]
    rows[below[sound], :, : states.shape[1]] = people[sound].clip(min=0)
    return np.flatnonzero(failed).tolist()
