"""`simulate`: any declared model with chance in it."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import sympy

from epilab.errors import EpilabError
from epilab.models import Model, _compiled
from epilab.models._model import _amount, check_model
from epilab.models._probe import value
from epilab.solvers._integrator import checked_step
from epilab.solvers._solve import time_grid
from epilab.stochastic import _simulate_kernel as kernel
from epilab.stochastic._checks import check_size, whole
from epilab.stochastic._ensemble import ensemble

MOST_LEAPS = 10**7


def simulate(
    model: Model,
    rates: Mapping[str, float],
    start: Mapping[str, float],
    until: float,
    step: float = 1,
    runs: int = 1,
    seed: int | None = None,
    *,
    scale: float = 1,
    leap: float | None = None,
    client: Any = None,
) -> pd.DataFrame:
    """Random runs, indexed by (run, t), in which each flow moves one individual at a time.

    Events are exact (Gillespie) while counts are small, and taken in short leaps when they are
    large. `step` only spaces the rows: the same seed gives the same runs at any `step`.
    With `scale`, each unit of the start stands for that many individuals, and the result is in
    the start's units. `leap` forces leaps of that length throughout, at a cost in accuracy.
    """
    check_model(model)
    values, until = model._rate_values(rates), _amount(until, "`until`")
    counts = _head_counts(model, start, scale)
    size, step = len(counts), checked_step(step, needed=True)
    check_size(whole("runs", runs, 1), int(min(until / step, 1e300)) + 1, size)
    times = time_grid(0, until, step, size)
    if leap is None:
        knots = _knots(model, rates, counts / scale, until)
    elif _amount(leap, "`leap`") * MOST_LEAPS <= until or leap == 0:
        raise EpilabError(f"`leap` is {leap}, which makes over {MOST_LEAPS:,} leaps. Lengthen it.")
    else:
        knots = time_grid(0, until, leap, 1)
    knots = knots if until else np.zeros(2)
    work = partial(_runs, model, values, counts, float(scale), knots, leap is not None, times)
    return ensemble(
        work,
        model.compartments,
        times,
        runs=runs,
        seed=seed,
        client=client,
        infected=model.infected,
    )


def least_scale(start: Mapping[str, float]) -> int:
    """1 for a start in whole numbers; else the power of ten that makes each count at least 10."""
    amounts = [x for x in start.values() if x]
    if sum(amounts) > 1 and all(x == round(x) for x in amounts):
        return 1
    return 10 ** max(1, math.ceil(1 - math.log10(min(amounts)) - 1e-9))


def _head_counts(model: Model, start: Mapping[str, float], scale: float) -> np.ndarray:
    if _amount(scale, "`scale`") == 0:
        raise EpilabError("`scale` is 0. It must be a positive number of individuals.")
    counts = model._state(start) * scale
    for name, count in zip(model.compartments, counts, strict=True):
        if count > 1e15:
            raise EpilabError(f"The start of {name} is {count:g} individuals; the limit is 1e15.")
        if abs(count - round(count)) > 1e-12 * count and (scale == 1 or round(count) == 0):
            raise EpilabError(
                f"The start of {name} is {count:g} individuals, but random runs count whole ones. "
                "Round it; or, for a start in shares, give the population as scale=N."
            )
    return counts.round()


def _knots(model: Model, rates: Mapping[str, float], state: np.ndarray, until: float) -> np.ndarray:
    """Times between which t changes no flow by more than about 0.5%."""
    if model.autonomous:
        return np.array([0, until])
    grid = np.linspace(0, until, 2**17 + 1)
    mixed = state + state.mean()
    point = {"t": grid, "N": mixed.sum(), **dict(zip(model.compartments, mixed, strict=True))}
    change = np.zeros(len(grid) - 1)
    for flow in model.flows:
        if flow.rate.has(sympy.Symbol("t")):
            size = np.abs(np.nan_to_num(value(flow.rate, point | dict(rates)), posinf=0, neginf=0))
            levels = np.log(size + (1e-3 * size.max() or 1))
            change = np.maximum(change, np.abs(np.diff(levels)))
    passed = np.flatnonzero(np.diff(change.cumsum() // 0.005, prepend=0))
    sudden = np.flatnonzero(change > 0.005)
    # The even ones are for flows in which t counts only in other states than this one.
    return grid[np.unique(np.concatenate([passed + 1, sudden, np.arange(0, len(grid), 256)]))]


def _runs(
    model: Model,
    rates: np.ndarray,
    start: np.ndarray,
    scale: float,
    knots: np.ndarray,
    always_leap: bool,
    times: np.ndarray,
    streams: np.ndarray,
) -> np.ndarray:
    flows, place = model.flows, {name: k for k, name in enumerate(model.compartments)}
    function = _compiled.values(model, len(rates) > len(model.rates), tuple(f.name for f in flows))
    ends = np.array([[place.get(end or "", -1) for end in (f.source, f.target)] for f in flows])
    used = {symbol.name for flow in flows for symbol in flow.rate.free_symbols}
    matters = np.array([name in used for name in place] + [False])
    out = np.empty((len(streams), len(times), len(start)), np.int64)
    setting = (rates, ends, matters, scale, start, knots, always_leap)
    fault, flow, t = kernel.run_all(function.address, *setting, times, streams, out)
    if fault:
        causes = {
            kernel.BAD_RATE: f"the flow {flows[flow].name!r} is negative or has no finite value. "
            "Events cannot run backwards: write it as max(0, ...), or look for a division by 0.",
            kernel.TOO_MANY: "a count is too large to keep exactly. Shorten the time.",
            kernel.TOO_LONG: f"it has taken {kernel.MOST_STEPS:,} steps. Shorten the time, or "
            "slow the fastest flow.",
        }
        raise EpilabError(f"A random run stopped at t = {t:g}: {causes[fault]}")
    return out if scale == 1 else out / scale
