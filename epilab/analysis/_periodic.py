"""The reproduction number of a model whose flows repeat (Bacaër; Wang and Zhao).

It is the x at which a few cases, growing by F(t)/x - V(t), are as many again after one period.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Real

import numpy as np
import sympy
from scipy.optimize import brentq

from epilab.analysis._disease_free import disease_free, setting
from epilab.analysis._evaluator import slopes
from epilab.analysis._field import incidence
from epilab.analysis._reproduction import reproduction
from epilab.errors import EpilabError
from epilab.models import Model, frozen
from epilab.models._formula import DeclarationError
from epilab.models._model import T, Values
from epilab.models._probe import value
from epilab.solvers._integrator import Integrator

_GAUSS = 0.5 + np.array([-1, 1]) * math.sqrt(3) / 6
_WEIGHTS = 0.25 + np.array([1, -1]) * math.sqrt(3) / 6  # of a commutator-free Magnus step


def period_of(model: Model, rates: Values, period: float | None = None) -> float | None:
    """The given period, checked; or else that of the sines and cosines, if the flows have one."""
    if period is not None:
        if isinstance(period, bool) or not isinstance(period, Real) or not 0 < period < math.inf:
            raise DeclarationError(f"`period` is {period!r}. Give a positive number.", "period")
        if not _repeats(model, rates, period):
            own = period_of(model, rates)
            cure = f"Their period is {own:.10g}." if own else "They have none, so leave it out."
            raise DeclarationError(
                f"`period` is {period:g}, but the flows do not repeat after that time. {cure}",
                "period",
            )
        return None if model.autonomous else float(period)
    waves = {x.args[0] for f in model.flows for x in f.rate.atoms(sympy.sin, sympy.cos) if x.has(T)}
    paces = [wave.diff(T) for wave in waves]
    if not paces or any(x.free_symbols - {*map(sympy.Symbol, rates)} for x in paces):
        return None
    speeds = sorted({abs(float(value(x, rates))) for x in paces} - {0})
    if not speeds or not math.isfinite(sum(speeds)):
        return None
    turns = math.lcm(*(Fraction(x / speeds[0]).limit_denominator(60).denominator for x in speeds))
    found = float(f"{2 * math.pi * turns / speeds[0]:.14g}")
    return found if _repeats(model, rates, found) else None


def _repeats(model: Model, rates: Values, period: float) -> bool:
    generator = np.random.default_rng(0)
    # Far times too: a lockdown may begin after many periods.
    times = period * np.append(generator.uniform(0, 3, 3000), generator.uniform(0, 300, 3000))
    point = {name: generator.uniform(0.5, 1) for name in model.compartments}
    point = {"N": sum(point.values()), **point, **rates}
    for flow in (flow for flow in model.flows if flow.rate.has(T)):
        now, later = (value(flow.rate, point | {"t": t}) for t in (times, times % period))
        if not np.allclose(now, later, rtol=0, atol=1e-6 * np.abs(now).max()):
            return False
    return True


@dataclass(frozen=True)
class Seasons:
    """The threshold of a periodic model."""

    period: float
    r0: float
    naive: float  # from the means of F and V over a period
    multiplier: float  # the factor by which a few cases grow in a period


def seasons(
    model: Model, rates: Values, start: Values, period: float | None = None
) -> Seasons | None:
    """The periodic R0 beside the naive one; None unless the flows repeat, and infect."""
    if (period := period_of(model, rates, period)) is None:
        return None
    try:
        cycle = Linearised(model, rates, None, start, period)
        r0, growth = cycle.r0(), cycle.growth(1, cycle.steps)
    except EpilabError:
        return None
    return Seasons(period, r0, cycle.naive, math.exp(min(growth, 700)))


class Linearised:
    """F(t) and V(t) along the periodic state without the disease."""

    def __init__(
        self,
        model: Model,
        rates: Values,
        population: float | None,
        start: Values | None,
        period: float,
    ) -> None:
        self._model, self._rates, self._period = model, rates, period
        stopped, values = frozen(model, rates)
        self._field, self._naive = setting(stopped, values, population, start)
        self._clock = stopped.rates.index(list(values)[-1])
        self._tables: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self.steps = 64
        field, times = self._field, np.linspace(0, period, 97)
        healthy = np.tile(field.samples[0][:, None], len(times))
        healthy[field.infected] = 0
        flows = field.flows(healthy, self._rates_at(times))
        if (incidence(stopped)[0][field.infected] @ flows).any():
            raise EpilabError(
                "R0 is not defined here: infection comes in while nobody is infected."
            )
        self._is_steady = not np.ptp(flows, axis=1).any()
        self._free = (
            disease_free(field, self._naive, shares=True) if self._is_steady else self._orbit()
        )

    def _rates_at(self, times: np.ndarray) -> list[np.ndarray]:
        return [times if k == self._clock else x for k, x in enumerate(self._field.rates)]

    def _run(self, times: np.ndarray, point: np.ndarray) -> np.ndarray:
        solver = Integrator(self._model, fixed_n="N" in self._rates, tolerance=1e-12)
        return solver.at(times, point, self._model._rate_values(self._rates))

    def _orbit(self) -> np.ndarray:
        """The state that returns after a period: Newton's method, damped to keep the totals."""
        field, ends = self._field, np.array([0, self._period])
        free = np.setdiff1d(range(field.size), [*field.infected, *field.tallies])
        point = self._naive.copy()
        for _ in range(40):
            after = self._run(ends, point)[-1]
            gap, h = (after - point)[free], 1e-6 * point.sum()
            if not np.isfinite(gap).all() or not 1e-9 < point.sum() / field.scale < 1e9:
                break
            if np.abs(gap).max() < 1e-10 * point.sum():
                return point
            moved = [self._run(ends, point + h * np.eye(field.size)[k])[-1] for k in free]
            slope = ((moved - after) / h)[:, free].T
            point[free] += np.linalg.solve(1.0001 * np.eye(len(free)) - slope, gap)
            point = np.maximum(point, 0)
        raise EpilabError(
            "Without the disease the population does not settle into a cycle, so there is no "
            "periodic R0. Balance births and deaths over a period."
        )

    def matrices(self, steps: int) -> tuple[np.ndarray, np.ndarray]:
        """F and V at the two Gauss points of each step."""
        if steps not in self._tables:
            field = self._field
            times = (np.arange(steps)[:, None] + _GAUSS).ravel() * self._period / steps
            if self._is_steady:
                states = np.tile(self._free[:, None], len(times))
            else:
                states = self._run(np.append(0, times), self._free)[1:].T
            responses = slopes(field.flows, states, self._rates_at(times), field.infected)
            if not np.isfinite(responses).all():
                raise EpilabError("R0 is not defined here: the flows have no finite slope.")
            changes, new = (x[field.infected] for x in incidence(field.model))
            by_time = responses.transpose(2, 0, 1)
            self._tables[steps] = new @ by_time, (new - changes) @ by_time
        return self._tables[steps]

    @cached_property
    def naive(self) -> float:
        new, moves = self.matrices(2048 if len(self._field.infected) < 8 else 256)
        return float(f"{reproduction(new.mean(0), moves.mean(0), self._field.speed):.10g}")

    def growth(self, divisor: float, steps: int) -> float:
        """The logarithm of the largest Floquet multiplier."""
        new, moves = self.matrices(steps)
        both = (new / divisor - moves) * self._period / steps
        early, late = both[::2], both[1::2]
        both = np.stack([x * early + y * late for x, y in (_WEIGHTS, _WEIGHTS[::-1])], axis=1)
        factors, logarithm = _exponentials(both.reshape(-1, *new.shape[1:]))
        while len(factors) > 1:
            factors, gained = _scaled(factors[1::2] @ factors[::2])
            logarithm += gained
        return logarithm + math.log(np.abs(np.linalg.eigvals(factors[0])).max() or 1e-300)

    def r0(self, tolerance: float = 1e-8) -> float:
        """With ever more steps, until two answers agree."""
        found = self.naive
        most = 2**22 // len(self._field.model.flows) // len(self._field.infected)
        while 0 < found < math.inf:
            low, high = found / 1.01, found * 1.01
            while self.growth(low, self.steps) < 0 and low > 1e-9 * self.naive:
                low, high = low / 3, low
            while self.growth(high, self.steps) > 0 and high < 1e9 * self.naive:
                low, high = high, high * 3
            if self.growth(low, self.steps) * self.growth(high, self.steps) > 0:
                return 0 if low < self.naive else math.inf
            before, found = found, brentq(self.growth, low, high, (self.steps,), 1e-300, 1e-12)
            settled = self.steps > 64 and math.isclose(found, before, rel_tol=tolerance)
            if settled or self.steps >= min(most, 2**14):
                break
            self.steps *= 2
        return float(f"{found:.10g}")


def _scaled(matrices: np.ndarray) -> tuple[np.ndarray, float]:
    sizes = np.abs(matrices).max(axis=(1, 2), keepdims=True) + 1e-300
    return matrices / sizes, float(np.log(sizes).sum())


def _exponentials(matrices: np.ndarray) -> tuple[np.ndarray, float]:
    """Each exponential, scaled so that none overflows, and the logarithm of all the scales."""
    halvings = max(0, math.ceil(math.log2(np.abs(matrices).sum(axis=2).max() + 1e-300)) + 3)
    small, unit = matrices / 2.0**halvings, np.eye(matrices.shape[1])
    result, logarithm = unit + small / 9, 0.0
    for k in range(8, 0, -1):
        result = unit + small @ result / k
    for _ in range(halvings):
        result, gained = _scaled(result @ result)
        logarithm = 2 * logarithm + gained
    return result, logarithm
