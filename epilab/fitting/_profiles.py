"""Profile likelihood: how far a quantity can move while the other estimates make up for it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from epilab.fitting._descent import Surface, Tether, descend
from epilab.fitting._problem import Problem

REPRODUCTION = "reproduction number"
NORMAL = 1.959964  # the 97.5% point


@dataclass(frozen=True)
class Profile:
    """A 95% interval. An open end is where a bound stopped the profile, not the data."""

    estimate: float
    low: float
    high: float
    open_low: bool
    open_high: bool
    deviances: pd.Series  # twice the loss of log-likelihood, by the quantity's value


def cutoff(problem: Problem) -> float:
    """The deviance at the ends of a 95% interval.

    It is χ² = 3.84 for the Poisson. Where the noise is estimated too, it is the larger value that
    makes the interval exact in a linear model: short series are covered too rarely without it.
    """
    n, spare = len(problem.counts.values), problem.freedom
    if problem.noise != "squares" and problem.size_index is None:
        return NORMAL**2
    return float(n * np.log1p(stdtrit(spare, 0.975) ** 2 / spare))


def deviance(problem: Problem, value: float, best: float) -> float:
    """Twice the log-likelihood that is lost between two values of the loss."""
    if problem.noise != "squares":
        return 2 * (value - best)
    unit = problem.loss.unit
    return len(problem.counts.values) * float(np.log(unit(value) / unit(best)))


def covariance(problem: Problem, x: np.ndarray) -> np.ndarray:
    """Of the coordinates, from the curvature; a flat direction gets a deviation of 2."""
    surface = Surface(problem, problem.loss)
    value, expected = surface.at(x)
    hessian = surface.shape(x, expected, problem.low < problem.high, central=True)[1]
    curvatures, directions = np.linalg.eigh(np.nan_to_num(hessian) / problem.loss.unit(value))
    return (directions / (np.maximum(curvatures, 0) + 0.25)) @ directions.T


def profile(problem: Problem, x: np.ndarray, name: str) -> Profile:
    """The profile of one estimate, or of the reproduction number, around the best point."""
    walk = _Walk(problem, x, name)
    (low, open_low), (high, open_high) = walk.to_end(-1), walk.to_end(1)
    deviances = pd.Series(walk.visited, name="deviance").sort_index()
    return Profile(walk.value(walk.measure(x)), low, high, open_low, open_high, deviances)


class _Walk:
    """Follows the floor of the valley outwards, in the root of the deviance: it is near linear."""

    def __init__(self, problem: Problem, x: np.ndarray, name: str) -> None:
        self.problem, self.x = problem, x
        self.index = None if name == REPRODUCTION else problem.names.index(name)
        self.surface = Surface(problem, problem.loss)
        self.best = self.surface.at(x)[0]
        self.goal = np.sqrt(cutoff(problem))
        self.visited = {self.value(self.measure(x)): 0.0}

    def measure(self, x: np.ndarray) -> float:
        if self.index is not None:
            return float(x[self.index])
        return float(np.log(np.clip(self.problem.reproduction(x), 1e-30, 1e30)))

    def value(self, place: float) -> float:
        if self.index is None:
            return float(np.exp(place))
        return float(self.problem.natural(np.full(len(self.x), place))[self.index])

    def _settle(self, x: np.ndarray, shift: np.ndarray, target: float) -> tuple[float, np.ndarray]:
        """The root of the deviance, and the best point, with the quantity moved to `target`."""
        problem, surface = self.problem, self.surface
        starts = [np.clip(x + shift, problem.low, problem.high), x.copy()]
        if self.index is None:
            weight = 50 * problem.loss.unit(self.best) / (target - self.measure(x)) ** 2
            surface = Surface(problem, problem.loss, Tether(self.measure, target, weight))
        else:
            starts[0][self.index] = starts[1][self.index] = target
        start = min(starts, key=lambda point: surface.at(point)[0])
        found = descend(surface, start, held=self.index, tolerance=1e-3, iterations=40)[1]
        lost = max(0.0, deviance(problem, self.surface.at(found)[0], self.best))
        self.visited[self.value(self.measure(found))] = lost
        return np.sqrt(lost), found

    def to_end(self, side: int) -> tuple[float, bool]:
        """One end of the interval, and whether it is open."""
        problem, x, root = self.problem, self.x, 0.0
        origin = place = self.measure(x)
        normal = problem.slopes(self.measure, x, place, problem.low < problem.high, size=True)[0]
        tangent = covariance(problem, x) @ normal
        if not (variance := normal @ tangent) > 0:
            return self.value(place), True
        tangent, step = tangent / variance, min(0.4, 0.4 * self.goal * np.sqrt(variance))
        limit = origin + 12 * side
        if self.index is not None:
            limit = (problem.high if side > 0 else problem.low)[self.index]
        beyond: tuple[float, float] | None = None  # the nearest place and root past the end
        for _point in range(40):
            if beyond:
                share = (self.goal - root) / (min(beyond[1], 3 * self.goal) - root)
                step = abs(beyond[0] - place) * share
            target = limit if step >= side * (limit - place) else place + side * step
            if side * (target - place) < 1e-13:
                break
            height, found = self._settle(x, tangent * (target - place), target)
            reached = self.measure(found)
            if abs(height - self.goal) < 0.005 or (beyond and step < 1e-3 * abs(place - origin)):
                return self.value(reached), self._stopped(found)
            if height > self.goal:
                beyond = (reached, height)
            elif (moved := side * (reached - place)) > 1e-3 * step:
                tangent = (found - x) / (reached - place)
                growth = np.clip(0.4 * self.goal / max(height - root, 1e-9), 0.3, 2.5)
                place, root, x, step = reached, height, found, min(2.0, moved * growth)
            elif beyond or step < 1e-4 * abs(place - origin) + 1e-9:
                break
            else:
                step /= 5
        return self.value(place), beyond is None or self._stopped(x)

    def _stopped(self, x: np.ndarray) -> bool:
        """Whether a rate has run into the ceiling that a rate without bounds is given."""
        return bool(np.any((x >= self.problem.high) & self.problem.capped))
