"""All that can be said of a model without running it, or the reason why it cannot."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epilab.analysis._equilibria import eigenvalues, equilibria, r0
from epilab.analysis._field import Field
from epilab.analysis._invasion import Invasion, invasion
from epilab.analysis._strains import invasion_number, strains
from epilab.errors import EpilabError
from epilab.models import Model, frozen


@dataclass(eq=False)
class Survey:
    """What is not defined for the model is None, and `obstacle` then says why."""

    r0: float | None = None
    invasion: Invasion | None = None
    equilibria: pd.DataFrame | None = None  # without the rows that do not exist
    eigenvalues: dict[str, np.ndarray] = field(default_factory=dict)
    obstacle: str = ""

    @property
    def attractors(self) -> dict[str, pd.Series]:
        """The equilibria at which every eigenvalue has a negative real part."""
        if self.equilibria is None:
            return {}
        stable = self.equilibria[self.equilibria["stable"]].drop(columns=["feasible", "stable"])
        return {name: x for name, x in stable.iterrows() if (self.eigenvalues[name].real < 0).all()}

    def nearest(self, state: pd.Series) -> pd.Series | None:
        """The attractor closest to a state, under its name; None if there is none."""
        return min(self.attractors.values(), key=lambda x: (x - state).abs().sum(), default=None)


def survey(model: Model, rates: Mapping[str, float], start: Mapping[str, float]) -> Survey:
    """R0, the equilibria and their eigenvalues, for groups of the sizes that `start` gives."""
    model._rate_values(rates), model._state(start)  # bad input is an error, not an obstacle
    found = Survey()
    try:
        found.r0 = r0(model, rates, start=start)
        with suppress(EpilabError):  # as where all of one group start infected
            found.invasion = invasion(model, rates, start)
        found.equilibria = equilibria(model, rates, start=start).dropna(subset=list(model.infected))
    except EpilabError as error:
        found.obstacle = str(error)
    else:
        for name, point in found.equilibria.iterrows():
            found.eigenvalues[name] = eigenvalues(model, rates, point)
    return found


def invasion_numbers(model: Model, rates: Mapping[str, float], found: Survey) -> pd.DataFrame:
    """Each strain's new cases per case at each feasible equilibrium; NaN where it is present.

    The disease-free row holds each strain's own R0. With only one strain the table is empty.
    """
    if found.equilibria is None:
        return pd.DataFrame()
    table = found.equilibria.query("feasible")[list(model.compartments)].fillna(0)
    points = {name: row.to_numpy(float) for name, row in table.iterrows()}
    field = Field(model, rates, points["disease-free"].sum())
    if len(every := strains(field)) < 2:
        return pd.DataFrame()
    rows = [
        [np.nan if point[list(x)].any() else invasion_number(field, point, x) for x in every]
        for point in points.values()
    ]
    names = [" + ".join(model.compartments[k] for k in strain) for strain in every]
    return pd.DataFrame(rows, list(points), names)


def momentary_r0(
    model: Model, rates: Mapping[str, float], start: Mapping[str, float], until: float
) -> pd.Series:
    """By time: what R0 would be if the flows stayed as they are then; NaN where not defined."""
    values = pd.Series(np.nan, np.linspace(0, until, 601))
    for t in values.index:
        with suppress(EpilabError):
            values[t] = r0(*frozen(model, rates, t), start=start)
    return values
