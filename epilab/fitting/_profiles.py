"""Profile likelihood: how far a quantity can move while the other estimates make up for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from epilab.fitting._descent import Surface, Tether, descend
from epilab.fitting._problem import Problem
from epilab.language import number

REPRODUCTION = "reproduction number"
NORMAL = 1.959964  # the 97.5% point


Points = Sequence[tuple[np.ndarray, float]]  # within an interval, each with its deviance


@dataclass(frozen=True)
class Profile:
    """A 95% interval. An open end is where a bound stopped the profile, not the data."""

    estimate: float  # the best value
    low: float  # the interval's lower end
    high: float  # its upper end
    open_low: bool  # whether a bound set the lower end
    open_high: bool  # and the upper
    deviances: pd.Series  # twice the loss of log-likelihood, by the quantity's value
    # the points of the search that lie within the interval
    inside: Points = field(default=(), repr=False, compare=False)

    @property
    def wide(self) -> bool:
        """Whether the ends differ so much that the estimate means little."""
        return self.high > 5 * self.low

    def spelt(self, value: float, *, tex: bool = False) -> str:
        """A value to three significant digits, or as many as tell the ends from each other."""
        share = 1 - self.low / self.high if self.low < self.high else 1
        digits = int(np.clip(2 - np.log10(share + 1e-9), 3, 7))
        while digits < 7 and value != 1 and float(f"{value:.{digits}g}") == 1:
            digits += 1  # a reproduction number must stay on its side of 1
        if not 1e-4 <= value < 1e12:
            return number(value, f".{digits}g", tex=tex)
        return number(value, f".{max(0, digits - 1 - math.floor(math.log10(value)))}f", tex=tex)

    def __str__(self) -> str:
        if self.low == self.high:  # what is fixed has no interval
            return "–"
        ends = [(self.low, self.open_low), (self.high, self.open_high)]
        return " – ".join(self.spelt(x) + "*" * (at and 0 < x < np.inf) for x, at in ends)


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


def other_valleys(problem: Problem, best: float) -> Points:
    """The minima of the further starts that fit well enough to lie within every interval."""
    found = [(x, max(0.0, deviance(problem, loss, best))) for loss, x in problem.minima]
    return [(x, lost) for x, lost in found if lost < cutoff(problem)]


def covariance(problem: Problem, x: np.ndarray) -> np.ndarray:
    """Of the coordinates, from the curvature; a flat direction gets a deviation of 2."""
    surface = Surface(problem, problem.loss)
    value, expected = surface.at(x)
    hessian = surface.shape(x, expected, problem.low < problem.high, central=True)[1]
    curvatures, directions = np.linalg.eigh(np.nan_to_num(hessian) / problem.loss.unit(value))
    return (directions / (np.maximum(curvatures, 0) + 0.25)) @ directions.T


def profile(problem: Problem, x: np.ndarray, name: str, inside: Points = ()) -> Profile:
    """The profile of one estimate, or of the reproduction number, around the best point.

    The interval spans every valley that a walk reaches, and holds the points `inside`.
    """
    walk = _Walk(problem, x, name)
    (low, open_low), (high, open_high) = walk.to_end(-1, inside), walk.to_end(1, inside)
    for point, lost in inside:
        value = walk.value(walk.measure(point))
        far = walk.index is None and abs(walk.measure(point) - walk.measure(x)) > 10
        if value > 1.01 * high:
            at_bound = walk.index is not None and point[walk.index] >= problem.high[walk.index]
            high, open_high = (np.inf if far else value), bool(far or at_bound)
        elif value < low / 1.01:
            low, open_low = (0.0 if far else value), far
        else:
            continue
        walk.visited |= {} if far else {value: lost}
    estimate = walk.value(walk.measure(x))
    return Profile(estimate, low, high, open_low, open_high, walk.curve(estimate), walk.inside)


def swept(
    problem: Problem, x: np.ndarray, name: str, values: np.ndarray, known: Points
) -> pd.Series:
    """The least deviance found at each of the rising `values`, from every valley that is `known`.

    A walk steps over ridges and keeps to its own valley, so its points alone would draw neither.
    """
    walk, points = _Walk(problem, x, name), [x, *(point for point, _lost in known)]
    k, measures = walk.index, np.array([walk.measure(point) for point in points])
    places = np.log(values) if k is None else np.arcsinh(values / problem.scale[k])
    roots = np.full(len(values), np.inf)
    for order in (range(len(values)), reversed(range(len(values)))):
        last: list[np.ndarray] = []
        for row in order:
            away = measures - places[row]
            near, *further = np.argsort(np.abs(away))
            # Between two known points, a narrow valley is likeliest to run straight.
            across = [points[k] for k in further if away[k] * away[near] < 0][:1]
            paths = (last, [points[near]], across and [*across, points[near]])
            tried = [walk.moved(each, places[row]) for each in paths if each]
            root, found = min(tried, key=lambda each: each[0])
            roots[row] = np.fmin(roots[row], root)
            last = [*last[-1:], found] if last and found is tried[0][1] else [found]
    return pd.Series(roots**2, values)


class _Walk:
    """Follows the floor of the valley outwards, in the root of the deviance: it is near linear."""

    def __init__(self, problem: Problem, x: np.ndarray, name: str) -> None:
        self.problem, self.x = problem, x
        self.index = None if name == REPRODUCTION else problem.names.index(name)
        self.surface = Surface(problem, problem.loss)
        self.best = self.surface.at(x)[0]
        self.goal = np.sqrt(cutoff(problem))
        self.inside: list[tuple[np.ndarray, float]] = []
        self.visited = {self.value(self.measure(x)): 0.0}
        self.ridges: dict[float, float] = {}  # the points between two valleys

    def curve(self, estimate: float) -> pd.Series:
        """The deviances, without failed searches: those worse than a point further out."""
        seen = pd.Series(self.visited, name="deviance").sort_index()
        pieces = [pd.Series(self.ridges, dtype=float, name="deviance")]
        for _key, valley in seen.groupby(np.searchsorted(sorted(self.ridges), seen.index)):
            floor = estimate if estimate in valley.index else valley.idxmin()
            left, right = valley[valley.index < floor], valley[valley.index >= floor]
            least = pd.concat([left.cummin(), right[::-1].cummin()[::-1]])
            pieces.append(valley[valley <= least + 0.1])
        return pd.concat(pieces).sort_index()

    def measure(self, x: np.ndarray) -> float:
        if self.index is not None:
            return float(x[self.index])
        return float(np.log(np.clip(self.problem.reproduction(x), 1e-30, 1e30)))

    def value(self, place: float) -> float:
        if self.index is None:
            return float(np.exp(place))
        return float(self.problem.natural(np.full(len(self.x), place))[self.index])

    def _settle(
        self, starts: list[np.ndarray], x: np.ndarray, target: float
    ) -> tuple[float, np.ndarray]:
        """The root of the deviance, and the best point, with the quantity moved to `target`."""
        problem, surface = self.problem, self.surface
        if self.index is None:
            weight = 50 * problem.loss.unit(self.best) / (target - self.measure(x)) ** 2
            surface = Surface(problem, problem.loss, Tether(self.measure, target, weight))
        else:
            for point in starts:
                point[self.index] = target
        start = min(starts, key=lambda point: surface.at(point)[0])
        found = descend(surface, start, held=self.index, tolerance=1e-3, iterations=40)[1]
        lost = max(0.0, deviance(problem, self.surface.at(found)[0], self.best))
        self.visited[self.value(self.measure(found))] = lost
        if lost < self.goal**2:
            self.inside.append((found.copy(), lost))
        return np.sqrt(lost), found

    def moved(self, path: list[np.ndarray], target: float) -> tuple[float, np.ndarray]:
        """As `_settle`, onwards from a path of one or two points."""
        x, way = path[-1], self.measure(path[-1]) - self.measure(path[0])
        if abs(target - self.measure(x)) < 1e-9:
            return np.sqrt(max(0, deviance(self.problem, self.surface.at(x)[0], self.best))), x
        behind, tangent = (path[0], (x - path[0]) / way) if abs(way) > 1e-9 else (None, 0 * x)
        return self._settle(self._starts(x, behind, tangent, target), x, target)

    def to_end(self, side: int, known: Points) -> tuple[float, bool]:
        """One end of the interval, and whether it is open."""
        end, is_open, last = self._climb(side, self.x, 0.0)
        for _valley in range(3):
            if is_open or not (beyond := self._next_valley(side, last, known)):
                break
            self.visited[self.value(self.measure(beyond[0]))] = beyond[1]
            self.inside.append(beyond)
            end, is_open, last = self._climb(side, beyond[0], np.sqrt(beyond[1]))
        return end, is_open

    def _next_valley(
        self, side: int, x: np.ndarray, known: Points
    ) -> tuple[np.ndarray, float] | None:
        """A point that fits again past the end `x`: one over a low ridge, or a `known` one."""
        end, origin = self.measure(x), self.measure(self.x)
        visited, inside = self.visited, self.inside
        self.visited, self.inside = {}, []  # a look that finds nothing leaves no trace
        behind, step = self.x, side * min(1.0, 0.6 * abs(end - origin))
        for _point in range(10):
            place = self.measure(x)
            target = place + step
            if abs(place - self.measure(behind)) < 1e-12 or side * (target - self._limit(side)) > 0:
                break
            tangent = (x - behind) / (place - self.measure(behind))
            height, found = self._settle(self._starts(x, behind, tangent, target), x, target)
            if not self.goal <= height < 1.5 * self.goal:
                break
            behind, x = x, found
        seen, past = self.visited, [*self.inside, *known]
        self.visited, self.inside = visited, inside
        least, most = 0.01 + 0.05 * abs(end - origin), 10 - abs(end - origin)
        past = [each for each in past if least < side * (self.measure(each[0]) - end) < most]
        if not past:
            return None
        nearest = min(past, key=lambda each: side * self.measure(each[0]))
        low, high = sorted(map(self.value, (end, self.measure(nearest[0]))))
        self.ridges |= {value: lost for value, lost in seen.items() if low < value < high}
        return nearest

    def _limit(self, side: int) -> float:
        if self.index is None:
            return self.measure(self.x) + 12 * side
        return float((self.problem.high if side > 0 else self.problem.low)[self.index])

    def _climb(self, side: int, x: np.ndarray, root: float) -> tuple[float, bool, np.ndarray]:
        """Where this valley ends, whether that end is open, and the point there."""
        problem, origin, place = self.problem, self.measure(self.x), self.measure(x)
        normal = problem.slopes(self.measure, x, place, problem.low < problem.high, size=True)[0]
        tangent = covariance(problem, x) @ normal
        if not (variance := normal @ tangent) > 0:
            return self.value(place), True, x
        tangent, step = tangent / variance, min(0.4, 0.4 * self.goal * np.sqrt(variance))
        limit = self._limit(side)
        behind, ahead = None, np.inf  # the point before x; the distance to one past the end
        for _point in range(60):
            target = limit if step >= side * (limit - place) else place + side * step
            if side * (target - place) < 1e-13:
                break
            height, found = self._settle(self._starts(x, behind, tangent, target), x, target)
            reached = self.measure(found)
            moved, scale = side * (reached - place), abs(place - origin)
            if abs(height - self.goal) < 0.005 or (height > self.goal and step < 1e-3 * scale):
                return self.value(reached), self._stopped(found) or self._stopped(x), found
            if height > self.goal:
                ahead = abs(target - place)
                step = ahead * (self.goal - root) / (min(height, 3 * self.goal) - root)
            elif moved > 1e-3 * step:
                # A point past the end may be a failed search, so it is tried again from nearer.
                rise = min(0.4 * self.goal, self.goal - height) / max(height - root, 1e-9)
                step = min(2.0, moved * min(rise, 2.5), max(ahead - moved, moved))
                tangent, behind, ahead = (found - x) / (reached - place), x, np.inf
                place, root, x = reached, height, found
            elif step < 1e-4 * scale + 1e-9:
                break
            else:
                step /= 5
        if self.index is None and abs(place - origin) > 10:
            return (np.inf if side > 0 else 0.0), True, x
        return self.value(place), True, x

    def _starts(
        self, x: np.ndarray, behind: np.ndarray | None, tangent: np.ndarray, target: float
    ) -> list[np.ndarray]:
        """Where the valley may go next. Often it keeps a difference of rates, not their ratio."""
        problem, k = self.problem, self.index
        starts = [x + tangent * (target - self.measure(x)), x.copy()]
        if behind is not None and k is not None:
            here = problem.natural(x)
            change = here - problem.natural(behind)
            straight = here + change * (self.value(target) - here[k]) / change[k]
            rates = np.isin(problem.names, problem.observer.model.rates)
            starts.append(np.where(rates, np.arcsinh(straight / problem.scale), starts[0]))
        return [np.clip(np.nan_to_num(start), problem.low, problem.high) for start in starts]

    def _stopped(self, x: np.ndarray) -> bool:
        """Whether a rate has reached its default ceiling, or I(0) the least that can be tried."""
        problem, seed = self.problem, self.problem.observer.unknown_seed
        k = problem.names.index(seed) if seed in problem.names else self.index
        faded = k is not None and k != self.index and x[k] < 0.1
        # A search in a flat valley may end just short of the ceiling.
        return bool(faded or np.any((x >= problem.high - 1e-3) & problem.capped))
