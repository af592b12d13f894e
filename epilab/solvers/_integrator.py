"""One model and one method, ready to run many times on plain arrays."""

import ctypes
import math
import threading
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from epilab.errors import EpilabError, suggest
from epilab.models import Model, _compiled
from epilab.models._model import check_model
from epilab.solvers import _kernels, _troughs
from epilab.solvers._tableau import TABLEAUX, Tableau

# Older SciPy crashes on two at once, and threads would restore each other's warning filters.
_ONE_LSODA = threading.Lock()
METHODS = ("mickens", *TABLEAUX, "adaptive")
MAX_STEPS = 10**9
Method = str | Tableau | Mapping[str, Any] | Sequence[Any]


class Integrator:
    """The inner loop of fits, sweeps and searches. `solve` is the checked, friendly form.

    `count` lists flows or formulas whose integrals follow the compartments in each row. With
    `fixed_n`, N is the last of the rates. `tolerance` is the adaptive method's relative one.
    `again` makes the same integrator anew, with any of these three changed.
    """

    def __init__(
        self,
        model: Model,
        method: Method = "adaptive",
        step: float | None = None,
        *,
        count: Sequence[str] = (),
        fixed_n: bool = False,
        tolerance: float = 1e-9,
    ) -> None:
        check_model(model)
        count = tuple(count)
        self.again = partial(
            Integrator, model, method, step, count=count, fixed_n=fixed_n, tolerance=tolerance
        )
        self._model, self._method = model, _method(method)
        self._step = checked_step(step, needed=self._method != "adaptive")
        self._tolerance = tolerance
        self._regrowing = _regrowing(model)
        self._sizes = len(model.compartments), len(model.rates) + fixed_n
        self._columns = len(model.compartments) + len(count)
        if isinstance(self._method, Tableau):
            self._tableau = self._method._arrays()
        compiler = _compiled.mickens_step if self._method == "mickens" else _compiled.derivatives
        self._address: int = compiler(model, fixed_n, count).address

    def __reduce__(self) -> tuple[Any, ...]:
        return self.again, ()  # an address means nothing to another process

    def at(self, times: np.ndarray, start: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """A row for each of the ordered `times`, the first of which is the start's.

        `start` and `rates` are in the model's order. A run that fails has NaN or inf in it.
        """
        if self._method == "adaptive":
            rows, steps = self.within(20_000, times, start, rates)
            return rows if steps else self._lsoda(times, start, rates, self._tolerance)  # stiff?
        times, rates, out = self._prepare(times, start, rates)
        span = float(times[-1] - times[0])
        if abs(span) / self._step > MAX_STEPS:
            raise EpilabError(
                f"A step of {self._step:g} over a time of {abs(span):g} makes more than "
                f"{MAX_STEPS:.0e} steps. Take a longer step."
            )
        return self._march(math.copysign(self._step, span), times, rates, out)

    def within(self, most: int, times: Any, start: Any, rates: Any) -> tuple[np.ndarray, int]:
        """The rows by compiled adaptive steps alone, and their count: 0 if `most` were too few."""
        times, rates, out = self._prepare(times, start, rates)
        atol = self._atol(out[0, : len(start)], self._tolerance)
        limits = self._tolerance, atol, self._longest(times), most
        return out, _kernels.dormand_prince(self._address, rates, *limits, times, out)

    def through(self, times: np.ndarray, start: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """Like `at` for times a step apart, but a shorter last step ends exactly at the last."""
        rows, size = self.at(times, start, rates), len(start)
        rest = float(times[-1] - times[-2]) if len(times) > 1 else 0
        if self._method != "adaptive" and 0 < abs(rest) < self._step * (1 - 1e-6):
            rows[-1] = self._march(rest, *self._prepare(times[-2:], rows[-2, :size], rates))[-1]
            rows[-1, size:] += rows[-2, size:]
        return rows

    def _march(self, h: float, times: np.ndarray, rates: np.ndarray, out: np.ndarray) -> np.ndarray:
        if self._method == "mickens":
            _kernels.one_step_map(self._address, rates, h, times, out)
        else:
            _kernels.runge_kutta(self._address, rates, h, *self._tableau, times, out)
        return out

    def _prepare(self, times: Any, start: Any, rates: Any) -> tuple[np.ndarray, ...]:
        # The compiled code checks no bounds.
        if (len(start), len(rates)) != self._sizes:
            raise ValueError(f"Expected a start and rates of lengths {self._sizes}.")
        out = np.empty((len(times), self._columns))
        out[0] = 0
        out[0, : len(start)] = start
        return np.require(times, float, ["C", "W"]), np.require(rates, float, ["C", "W"]), out

    def _atol(self, starts: np.ndarray, rtol: float, troughs: bool = True) -> np.ndarray:
        """Each column's absolute tolerance, for one start or for rows of them."""
        # An epidemic grows from very few cases, so it is far below one.
        size = np.minimum(1, 1e-4 * np.abs(starts).sum(axis=-1, keepdims=True))
        atol = np.repeat(rtol * np.where(size > 0, 1e-6 * size, 1), self._columns, axis=-1)
        # The depth of a trough, be it 1e-30, sets the day of the next wave. A compartment that
        # starts empty is left out, for it would force the first steps to be as tiny.
        for column in self._regrowing if troughs else []:
            atol[..., column] *= np.where(starts[..., column] > 0, 1e-85, 1)
        return atol

    def _longest(self, times: np.ndarray) -> float:
        """A long step could jump over a short lockdown."""
        span = abs(float(times[-1] - times[0]))
        return span if self._model.autonomous else span / 1000

    def _lsoda(self, times: Any, start: Any, rates: Any, tolerance: float) -> np.ndarray:
        """SciPy's solver, which also copes with stiff equations."""
        from scipy.integrate import odeint

        times, rates, out = self._prepare(times, start, rates)
        kinds = [ctypes.c_double] * 2 + [ctypes.c_void_p] * 3
        function = ctypes.PYFUNCTYPE(None, *kinds)(self._address)
        state, change = out[0].copy(), out[0].copy()
        pointers = state.ctypes.data, rates.ctypes.data, change.ctypes.data

        sick = self._regrowing
        first = next((column for column in sick if state[column] > 0), None)
        too_deep = False

        def slope(y: np.ndarray, t: float) -> np.ndarray:
            nonlocal too_deep
            too_deep = too_deep or (first is not None and y[first] < 1e-85)
            state[:] = y
            function(t, 0.0, *pointers)
            return change

        limits = {"rtol": tolerance, "hmax": self._longest(times), "mxstep": 200_000}
        # An infection that reaches 0 in finite time cannot be followed into its trough.
        for troughs in (True, False) if self._regrowing else (False,):
            atol = self._atol(out[0, : len(start)], tolerance, troughs)
            with _ONE_LSODA, warnings.catch_warnings(action="ignore"):
                rows, report = odeint(slope, out[0], times, full_output=True, atol=atol, **limits)
            if "successful" in report["message"]:
                break
        if too_deep:  # the tolerance no longer held the infection's relative error
            atol = np.append(self._atol(out[0, : len(start)], tolerance, False), tolerance)
            atol[sick] = 1e-6 * tolerance
            packed = _troughs.in_logs(slope, sick), _troughs.to_logs(out[0], sick)
            with _ONE_LSODA, warnings.catch_warnings(action="ignore"):
                logs, again = odeint(*packed, times, full_output=True, atol=atol, **limits)
            if "successful" in again["message"] and np.isfinite(logs).all():
                return _troughs.from_logs(logs, sick)
        if "successful" in report["message"]:
            return rows
        short = (report["tcur"] - times[1:]) * (times[-1] - times[0]) < 0
        rows[1 + np.argmax(short) :] = np.nan
        return rows


def _regrowing(model: Model) -> list[int]:
    """The infected columns, if time or a supply of susceptible people can bring a second wave."""
    catching = {f.source for f in model.flows if f.target in model.infected} - {*model.infected}
    again = not model.autonomous or any(f.target in catching for f in model.flows if f.target)
    return [model.compartments.index(name) for name in model.infected if again]


def _method(method: Method) -> str | Tableau:
    if isinstance(method, str):
        if method not in METHODS:
            raise EpilabError(f"There is no method {method!r}. {suggest(method, METHODS)}")
        return TABLEAUX.get(method, method)
    if isinstance(method, Tableau):
        return method
    if isinstance(method, Mapping):
        parts = {str(key).lower(): value for key, value in method.items()}
        if {"a", "b"} <= set(parts) <= {"a", "b", "c"}:
            return Tableau(**parts)
    elif isinstance(method, Sequence) and len(method) in (2, 3):
        return Tableau(*method)
    raise EpilabError(f"A method is one of {', '.join(METHODS)}, or a tableau of a, b and c.")


def checked_step(step: Any, needed: bool) -> float:
    """The step as a float; NaN where it is left out and not needed."""
    if step is None and not needed:
        return math.nan
    if step is None:
        raise EpilabError("This method takes fixed steps. Give their length, as in step=0.1.")
    if isinstance(step, bool) or not isinstance(step, Real) or not 0 < float(step) < math.inf:
        raise EpilabError(f"The step is {step}. It must be a positive number, such as 0.1.")
    return float(step)
