"""A limit cycle: found by a long run, and then closed by Newton's method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from epilab.analysis._field import Field
from epilab.analysis._structure import cases
from epilab.models import Model
from epilab.models._model import Values
from epilab.solvers._integrator import Integrator

_STEPS = 3_000_000  # for one search: about a second


@dataclass(frozen=True, eq=False)
class Cycle:
    """A periodic solution that attracts its neighbours."""

    period: float
    low: float  # the fewest cases on it, in the first population
    high: float
    multiplier: float  # what a period leaves of a small deviation, at most
    run: pd.DataFrame  # one period


class _Runs:
    """Runs that share a store of steps, since irregular waves would be searched for minutes."""

    def __init__(self, model: Model, rates: Values) -> None:
        self._solver = Integrator(model, fixed_n="N" in rates, tolerance=1e-11)
        self._values, self._left = model._rate_values(rates), _STEPS

    def __call__(self, times: np.ndarray, start: np.ndarray) -> np.ndarray:
        rows, steps = self._solver.within(self._left, times, start, self._values)
        self._left = self._left - steps if steps else 0
        return rows if steps else np.full_like(rows, np.nan)


def limit_cycle(model: Model, rates: Values, start: Values, period: float) -> Cycle | None:
    """The stable cycle that the run from `start` tends to, if found. `period` is a rough one."""
    point, runs = model._state(start), _Runs(model, rates)
    field = Field(model, rates, point.sum())
    counted = np.isin(model.compartments, next(iter(cases(model).values())))
    span = 15 * period
    for _ in range(5):
        times = np.linspace(0, span, 20_001)
        rows = runs(times, point)
        curve, point = rows[10_000:, counted].sum(axis=1), rows[-1]
        if not np.isfinite(point).all() or np.ptp(curve) <= 1e-6 * curve.max():
            return None
        # Halfway on a logarithmic scale, for the rows may be too coarse for a sharp peak.
        level = np.sqrt(curve.max()) * np.sqrt(max(curve.min(), 1e-90))
        ups = 10_000 + np.flatnonzero((curve[:-1] < level) & (curve[1:] >= level))
        for back in range(2, min(len(ups), 5) + 1):  # a period may hold several waves
            guess = rows[ups[-1]], times[ups[-1]] - times[ups[-back]]
            if closed := _closed(runs, field, *guess):
                return _measured(_Runs(model, rates), counted, model, *closed)
        span *= 3
    return None


def _closed(
    runs: _Runs, field: Field, point: np.ndarray, period: float
) -> tuple[np.ndarray, float, float] | None:
    """A point that returns, its period, and the largest multiplier; None unless it is stable."""
    moving = np.setdiff1d(np.flatnonzero(point > 1e-40 * point.sum()), field.tallies)
    point, totals = point.copy(), field.totals[:, moving]
    totals = totals[np.abs(totals).sum(axis=1) > 1e-9]
    kept = totals @ point[moving]

    def after(shift: np.ndarray) -> np.ndarray:
        """The logarithms a period later, so that a deep trough weighs as much as a peak."""
        moved = point.copy()
        moved[moving] *= np.exp(shift)
        with np.errstate(all="ignore"):
            return np.log(runs(np.array([0, period]), moved)[-1, moving] / point[moving])

    unit = np.eye(len(moving))
    for _ in range(12):
        gap, pace = after(0 * unit[0]), period * field(point)[moving] / point[moving]
        slopes = np.transpose([(after(1e-5 * x) - after(-1e-5 * x)) / 2e-5 for x in unit])
        if not np.isfinite(slopes).all() or not np.isfinite(gap).all() or np.abs(pace).max() < 1e-4:
            return None
        held = np.vstack([pace / np.abs(pace).max(), totals * point[moving] / point.sum()])
        system = np.block([[slopes - unit, pace[:, None]], [held, np.zeros((len(held), 1))]])
        drift = (totals @ point[moving] - kept) / point.sum()
        move = np.linalg.lstsq(system, -np.concatenate([gap, [0], drift]))[0]
        if np.abs(move).max() > 1:
            return None
        point[moving] *= np.exp(move[:-1])
        period *= np.exp(move[-1])
        if np.abs(move).max() < 1e-7:
            found = np.linalg.eigvals(slopes)
            # The motion itself and each total have a multiplier of 1.
            ones = 1 + np.linalg.matrix_rank(totals) if len(totals) else 1
            largest = np.abs(found[np.argsort(np.abs(found - 1))[ones:]]).max(initial=0)
            is_cycle = np.abs(gap).max() < 1e-6 and largest < 1 - 1e-6
            return (point, period, float(largest)) if is_cycle else None
    return None


def _measured(
    runs: _Runs,
    counted: np.ndarray,
    model: Model,
    point: np.ndarray,
    period: float,
    multiplier: float,
) -> Cycle | None:
    moving = np.isin(model.compartments, [flow.source or "" for flow in model.flows])
    for laps in (4, 3, 2):  # an orbit may have been closed only after going round several times
        back = runs(np.array([0, period / laps]), point)[-1]
        if np.allclose(back[moving], point[moving], rtol=1e-3, atol=1e-60):
            period, multiplier = period / laps, multiplier ** (1 / laps)
            break
    times = np.linspace(0, period, 20_001)
    rows = runs(times, point)
    curve = rows[:, counted].sum(axis=1)
    if not curve.min() > 1e-90:  # the solver's tolerance holds no deeper
        return None
    extremes = []
    for row in (curve.argmin(), curve.argmax()):
        near = slice(max(0, row - 4), row + 5)
        spline = CubicSpline(times[near], curve[near])
        extremes += [curve[row], *spline(spline.derivative().roots(extrapolate=False))]
    run = pd.DataFrame(rows[::10], pd.Index(times[::10], name="t"), list(model.compartments))
    return Cycle(
        float(period), float(np.nanmin(extremes)), float(np.nanmax(extremes)), multiplier, run
    )
