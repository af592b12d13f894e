"""R0, the equilibria and their stability, as numbers, for any model."""

import math

import numpy as np
import pandas as pd

from epilab.analysis._disease_free import disease_free, setting, spectral_radius
from epilab.analysis._endemic import endemic_points, is_feasible
from epilab.analysis._field import Field
from epilab.analysis._periodic import Linearised, period_of
from epilab.errors import EpilabError
from epilab.models import Model
from epilab.models._model import Values


def r0(
    model: Model,
    rates: Values,
    population: float | None = None,
    *,
    start: Values | None = None,
    period: float | None = None,
) -> float:
    """The basic reproduction number, by the next-generation matrix.

    `population` matters only where R0 depends on it. Where the model keeps several groups at
    their own sizes, `start` gives those sizes. Flows that depend on t need their `period`.
    """
    if isinstance(model, Model) and (period is not None or not model.autonomous):
        model._rate_values(rates)
        own = period_of(model, rates, period)
        if own and period is None:
            raise EpilabError(
                "There is no constant R0, since a flow depends on t. "
                f"For the periodic one, give period={own:.10g} to ep.r0."
            )
        period = own
    if period:
        value = Linearised(model, rates, population, start, period).r0()
    else:
        _free, value = threshold_state(model, rates, population, start)
    if population is None and start is None and "N" not in rates:
        larger = r0(model, rates, 7e6, period=period)
        if not math.isclose(value, larger, rel_tol=1e-6):
            raise EpilabError("This model's R0 depends on the population. Give population=N.")
    return value


def threshold_state(
    model: Model, rates: Values, population: float | None, start: Values | None
) -> tuple[np.ndarray, float]:
    """The state without the disease at which R0 is taken, and R0."""
    field, naive = setting(model, rates, population, start)
    free = disease_free(field, naive, shares=True)
    return free, spectral_radius(field, free)


def equilibria(
    model: Model, rates: Values, population: float | None = None, *, start: Values | None = None
) -> pd.DataFrame:
    """The rows "disease-free" and "endemic": each compartment, `feasible` and `stable`.

    The endemic row is NaN where the search finds no such point, and infeasible where nobody in
    it is infected or a compartment is negative. Further feasible ones follow as "endemic 2".
    `stable` says that the point is feasible and that no eigenvalue has a positive real part.
    A compartment that feeds nothing back and keeps growing, such as the dead, is NaN.
    """
    field, naive = setting(model, rates, population, start)
    conserves = len(field.totals) > len(field.tallies)
    if population is None and start is None and "N" not in rates and conserves:
        raise EpilabError("The equilibria depend on the population. Give population=N.")
    free = disease_free(field, naive, shares=False)
    endemic = endemic_points(field, free)
    feasible = [point for point in endemic if is_feasible(field, point)]
    points = {"disease-free": free, "endemic": np.full(field.size, np.nan)}
    for number, point in enumerate(feasible or endemic[:1], 1):
        points["endemic" if number == 1 else f"endemic {number}"] = point
    table = pd.DataFrame.from_dict(points, "index", columns=list(model.compartments))
    table["feasible"] = [name == "disease-free" or bool(feasible) for name in points]
    growth = [field.eigenvalues(point).real.max(initial=-np.inf) for point in points.values()]
    table["stable"] = table["feasible"] & (np.array(growth) <= 0)
    if growth[0] == 0 and feasible:  # on the threshold of a backward bifurcation
        table.loc["disease-free", "stable"] = False
    for row, point in enumerate(points.values()):
        table.iloc[row, field.growing(point)] = np.nan
    return table


def eigenvalues(model: Model, rates: Values, point: Values | pd.Series) -> np.ndarray:
    """The Jacobian's eigenvalues at a point, the slowest first, at fixed conserved totals."""
    state = np.array([point.get(name, 0) for name in model.compartments], float)
    scale = float(np.nansum(np.abs(state))) or 1.0
    return Field(model, rates, scale).eigenvalues(state)
