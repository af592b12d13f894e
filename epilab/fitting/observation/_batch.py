"""The observation model for many parameter sets at once, as a sampler needs it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from epilab.analysis._evaluator import flows_function, slopes
from epilab.analysis._field import incidence
from epilab.fitting.observation._counts import Counts
from epilab.fitting.observation._observer import Observer
from epilab.models import frozen
from epilab.solvers._many import many

Sets = Mapping[str, Any]  # by name, a number or an array with a value for each set


class Batch:
    def __init__(self, observer: Observer, counts: Counts, noise: str) -> None:
        self._observer, self._counts, self._noise = observer, counts, noise
        self._integrator = observer._integrator.again(tolerance=1e-6)

    def starts(self, sets: Sets, size: int) -> np.ndarray:
        """By set and compartment. Where the given ones exceed the population, one is negative."""
        observer, names = self._observer, self._observer.model.compartments
        states = np.zeros((size, len(names)))
        for k, name in enumerate(names):
            states[:, k] = sets.get(name, 0.0)
        if observer.seed and observer.first:
            states[:, names.index(observer.seed)] = observer.first / sets["reporting"]
        if observer.rest:
            states[:, names.index(observer.rest)] = observer.population - states.sum(axis=1)
        return states

    def expected(self, sets: Sets, size: int) -> np.ndarray:
        """By set and count; NaN for a set that is impossible."""
        observer, (times, first, last) = self._observer, self._observer._usual[1]
        names, states = (*observer.model.rates, *observer._constant), self.starts(sets, size)
        rates = np.empty((size, len(names)))
        for k, name in enumerate(names):
            rates[:, k] = sets[name]
        is_possible = states.min(axis=1) >= -1e-9 * observer.population
        runs = many(self._integrator, times, states.clip(0), rates)
        if observer.levels:
            counted = runs[:, :, observer._columns].sum(axis=2)[:, first]
        else:
            counted = runs[:, last, -1] - runs[:, first, -1]
        return counted * np.where(is_possible, sets["reporting"], np.nan)[:, None]

    def log_likelihood(self, sets: Sets, size: int) -> np.ndarray:
        y, mean = self._counts.values, self.expected(sets, size)
        if self._noise == "squares":
            sd = np.reshape(sets["sd"], (-1, 1))
            return -(0.5 * ((y - mean) / sd) ** 2 + np.log(sd) + 0.9189385332).sum(axis=1)
        mean = np.maximum(mean, 1e-11 * y.sum())
        if self._noise == "poisson":
            return (xlogy(y, mean) - mean - gammaln(y + 1)).sum(axis=1)
        k = self._sizes(sets)
        ways = gammaln(y + k) - gammaln(k) - gammaln(y + 1)
        return (ways + xlogy(y, mean / (mean + k)) - k * np.log1p(mean / k)).sum(axis=1)

    def _sizes(self, sets: Sets) -> np.ndarray:
        return np.minimum(np.reshape(sets["size"], (-1, 1)), 1e9) * self._counts.lengths

    def replicates(
        self, sets: Sets, mean: np.ndarray, generator: np.random.Generator
    ) -> np.ndarray:
        """Counts as they might have come out, round the expected ones."""
        if self._noise == "squares":
            return generator.normal(mean, np.reshape(sets["sd"], (-1, 1)))
        if self._noise == "negative-binomial":
            sizes = self._sizes(sets) + 0 * mean
            mean = mean * generator.gamma(sizes, 1 / sizes)
        return generator.poisson(mean.clip(0, 1e18))

    def reproduction(self, sets: Sets, size: int) -> np.ndarray:
        """As `Observer.reproduction`: at the start, with the infected counted as susceptible."""
        observer, names = self._observer, self._observer.model.compartments
        if not observer.infections:
            return np.full(size, np.nan)
        model, values = frozen(observer.model, sets, observer.origin)
        states, sick = self.starts(sets, size).T, [names.index(x) for x in observer.infected]
        states[names.index(observer.rest or observer.susceptible[0])] += states[sick].sum(axis=0)
        states[sick] = 0
        rates = [values[name] for name in (*model.rates, *observer._constant)]
        flows = flows_function(model, bool(observer._constant))
        responses = slopes(flows, states, rates, sick).transpose(2, 0, 1)
        new, changes = {flow.name for flow in observer.infections}, incidence(model)[0][sick]
        births = np.maximum(changes, 0) * [flow.name in new for flow in model.flows]
        moves = np.nan_to_num((births - changes) @ responses, posinf=0, neginf=0)
        found, regular = np.full(size, np.nan), np.linalg.det(moves) != 0
        generation = np.nan_to_num(births @ responses[regular] @ np.linalg.inv(moves[regular]))
        found[regular] = np.abs(np.linalg.eigvals(generation)).max(axis=1)
        return found
