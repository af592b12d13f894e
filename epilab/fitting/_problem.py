"""What is estimated, within which bounds, and in which coordinates."""

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any, get_args

import numpy as np

from epilab import _choices
from epilab.errors import EpilabError, suggest
from epilab.fitting.observation._counts import Counts
from epilab.fitting.observation._losses import Likelihood, Loss
from epilab.fitting.observation._observer import Observer
from epilab.models import Model

Bounds = Mapping[str, Sequence[float | None]]
LOSSES = get_args(_choices.Loss)
LARGEST_SIZE = 1e8  # where the negative binomial is a Poisson


class Problem:
    """A point x holds asinh(value / scale) for each unknown: a logarithm that can reach 0."""

    def __init__(
        self,
        observer: Observer,
        counts: Counts,
        noise: str,
        guess: Mapping[str, float | None],
        fixed: Mapping[str, float],
        bounds: Bounds,
    ) -> None:
        self.observer, self.counts, self.noise, model = observer, counts, noise, observer.model
        self.loss = (
            Loss(counts.values) if noise == "squares" else Likelihood(counts.values, counts.lengths)
        )
        self.fixed = {"reporting": 1.0} | {name: float(value) for name, value in fixed.items()}
        self.guess = {name: float(value) for name, value in guess.items() if value is not None}
        asked = {*guess, *bounds, *model.rates, observer.unknown_seed}
        asked |= {"size"} if noise == "negative-binomial" else set()
        order = [*model.rates, *model.compartments, "reporting", "size"]
        self.names = [name for name in order if name in asked and name not in fixed]
        self.size_index = self.names.index("size") if "size" in self.names else None
        self.freedom = len(counts.values) - len(self.names) + ("size" in self.names)
        self.freedom -= observer.first is not None
        self.solutions = 0
        self.minima: list[tuple[float, np.ndarray]] = []  # the loss and place of each one found
        if self.freedom < 1:
            raise EpilabError(
                f"{len(counts.values)} counts are too few to estimate {', '.join(self.names)}. "
                "Use more of the data, or fix some of these."
            )

        self.span = float(counts.ends[-1] - counts.begins[0])
        self.transmission, self.transmission_unit = self._transmission()
        limits = [self._limits(name, bounds.get(name)) for name in self.names]
        self.scale, self._least, self._most = np.array(limits).reshape(-1, 3).T
        self.low, self.high = np.arcsinh([self._least / self.scale, self._most / self.scale])
        bounded = {name for name, (_low, high) in bounds.items() if high not in (None, math.inf)}
        self.capped = np.array([name in model.rates and name not in bounded for name in self.names])

    def _transmission(self) -> tuple[str | None, float]:
        """The unknown rate that infections are proportional to, and its value for one a day."""
        rates = self.observer.model.rates
        values = dict.fromkeys(rates, 0.5) | self.guess | self.fixed
        if "S" in self.names:
            values["S"] = self.observer.population
        for name in (name for name in rates if name in self.names):
            try:
                one, two = (self.observer.generations(values | {name: x})[0].max() for x in (1, 2))
            except (ArithmeticError, ValueError, TypeError, IndexError):
                break
            if 0 < one < math.inf and math.isclose(two, 2 * one, rel_tol=1e-3):
                return name, 1 / one
        return None, 1.0

    def _limits(self, name: str, given: Sequence[float | None] | None) -> tuple[float, ...]:
        """The scale below which a coordinate is linear, and the two bounds."""
        population, model = self.observer.population, self.observer.model
        guess = self.guess.get(name)
        if name == "size":
            scale, low, high = 1e-6, 0.01, LARGEST_SIZE
        elif name == "reporting":
            least = self.observer.first / population if self.observer.first else 1e-9
            scale, low, high = 1e-12, min(least, 1.0), 1.0
        elif name in model.compartments:
            placed = sum(self.fixed.get(other, 0.0) for other in model.compartments)
            room = population - placed - (self.observer.first or 0) / self.fixed["reporting"]
            high = max(room, min(guess or 0, population), 0.0)
            scale, low = 1e-6 * min(1.0, population / 1e3), 0.0
        else:
            unit = self.transmission_unit if name == self.transmission else 1.0
            # A hundred turnovers between two counts cannot be told from any more.
            high = 100 * max(unit, 1) / self.counts.period
            if name == self.transmission and "S" in self.names:  # few susceptible need a high rate
                high *= max(1.0, population / np.abs(self.counts.values).sum())
            high = max(high, 100 * (guess or 0))
            scale, low = 1e-3 * min(unit / self.span, guess or math.inf), 0.0
            high = min(high, model._below.get(name, math.inf) * (1 - 1e-6))
        lower, upper = given or (None, None)
        low = max(lower, low) if lower is not None and name != "size" else lower or low
        high = max(high, 100 * low) if name in model.rates else high
        high = upper if upper is not None and upper < math.inf else high
        if guess is not None and given is None and name in ("size", "reporting"):
            low = min(low, guess)
        if low > high or (guess is not None and not low <= guess <= high):
            what = f"The guess for {name}, {guess:g}, is" if guess is not None else f"{name} is"
            raise EpilabError(f"{what} outside its bounds, {low:g} to {high:g}. Change either.")
        return min(scale, 1e-3 * high) or scale, low, high

    def natural(self, x: np.ndarray) -> np.ndarray:
        inside = np.where(x >= self.high, self._most, self.scale * np.sinh(x))
        return np.where(x <= self.low, self._least, inside)

    def values(self, x: np.ndarray) -> dict[str, float]:
        """Everything that is fixed or estimated, by name."""
        return self.fixed | dict(zip(self.names, (self.scale * np.sinh(x)).tolist(), strict=True))

    def point(self, values: Mapping[str, float]) -> np.ndarray:
        x = np.arcsinh(np.array([values[name] for name in self.names]) / self.scale)
        return np.clip(x, self.low, self.high)

    def size(self, x: np.ndarray) -> float:
        if self.size_index is None:
            return self.fixed.get("size", math.inf)
        return self.scale[self.size_index] * math.sinh(x[self.size_index])

    def expected(self, x: np.ndarray) -> np.ndarray:
        self.solutions += 1
        return self.observer.counts(self.values(x), self.counts.begins, self.counts.ends)

    def reproduction(self, x: np.ndarray) -> float:
        return self.observer.reproduction(self.values(x))

    def slopes(
        self,
        function: Callable[[np.ndarray], Any],
        x: np.ndarray,
        here: Any,
        free: np.ndarray,
        central: bool = False,
        size: bool = False,
    ) -> np.ndarray:
        """A function's Jacobian by differences, with 0 for coordinates that are not free."""
        jacobian = np.zeros((np.size(here), len(x)))
        h = 1e-5 if central else 3e-7
        for k in np.flatnonzero(free):
            if k == self.size_index and not size:
                continue
            shift = np.zeros(len(x))
            shift[k] = h if x[k] + h <= self.high[k] else -h
            if central and self.low[k] + h <= x[k] <= self.high[k] - h:
                jacobian[:, k] = (function(x + shift) - function(x - shift)) / (2 * h)
            else:
                jacobian[:, k] = (function(x + shift) - here) / shift[k]
        return jacobian


