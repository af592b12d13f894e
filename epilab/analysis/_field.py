"""A model's equations at given rates, as functions of plain arrays."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from scipy.linalg import null_space

from epilab.analysis._evaluator import flows_function, slopes
from epilab.analysis._reproduction import next_generation
from epilab.analysis._spectrum import spectrum
from epilab.analysis._structure import infections, is_large, state, unread
from epilab.models import Flow, Model
from epilab.models._model import N

_NUMPY = [{"Heaviside": lambda x, *_: np.heaviside(x, 0.5)}, "numpy"]


@lru_cache(maxsize=256)
def _function(model: Model, fixed_n: bool, name: str) -> Callable[..., Any]:
    symbols = state(model)
    total = {} if fixed_n else {N: sum(symbols)}
    if name in ("new", "moves"):
        matrix = next_generation(model)[name == "moves"].subs(total)
    elif name == "responses":
        flows = sympy.Matrix([flow.rate for flow in model.flows]).subs(total)
        matrix = flows.jacobian([sympy.Symbol(name) for name in model.infected])
    else:
        matrix = sympy.Matrix(list(model.equations.values())).subs(total)
        matrix = matrix.jacobian(symbols) if name == "jacobian" else matrix
    return numeric([*symbols, *map(sympy.Symbol, model.rates), *([N] if fixed_n else [])], matrix)


def numeric(arguments: list[sympy.Symbol], matrix: sympy.Matrix) -> Callable[..., Any]:
    # NumPy cannot take the root or the logarithm of an integer beyond 64 bits.
    huge = {n: sympy.Float(n, 17) for n in matrix.atoms(sympy.Integer) if abs(n) > 2**53}
    # dummify keeps users' names out of the generated code.
    return sympy.lambdify(arguments, matrix.xreplace(huge), _NUMPY, dummify=True)


@lru_cache(maxsize=64)
def incidence(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """By compartment and flow: what the flow adds or takes, and what it adds as new infections."""
    names, flows, new = model.compartments, model.flows, {f.name for f in infections(model)}
    gains = np.array([[float(f.target == name) for f in flows] for name in names])
    losses = np.array([[float(f.source == name) for f in flows] for name in names])
    return gains - losses, gains * [f.name in new for f in flows]


class Field:
    """Evaluates the equations and their derivatives at a state.

    `tallies` are compartments, such as the dead, that can grow for ever and feed nothing back.
    They lie outside an equilibrium, so the field holds them still.
    """

    def __init__(self, model: Model, rates: Mapping[str, float], scale: float) -> None:
        self.model, self.scale = model, scale
        self.size = len(model.compartments)
        self.infected = np.array([model.compartments.index(name) for name in model.infected], int)
        self.rates, self._fixed_n = model._rate_values(rates), "N" in rates
        self.flows = flows_function(model, self._fixed_n)
        self.tallies: list[int] = []
        ends = [model.compartments.index(name) for name in unread(model, "N" in rates)]
        if ends and not all(flow.source for flow in self.active()):
            conserved = self._conserved()
            self.tallies = [k for k in ends if np.abs(conserved[:, k]).sum() < 1e-9]

    def matrix(self, name: str, point: np.ndarray) -> np.ndarray:
        """The "flows" or "sides", the "jacobian", F as "new", V as "moves", or "responses"."""
        with np.errstate(all="ignore"):
            if name == "flows":
                values = self.flows(np.asarray(point, float), self.rates)[:, None]
            elif is_large(self.model):
                values = self._without_algebra(name, np.asarray(point, float))
            else:
                function = _function(self.model, self._fixed_n, name)
                values = np.array(function(*point, *self.rates), float)
        if self.tallies and name in ("sides", "jacobian"):
            values[self.tallies] = 0
        return values

    def _without_algebra(self, name: str, point: np.ndarray) -> np.ndarray:
        changes, new = incidence(self.model)
        if name == "sides":
            return changes @ self.matrix("flows", point)
        if name == "jacobian":
            return changes @ slopes(self.flows, point, self.rates, slice(None))
        responses = slopes(self.flows, point, self.rates, self.infected)
        if name == "responses":
            return responses
        return (new if name == "new" else new - changes)[self.infected] @ responses

    def growing(self, point: np.ndarray) -> list[int]:
        """The tallies that something flows into at this state."""
        flows = zip(self.model.flows, self.matrix("flows", point)[:, 0], strict=True)
        fed = {flow.target for flow, size in flows if size}
        return [k for k in self.tallies if self.model.compartments[k] in fed]

    def __call__(self, point: np.ndarray) -> np.ndarray:
        return self.matrix("sides", point)[:, 0]

    @cached_property
    def samples(self) -> np.ndarray:
        """Arbitrary states in which nothing is empty, a row each."""
        points = np.random.default_rng(0).uniform(0.05, 1, (3 * self.size + 5, self.size))
        return points * 2 * self.scale / self.size

    @cached_property
    def _sampled(self) -> np.ndarray:
        return self.flows(self.samples.T, self.rates)

    def active(self) -> list[Flow]:
        """The flows that these rates do not switch off."""
        is_on = np.count_nonzero(self._sampled, axis=1)
        return [flow for flow, on in zip(self.model.flows, is_on, strict=True) if on]

    def unprompted(self) -> list[Flow]:
        """The flows that infect although nobody is infected."""
        point = self.samples[0].copy()
        point[self.infected] = 0
        sizes = zip(self.model.flows, self.matrix("flows", point)[:, 0], strict=True)
        return [flow for flow, size in sizes if size > 0 and flow.target in self.model.infected]

    @cached_property
    def speed(self) -> float:
        """A typical rate per head, against which "zero" is judged."""
        largest = np.abs(np.nan_to_num(self._sampled, posinf=0)).max(axis=0)
        return float(np.median(largest)) / self.scale or 1.0

    @cached_property
    def totals(self) -> np.ndarray:
        """Orthonormal rows c for which c·state never changes, at these rates."""
        return self._conserved()

    def _conserved(self) -> np.ndarray:
        flows = self._sampled[:, np.isfinite(self._sampled).all(axis=0)]
        sides = (incidence(self.model)[0] @ flows).T[: self.size + 20]
        sides[:, self.tallies] = 0
        return null_space(sides, rcond=1e-13).T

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
