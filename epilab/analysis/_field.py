"""A model's vector field at given rates, with the totals that it conserves."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from scipy.linalg import null_space

from epilab.analysis._reproduction import next_generation
from epilab.analysis._spectrum import spectrum
from epilab.analysis._structure import N, state, unread
from epilab.models import Flow, Model

_NUMPY = [{"Heaviside": lambda x, *_: np.heaviside(x, 0.5)}, "numpy"]


@lru_cache(maxsize=64)
def _functions(model: Model, fixed_n: bool) -> dict[str, Callable[..., Any]]:
    symbols = state(model)
    total = {} if fixed_n else {N: sum(symbols)}
    sides = sympy.Matrix(list(model.equations.values())).subs(total)
    flows = sympy.Matrix([flow.rate for flow in model.flows]).subs(total)
    new, moves = next_generation(model) if model.infected else (sympy.zeros(1),) * 2
    matrices = {
        "sides": sides,
        "jacobian": sides.jacobian(symbols),
        "flows": flows,
        "responses": flows.jacobian([sympy.Symbol(name) for name in model.infected] or symbols[:1]),
        "new": new.subs(total),
        "moves": moves.subs(total),
    }
    arguments = [*symbols, *map(sympy.Symbol, model.rates), *([N] if fixed_n else [])]
    return {name: numeric(arguments, matrix) for name, matrix in matrices.items()}


def numeric(arguments: list[sympy.Symbol], matrix: sympy.Matrix) -> Callable[..., Any]:
    # NumPy cannot take the root or the logarithm of an integer beyond 64 bits.
    huge = {n: sympy.Float(n, 17) for n in matrix.atoms(sympy.Integer) if abs(n) > 2**53}
    # dummify keeps users' names out of the generated code.
    return sympy.lambdify(arguments, matrix.xreplace(huge), _NUMPY, dummify=True)


class Field:
    """Evaluates the equations and their derivatives at a state.

    `tallies` are compartments, such as the dead, that can grow for ever and feed nothing back.
    They lie outside an equilibrium, so the field holds them still.
    """

    def __init__(self, model: Model, rates: Mapping[str, float], scale: float) -> None:
        self.model, self.scale = model, scale
        self.size = len(model.compartments)
        self.infected = np.array([model.compartments.index(name) for name in model.infected], int)
        self._rates = model._rate_values(rates)
        self._functions = _functions(model, "N" in rates)
        self.tallies: list[int] = []
        ends = [model.compartments.index(name) for name in unread(model, "N" in rates)]
        if ends and not all(flow.source for flow in self.active()):
            self.tallies = [k for k in ends if np.abs(self._conserved()[:, k]).sum() < 1e-9]

    def matrix(self, name: str, point: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            values = np.array(self._functions[name](*point, *self._rates), float)
        if self.tallies and name in ("sides", "jacobian"):
            values[self.tallies] = 0
        return values

    def growing(self, point: np.ndarray) -> list[int]:
        """The tallies that something flows into at this state."""
        flows = zip(self.model.flows, self.matrix("flows", point)[:, 0], strict=True)
        fed = {flow.target for flow, size in flows if size}
        return [k for k in self.tallies if self.model.compartments[k] in fed]

    def __call__(self, point: np.ndarray) -> np.ndarray:
        return self.matrix("sides", point)[:, 0]

    @cached_property
    def _samples(self) -> np.ndarray:
        points = np.random.default_rng(0).uniform(0.05, 1, (3 * self.size + 5, self.size))
        return points * 2 * self.scale / self.size

    def active(self) -> list[Flow]:
        """The flows that these rates do not switch off."""
        sizes = np.hstack([self.matrix("flows", point) for point in self._samples])
        return [flow for flow, row in zip(self.model.flows, sizes, strict=True) if row.any()]

    def unprompted(self) -> list[Flow]:
        """The flows that infect although nobody is infected."""
        point = self._samples[0].copy()
        point[self.infected] = 0
        sizes = zip(self.model.flows, self.matrix("flows", point)[:, 0], strict=True)
        return [flow for flow, size in sizes if flow.target in self.model.infected and size > 0]

    @cached_property
    def speed(self) -> float:
        """A typical rate per head, against which "zero" is judged."""
        sizes = (np.nan_to_num(self.matrix("flows", point), posinf=0) for point in self._samples)
        flows = [np.abs(each).max() for each in sizes]
        return float(np.median(flows)) / self.scale or 1.0

    @cached_property
    def totals(self) -> np.ndarray:
        """Orthonormal rows c for which c·state never changes, at these rates."""
        return self._conserved()

    def _conserved(self) -> np.ndarray:
        sides = np.array([self(point) for point in self._samples])
        return null_space(sides[np.isfinite(sides).all(axis=1)], rcond=1e-13).T

    def eigenvalues(self, point: np.ndarray) -> np.ndarray:
        """Those of the Jacobian with the conserved totals held fixed, the slowest first."""
        point = point.copy()
        point[self.tallies] = 0
        jacobian = self.matrix("jacobian", point)
        if not np.isfinite(jacobian).all():
            return np.full(self.size - len(self.totals), complex(np.nan))
        found = spectrum(jacobian)
        found = found[np.argsort(np.abs(found))[len(self.totals) :]]  # each total has its own 0
        # Rounding splits a double eigenvalue by the square root of its own size.
        found.imag[np.abs(found.imag) < 1e-6 * np.abs(found.real) + 1e-12 * self.speed] = 0
        found.real[np.abs(found.real) < 1e-12 * self.speed] = 0
        return found[np.lexsort((-found.imag, -found.real))]


def tidy(point: np.ndarray) -> np.ndarray:
    """Without the noise in the last digits, so that 2500 prints as 2500."""
    point = np.where(np.abs(point) < 1e-13 * np.abs(point).sum(), 0, point)
    return np.array([float(f"{x:.13g}") for x in point])
