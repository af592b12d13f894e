"""Where a run that starts with a few cases ends, and how long it needs to get there."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epilab.analysis._equilibria import eigenvalues, equilibria
from epilab.models import Model

LONGEST = 100_000


@dataclass(frozen=True)
class Attractor:
    """The stable equilibrium. `point` is None where there is none, or a whole line of them."""

    name: str | None
    point: pd.Series | None
    eigenvalues: np.ndarray
    period: float | None  # of the slowest oscillation around the point
    horizon: float  # a round time for a run to settle in, at most LONGEST


def attractor(
    model: Model, rates: Mapping[str, float], population: float, at_least: float = 1000
) -> Attractor:
    """The stable equilibrium, and a horizon taken from the eigenvalues."""
    table = equilibria(model, rates, population)
    points = table[list(model.compartments)]
    growth = eigenvalues(model, rates, points.loc["disease-free"]).real
    # One case needs ln N e-foldings to become an epidemic, or to fade.
    rise = math.log(max(population, 10)) / min(abs(growth[growth != 0]), default=math.inf)
    stable = list(table.index[table["stable"]])
    no_turnover = all(f.source or f.rate.subs(dict(rates)) == 0 for f in model.flows)
    if not stable or (no_turnover and stable == ["disease-free"] and (growth == 0).any()):
        return Attractor(None, None, np.array([]), None, _rounded(4 * rise, at_least))
    point = points.loc[stable[-1]]
    values = eigenvalues(model, rates, point)
    needed = 0.0
    if values[0].real < 0:  # long enough for a deviation to shrink 10,000 times
        needed = math.log(1e4) / -values[0].real
        needed += math.log(max(population, 10)) / growth.max() if growth.max() > 0 else 0
    period = 2 * math.pi / abs(values[0].imag) if values[0].imag else None
    return Attractor(stable[-1], point, values, period, _rounded(needed, at_least))


def _rounded(needed: float, at_least: float) -> float:
    return max(at_least, min(LONGEST, 500 * math.ceil(needed / 500)))
