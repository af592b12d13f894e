"""The best point of a fit, and what follows from it: curves, residuals and intervals."""

import math
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from epilab.errors import EpilabError, suggest
from epilab.fitting import _prediction, _profiles
from epilab.fitting._optimizers import Search
from epilab.fitting._problem import LARGEST_SIZE, Problem
from epilab.fitting._profiles import REPRODUCTION, Profile
from epilab.fitting._trend import Trend, trend


class Estimate:
    """A fit without the warnings, which are worked out from it."""

    def __init__(
        self, problem: Problem, search: Search, best: Search, agrees: bool, again: partial[Any]
    ) -> None:
        self._problem, self._again, self._x = problem, again, best.path[-1][1]
        self._profiles: dict[str, Profile] = {}
        counts, observer, names = problem.counts, problem.observer, problem.names
        self.model, self.kind, self.observed = observer.model, counts.kind, observer.observed
        self.counted = observer.counted  # such as "I → R"; empty if the counts are of cases
        self.estimates = dict(zip(names, problem.natural(self._x).tolist(), strict=True))
        self.loss = float(best.path[-1][0])
        self.values = problem.fixed | self.estimates
        self.rates = {name: self.values[name] for name in self.model.rates}
        self.start, self.population = observer.start(self.values), observer.population
        self.anchored = observer.first is not None  # an initial value is the first count
        # The most counts that a forecast can hold out, and still leave an outbreak to fit.
        self.spare = (
            min(problem.freedom, len(counts.values) - int(np.argmax(counts.values > 0))) - 1
        )

        self.optimizer = search.optimizer  # the library that ran
        self.trouble = best.trouble or search.trouble  # its last complaint, if any
        self.evaluations = search.evaluations  # solutions of the model in the run from the guess
        self.path = pd.DataFrame(  # that run's improving points
            [[*problem.natural(x), value] for value, x in search.path], columns=[*names, "loss"]
        )
        self.agrees = agrees  # whether further starts found nothing better
        # A library that only ever failed has not converged, wherever a further start put it.
        self.converged = best.converged and (search.converged or not search.trouble)
        near = (self._x < problem.low + 1e-6) | (self._x > problem.high - 1e-6)
        self.on_bound = [
            name
            for name, flagged in zip(names, near & (problem.low < problem.high), strict=True)
            if flagged and (name != "size" or self.estimates[name] < 0.99 * LARGEST_SIZE)
        ]

        # What was compared: for cumulative counts, the increments.
        days = pd.Index(counts.days, name="day")
        self.data = pd.Series(counts.values, days, name="observed")
        self.expected = pd.Series(problem.expected(self._x), days, name="expected")
        self.data.attrs["start"] = counts.whole.attrs.get("start")
        self.cases = counts.series  # the window, as it was given
        self.period = counts.period
        self.lengths = pd.Series(counts.lengths, days, name="periods")
        self.curve = self.trajectory(counts.series.index)  # beside the counts as they were given

    def loss_at(self, **values: float) -> float:
        """The loss with some rates or initial values changed; infinite where the run overflows."""
        problem, counts = self._problem, self._problem.counts
        for name in values.keys() - self.values.keys():
            raise EpilabError(f"This fit has no {name!r}. {suggest(name, self.values)}")
        values = self.values | {name: float(value) for name, value in values.items()}
        with np.errstate(all="ignore"):
            expected = problem.observer.counts(values, counts.begins, counts.ends)
            found = problem.loss(expected, values.get("size", math.inf))
        return found if math.isfinite(found) else math.inf

    def trajectory(self, times: Any) -> pd.Series:
        """The fitted counts at any days from the first on, of the kind that was given."""
        counts, times = self._problem.counts, self._times(times)
        begins, ends, offset = times, times, 0.0
        if self.kind == "incidence":
            row = np.searchsorted(counts.begins, times).clip(max=len(counts.begins) - 1)
            ends = np.where(counts.begins[row] == times, counts.ends[row], times + counts.period)
        elif self.kind == "cumulative":
            begins, offset = np.full(len(times), counts.begins[0]), counts.series[counts.begins[0]]
            ends = np.maximum(times, begins)
        values = offset + self._problem.observer.counts(self.values, begins.copy(), ends)
        return pd.Series(values, pd.Index(times, name="day"), name="fitted")

    def _times(self, times: Any) -> np.ndarray:
        times = np.atleast_1d(np.array(times, float))
        first = self._problem.counts.series.index[0]
        if not np.all((times >= first) & np.isfinite(times)):
            raise EpilabError(f"The fit begins on day {first:g}. Ask for days from there on.")
        return times

    def band(self, times: Any = None) -> pd.DataFrame:
        """Expected counts with a 95% prediction band (`low`, `high`), for the rows of `data`.

        Given `times`, it is for the level there, or the new cases in one usual period from there.
        """
        counts = self._problem.counts
        if times is None:
            found = _prediction.band(self._problem, self._x, counts.begins, counts.ends)
            return found.set_index(self.data.index)
        begins = np.maximum(self._times(times), counts.begins[0])
        ends = begins if self.kind == "prevalence" else begins + counts.period
        found = _prediction.band(self._problem, self._x, begins, ends)
        return found.set_index(pd.Index(begins, name="day"))

    @cached_property
    def residuals(self) -> pd.Series:
        """Observed less expected, in standard deviations of the noise."""
        problem, mean = self._problem, np.maximum(self.expected, 1e-3 * min(1, self.data.max()))
        if problem.noise == "squares":
            variance = problem.loss.unit(self.loss) * len(mean) / (2 * problem.freedom)
        else:
            variance = mean + mean**2 / (problem.size(self._x) * self.lengths)
        return ((self.data - self.expected) / np.sqrt(variance)).rename("residual")

    @property
    def correlation(self) -> float:
        """Of each residual with the next; near 0 if the model leaves only noise."""
        if (self.data - self.expected).abs().max() < 1e-4 * self.data.max() < 0.5:
            return 0.0  # what is left is the optimiser's tolerance
        residuals = self.residuals.to_numpy()
        total = residuals @ residuals  # about 0, not about their mean
        return float(residuals[1:] @ residuals[:-1] / total) if total > 0 else 0.0

    @property
    def misplaced(self) -> float:
        """The curve's errors as a share of the cases, summed by stretches to thin the noise."""
        return misplaced(self.data.to_numpy(), self.expected.to_numpy())

    @property
    def log_likelihood(self) -> float:
        """For least squares, that of normal errors whose variance is estimated."""
        if self._problem.noise != "squares":
            return -self.loss
        variance = self._problem.loss.unit(self.loss) / 2
        return -len(self.data) / 2 * (math.log(2 * math.pi * variance) + 1)

    @property
    def aic(self) -> float:
        """Akaike's criterion. Under least squares the variance counts as an unknown."""
        unknowns = len(self.estimates) + (self._problem.noise == "squares")
        return 2 * unknowns - 2 * self.log_likelihood

    @cached_property
    def reproduction(self) -> float | None:
        """The cases that one case causes at the start: R₀, unless some are immune already."""
        one, other = (self._problem.observer.reproduction(self.values, x) for x in (1e-9, 1e-12))
        return other if 0 < one < math.inf and math.isclose(one, other, rel_tol=1e-4) else None

    @property
    def duration(self) -> float:
        """The mean days from infection to its end, at the start."""
        return self._problem.observer.duration(self.values)

    @property
    def effective(self) -> bool:
        """Whether not all count as susceptible, so that `reproduction` is an effective number."""
        observer = self._problem.observer
        infected = sum(self.start[name] for name in observer.infected)
        if observer.rest not in (None, *observer.susceptible) and infected > 0.01 * self.population:
            return True  # with S(0) named, the first cases are not counted among the susceptible
        exposed = {*observer.susceptible, *observer.infected}
        return any(value > 0 for name, value in self.start.items() if name not in exposed)

    def profile(self, name: str = REPRODUCTION) -> Profile:
        """The profile likelihood of an estimate or, by default, of the reproduction number."""
        if name not in self._profiles:
            if name not in self._quantities:
                raise EpilabError(
                    f"This fit estimates no {name}. {suggest(name, self._quantities)}"
                )
            # The rates' walks find the other valleys, so the other quantities start from them.
            rates = [x for x in self.estimates if x in self.rates and name not in self.rates]
            inside = [*self._all_counted, *(x for rate in rates for x in self.profile(rate).inside)]
            inside += [*_profiles.other_valleys(self._problem, self.loss), *self._off_bounds]
            with np.errstate(all="ignore"):
                self._profiles[name] = _profiles.profile(self._problem, self._x, name, inside)
        return self._profiles[name]

    @cached_property
    def _off_bounds(self) -> _profiles.Points:
        """Points that fit with an estimate moved off its bound, where other walks would stick."""
        with np.errstate(all="ignore"):
            names = [name for name in self.on_bound if name != "size"]
            return [
                x for name in names for x in _profiles.profile(self._problem, self._x, name).inside
            ]

    @cached_property
    def _all_counted(self) -> _profiles.Points:
        """The best point with every case reported, if that fits too. It lies in its own valley."""
        problem = self._problem
        if "reporting" not in self.estimates or self.estimates["reporting"] > 0.99:
            return []
        try:
            point = problem.point(self.refit(fixed={"reporting": 1}).values)
        except (EpilabError, KeyError):
            return []
        value = problem.loss(problem.expected(point), problem.size(point))
        lost = max(0.0, _profiles.deviance(problem, value, self.loss))
        return [(point, lost)] if lost < self.cutoff and math.isfinite(value) else []

    @property
    def _quantities(self) -> list[str]:
        return [*self.estimates, *([REPRODUCTION] if self.reproduction is not None else [])]

    @property
    def intervals(self) -> pd.DataFrame:
        """95% profile-likelihood intervals of the estimates and the "reproduction number"."""
        columns = ["estimate", "low", "high", "open_low", "open_high"]
        rows = [[getattr(self.profile(name), c) for c in columns] for name in self._quantities]
        return pd.DataFrame(rows, self._quantities, columns)

    @property
    def cutoff(self) -> float:
        """The deviance at which an interval ends."""
        return _profiles.cutoff(self._problem)

    def refit(self, **changes: Any) -> Self:
        """The same call with other arguments. `guess` and `fixed` add to the earlier ones."""
        earlier = self._again.keywords
        model, loss = changes.get("model", self.model), changes.get("loss", earlier["loss"])
        known = {*model.rates, *model.compartments, "reporting", "N"}
        known |= {"size"} if loss == "negative-binomial" else set()
        known -= {*changes.get("guess", ()), *changes.get("fixed", ())}
        for option in ("guess", "fixed", "bounds"):
            kept = {name: x for name, x in (earlier[option] or {}).items() if name in known}
            changes[option] = kept | dict(changes.get(option, {}))
        return self._again(**changes)

    @cached_property
    def trend(self) -> Trend:
        """The phases of growth and decline in the same counts, which need no model."""
        return trend(self._problem.counts)


def misplaced(observed: np.ndarray, expected: np.ndarray) -> float:
    """The curve's errors as a share of the cases, summed over up to twelve stretches."""
    blocks = np.array_split(observed - expected, min(12, max(1, len(observed) // 2)))
    return float(sum(abs(block.sum()) for block in blocks) / np.abs(observed).sum())