def check_names(model: Model, noise: str, guess: Any, fixed: Any, bounds: Any) -> None:
    """Refuse a name that the model does not know, and a value that cannot be meant."""
    if noise not in LOSSES:
        raise EpilabError(f"There is no loss {noise!r}. {suggest(noise, LOSSES)}")
    own = [*model.rates, *model.compartments]
    if taken := {"size", "reporting"} & set(own):
        raise EpilabError(f"A fit needs the name {min(taken)} for itself. Rename it in the model.")
    known = [*own, "reporting", *(["size"] if noise == "negative-binomial" else [])]
    for option, given in {"guess": guess, "fixed": fixed, "bounds": bounds}.items():
        if not isinstance(given, Mapping):
            raise EpilabError(f"Give {option} by name, as in {{{own[0]!r}: ...}}.")
        for name, value in given.items():
            if name not in known and (option, name) != ("fixed", "N"):
                raise EpilabError(
                    f"{option} names {name!r}, which is no rate or compartment of this fit. "
                    + suggest(name, known)
                )
            if option == "bounds":
                _check_bounds(name, value)
            elif value is not None or option == "fixed":
                _check_value(option, name, value)
    if both := [name for name in guess if name in fixed]:
        raise EpilabError(f"{both[0]} is both fixed and to be estimated. Choose one.")


def _check_value(option: str, name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise EpilabError(f"{option}: {name} is {value!r}. It must be a finite number, 0 or more.")
    if name in ("reporting", "size", "N") and value == 0:
        raise EpilabError(f"{option}: {name} is 0. It must be above 0.")
    if name == "reporting" and float(value) > 1:
        raise EpilabError(f"{option}: reporting is {value}. It is a fraction: at most 1.")


def _check_bounds(name: str, pair: Any) -> None:
    try:
        low, high = pair
        ordered = 0 <= (low or 0) <= (math.inf if high is None else high) and low != math.inf
    except (TypeError, ValueError):
        ordered = False
    if not ordered:
        raise EpilabError(
            f"The bounds of {name} are {pair!r}. Give the lower and then the upper, from 0 up, "
            "as in (0, 1)."
        )
