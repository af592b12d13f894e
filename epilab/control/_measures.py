"""What every run reports: its peak, its duration and its final sizes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epilab.errors import EpilabError
from epilab.models import Model
from epilab.solvers._integrator import Integrator


@dataclass(frozen=True)
class Measures:
    """`duration` ends when I falls below 1 for good; it is None if the run ends before that.

    A run that ends with I growing is not over, however small I is.
    """

    peak: float
    day: float
    duration: float | None
    final: dict[str, float]


def measures(
    run: pd.DataFrame, model: Model | None = None, rates: Mapping[str, float] | None = None
) -> Measures:
    """The measures of I at the run's rows. After an overflow all of them are NaN.

    Given the model and the rates of an adaptive run, it finds the peak and the end between rows.
    """
    if "I" not in run or run.index.nlevels > 1 or not run.index.is_monotonic_increasing:
        raise EpilabError("Measures need one run, forwards in time, with a compartment named I.")
    if (model is None) != (rates is None):
        raise EpilabError("To measure between the rows, give both the model and its rates.")
    final = {name: float(value) for name, value in run.iloc[-1].items()}
    times, infected = run.index.to_numpy(float), run["I"].to_numpy()
    if not np.isfinite(infected).all():
        return Measures(math.nan, math.nan, math.nan, final)

    def finer(first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
        """The times and I from one row to another."""
        first, last = max(first, 0), min(last, len(times) - 1)
        if model is None or rates is None or first == last:
            return times[first : last + 1], infected[first : last + 1]
        grid = np.linspace(times[first], times[last], 10_001)
        state = run.iloc[first][list(model.compartments)].to_numpy(float)
        integrator = Integrator(model, fixed_n="N" in rates, tolerance=1e-11)
        rows = integrator.at(grid, state, model._rate_values(rates))
        return grid, rows[:, model.compartments.index("I")]

    top = int(infected.argmax())
    near, heights = finer(top - 1, top + 1)
    peak, day = float(heights.max()), float(near[heights.argmax()])
    # Far below one person, the last digits of a solver can look like a return.
    returning = len(times) > 1 and infected[-1] > infected[-2] > 1e-12
    if infected[-1] >= 1 or returning or day == times[-1] > times[0]:
        return Measures(peak, day, None, final)
    if infected[top] < 1 or peak == 1:
        return Measures(peak, day, 0.0, final)
    last = int(np.flatnonzero(infected >= 1)[-1])
    near, heights = finer(last, last + 1)
    end = near[min(np.flatnonzero(heights >= 1)[-1] + 1, len(near) - 1)]
    return Measures(peak, day, float(end - times[0]), final)
