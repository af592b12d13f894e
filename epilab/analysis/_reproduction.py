"""The reproduction number by the next-generation matrix, for `r0`, the formulas and fits alike."""

import math
from functools import lru_cache

import numpy as np
import sympy

from epilab.analysis._structure import infections
from epilab.models import Model


@lru_cache(maxsize=64)
def next_generation(
    model: Model, infected: tuple[str, ...] = ()
) -> tuple[sympy.Matrix, sympy.Matrix]:
    """F and V of van den Driessche and Watmough, before a state is put in."""
    names, flows = model.infected or infected, infections(model, infected)
    new = sympy.Matrix([sum(f.rate for f in flows if f.target == name) for name in names])
    rest = new - sympy.Matrix([model.equations[name] for name in names])
    symbols = [sympy.Symbol(name) for name in names]
    return new.jacobian(symbols), rest.jacobian(symbols)


def reproduction(new: np.ndarray, moves: np.ndarray, speed: float) -> float:
    """The spectral radius of F V⁻¹. `speed` is a typical rate of the model."""
    if new.size == 1 and moves[0, 0]:  # a fit asks thousands of times
        return float(f"{abs(new[0, 0] / moves[0, 0]):.14g}")
    if np.linalg.matrix_rank(moves) < len(moves):  # someone stays infected for ever
        near = [_radius(new, moves + x * speed * np.eye(len(moves))) for x in (1e-9, 1e-12)]
        return math.inf if near[1] > 2 * near[0] else float(f"{near[1]:.9g}")
    return float(f"{_radius(new, moves):.14g}")  # so that a model on the threshold gives 1.0


def _radius(new: np.ndarray, moves: np.ndarray) -> float:
    return float(np.abs(np.linalg.eigvals(new @ np.linalg.inv(moves))).max())
