"""The direction of a bifurcation: at R0 = 1 (Castillo-Chavez and Song), and at a Hopf point."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eig, null_space

from epilab.analysis._bifurcation import null_vectors
from epilab.analysis._disease_free import disease_free, setting
from epilab.analysis._field import Field
from epilab.models import Model
from epilab.models._model import Values


@dataclass(frozen=True)
class Centre:
    """Near the point, the cases follow c' = a c²/2 + b c (p - p*)."""

    kind: str  # "forward", "backward", or "degenerate" where a or b is 0
    a: float
    b: float
    slope: float  # of the endemic cases by the rate: -2b/a


def centre_manifold(model: Model, rates: Values, start: Values, vary: str) -> Centre:
    """The coefficients at rates that make R0 = 1, with the infected part of w adding up to 1."""

    def free_at(value: float) -> tuple[Field, np.ndarray]:
        field, naive = setting(model, {**rates, vary: value}, None, start)
        return field, disease_free(field, naive, shares=False)

    field, free = free_at(given := rates[vary])
    right, left = null_vectors(field, free)

    def growth(field: Field, point: np.ndarray) -> float:
        return float(left @ field.matrix("jacobian", point) @ right)

    reach, unit = free.sum() / np.abs(right).max(), given or field.speed
    a = _slope(lambda x: growth(field, free + x * reach * right)) / reach
    b = _slope(lambda x: growth(*free_at(given + x * unit))) / unit
    a, b = float(f"{a:.8g}"), float(f"{b:.8g}")  # further digits are those of the differences
    if min(abs(a) * reach, abs(b) * unit) < 1e-7 * field.speed:
        return Centre("degenerate", a, b, np.nan)
    return Centre("backward" if a > 0 else "forward", a, b, -2 * b / a)


def _slope(function: Callable[[float], float]) -> float:
    """From the right of 0, at the step where two estimates agree best: its scale is unknown."""
    steps, origin = 10.0 ** -np.arange(2, 10), function(0)
    found = np.array([(4 * function(h) - function(2 * h) - 3 * origin) / (2 * h) for h in steps])
    return float(found[1 + np.nanargmin(np.abs(np.diff(found)) / (np.abs(found[1:]) + 1e-300))])


def hopf_kind(model: Model, rates: Values, point: Any) -> str:
    """By the first Lyapunov coefficient: "supercritical", "subcritical", or "hopf" if unclear."""
    state = np.nan_to_num([float(point[name]) for name in model.compartments])
    field, kept = Field(model, rates, state.sum()), np.flatnonzero(state > 0)
    inside = null_space(field.totals[:, kept] * state[kept])  # relative changes that keep totals

    def slopes(shift: np.ndarray) -> np.ndarray:
        moved = state.copy()
        moved[kept] *= 1 + inside @ shift
        jacobian = field.matrix("jacobian", moved)[np.ix_(kept, kept)]
        return inside.T @ (jacobian * state[kept] / state[kept, None]) @ inside

    here = slopes(np.zeros(inside.shape[1]))
    values, left, right = eig(here, left=True)
    k = np.argmin(np.where(values.imag > 0, np.abs(values.real / values), np.inf))
    q, p = right[:, k], left[:, k].conj() / (left[:, k].conj() @ right[:, k])

    def coefficient(h: float) -> float:
        """Kuznetsov's formula, with differences of the Jacobian for the higher derivatives."""

        def bend(u: np.ndarray) -> np.ndarray:
            return (slopes(h * u) - 2 * here + slopes(-h * u)) / h**2

        a, b = q.real, q.imag
        second = (slopes(h * a) - slopes(-h * a) + 1j * (slopes(h * b) - slopes(-h * b))) / (2 * h)
        third = bend(a) - bend(b) + 0.5j * (bend(a + b) - bend(a - b))
        steady = np.linalg.solve(here, second @ q.conj())
        double = np.linalg.solve(2 * values[k] * np.eye(len(q)) - here, second @ q)
        return float((p @ (third @ q.conj() - 2 * second @ steady + second.conj() @ double)).real)

    coarse, fine = coefficient(3e-3), coefficient(1e-3)
    if not abs(coarse - fine) < 0.2 * abs(fine):
        return "hopf"
    return "supercritical" if fine < 0 else "subcritical"
