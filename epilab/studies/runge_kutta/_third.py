"""The parameter file's third method as a step."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from epilab.language import number
from epilab.show import name_of
from epilab.studies.runge_kutta._results import KEYS


@dataclass(frozen=True)
class Third:
    """Each dict has one entry, under the method's name, or none if there is no third method."""

    step: dict[str, Callable] = field(default_factory=dict)
    stages: dict[str, int] = field(default_factory=dict)
    order: dict[str, int] = field(default_factory=dict)
    tableau: pd.DataFrame = field(default_factory=pd.DataFrame)


def third_method(method: Any) -> Third:
    """The method of that name or Butcher tableau, unless it is None, Kutta's or Ralston's."""
    if method in (None, "rk3", "ralston"):
        return Third()
    # Only now, for the solvers load numba.
    from epilab.solvers import Tableau, order
    from epilab.solvers._tableau import TABLEAUX

    names = {key: name for name, key in KEYS.items()}
    name = names.get(method, name_of(method)) if isinstance(method, str) else name_of("own")
    butcher = TABLEAUX[method] if isinstance(method, str) else Tableau(**method)
    a, b, c = butcher._arrays()

    def step(f: Callable, t: float, y: np.ndarray, h: float) -> np.ndarray:
        slopes: list[np.ndarray] = []
        for row, node in zip(a, c, strict=True):
            slopes.append(f(t + node * h, y + h * sum(map(np.multiply, row, slopes))))
        return y + h * (b @ np.array(slopes))

    rows = [[*map(_cell, row[:i]), *[""] * (len(b) - i)] for i, row in enumerate(butcher.a)]
    index = [*map(_cell, butcher.c), "b"]
    tableau = pd.DataFrame([*rows, list(map(_cell, butcher.b))], index, range(1, len(b) + 1))
    return Third({name: step}, {name: len(b)}, {name: order(butcher)}, tableau)


def _cell(x: Fraction) -> str:
    return str(x).replace("-", "−") if x.denominator <= 10**5 else number(float(x), ".8g")
