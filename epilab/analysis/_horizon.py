"""How long to run a model of which nothing is known beforehand, not even its unit of time."""

import math
from contextlib import suppress

import numpy as np
import pandas as pd

from epilab.analysis._survey import survey
from epilab.errors import EpilabError
from epilab.models import Model
from epilab.models._model import Values
from epilab.models._probe import value
from epilab.solvers import solve


def time_scales(
    model: Model, rates: Values, start: Values, horizon: float | None = None
) -> tuple[float, float]:
    """Round times for the first wave and for the whole run, which `horizon` sets if given.

    The two are equal where the first wave takes a good part of the run.
    """
    until = horizon or _time_to_settle(model, rates, start)

    def infected(end: float) -> pd.Series:
        return solve(model, rates, start, end, end / 5000)[list(model.infected)].sum(axis=1)

    curve = infected(until)
    for end in (until / 100, until / 10_000):  # a brief wave can lie between a long run's rows
        early = infected(end)
        if early.max() > 1.1 * curve.loc[: 1.001 * end].max():
            curve = pd.concat([early, curve[curve.index > early.index[-1]]])
    return _first_wave(curve), until


def _time_to_settle(model: Model, rates: Values, start: Values) -> float:
    """A round time by which the run has all but stopped changing, or has shown that it will not."""
    total = model._state(start).sum()
    each = total / len(model.compartments)
    point = {"t": 0, "N": total, **dict.fromkeys(model.compartments, each), **rates}
    paces = [abs(value(flow.rate, point)) / each for flow in model.flows]
    until = 4 / max((pace for pace in paces if 0 < pace < math.inf), default=1)
    # A model that depends on t may rest before it changes again, or never rest: look far, once.
    until *= 1 if model.autonomous else 128
    found = survey(model, rates, start)
    # A compartment that grows at an equilibrium, such as the dead, would never let the run end.
    points = pd.DataFrame() if found.equilibria is None else found.equilibria
    tallies = list(points.columns[points.isna().any()])
    for _ in range(10 if model.autonomous else 1):
        run = _finite_run(model, rates, start, until).drop(columns=tallies)
        shortened, until = run.index[-1] < until, float(run.index[-1])
        moving = run.index[((run - run.iloc[-1]).abs() > 0.003 * np.ptp(run, axis=0)).any(axis=1)]
        settled = float(moving[-1]) if len(moving) else until / 2
        swings = (np.diff(np.sign(run - run.mean()), axis=0) != 0).sum(axis=0).max()
        if (
            shortened
            or swings > 20
            or settled < 0.7 * until
            or not 0.01 < run.iloc[-1].sum() / total < 1000
        ):
            break
        until *= 2
    needed = min(until, 1.15 * settled)
    # Births can be so slow that a run seems to rest between its waves.
    for name in found.attractors.keys() - {"disease-free"}:
        slowest = found.eigenvalues[name].real.max(initial=-np.inf)
        needed = max(needed, min(-7 / slowest, 1000 * needed))
    return _round_up(needed)


def _finite_run(model: Model, rates: Values, start: Values, until: float) -> pd.DataFrame:
    """A run that is cut short, if need be, before the population grows out of all bounds."""
    for k in range(8):
        with suppress(EpilabError):
            run = solve(model, rates, start, until / 4**k, until / 4**k / 1000)
            if run.iloc[-1].sum() < 1e6 * run.iloc[0].sum():
                return run
    return solve(model, rates, start, until / 4**8, until / 4**8 / 1000)


def _first_wave(infected: pd.Series) -> float:
    curve, end = infected.to_numpy(), float(infected.index[-1])
    top = int(np.argmax(curve >= np.maximum.accumulate(curve[::-1])[::-1] / 2))
    noise = 1e-9 * curve.max()
    top += int(np.argmax(np.append(np.diff(curve[top:]) < -noise, True)))
    over = (curve[top + 1 :] < 0.01 * curve[top]) | (np.diff(curve[top:]) > noise)
    if not over.any():
        return end
    wave = _round_up(1.05 * infected.index[top + 1 + np.argmax(over)])
    return wave if wave < end / 3 else end


def _round_up(time: float) -> float:
    decade = 10.0 ** math.floor(math.log10(time))
    digits = next(x for x in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12) if x * decade >= time)
    return float(f"{digits * decade:.2g}")
