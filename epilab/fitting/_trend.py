"""What the counts show without a model of the disease: phases of exponential growth or decline."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import stdtrit

from epilab.fitting.observation._counts import Counts
from epilab.fitting.observation._losses import Likelihood
from epilab.growth._series import Grid, exposures

OUTLINE_PHASES = 8
PLACES = 60  # where a phase of the outline may end
MOST_PHASES = 100
FEWEST_ROWS = 4  # in a phase
FEWEST_DAYS = 14  # in a phase of the detailed line: a shorter one follows the days of the week


@dataclass(frozen=True)
class Trend:
    """A broken line through the logarithm of the counts."""

    phases: pd.DataFrame  # since, until; growth a day, and its 95% interval from low to high
    curve: pd.Series  # the line's counts in one usual period, by the day of each row
    waves: list[tuple[float, float]]  # windows that end where a decline has turned into growth


def trend(counts: Counts) -> Trend:
    """The line with the breaks that each lower the negative binomial deviance by 3 log n.

    A few long phases are easier to read, so a detailed line replaces them only where it fits
    better and tells of further waves, or of another course at the end.
    The days of the week are taken out of daily cases, and a long series is taken in stretches.
    """
    factors = _weekdays(counts)
    usable = np.flatnonzero((counts.values >= 0) & (factors > 0.15))
    most = MOST_PHASES * max(FEWEST_ROWS, round(FEWEST_DAYS / counts.period))
    stretches = np.array_split(usable, 1 if len(usable) <= most else -(-len(usable) // (most // 2)))
    found = [_stretch(counts, _Lines(counts, rows, factors)) for rows in stretches]
    phases = pd.concat([each.phases for each in found], ignore_index=True)
    edges = [counts.series.index[0], *phases["since"][1:], counts.series.index[-1]]
    phases = phases.assign(since=edges[:-1], until=edges[1:])
    return _with_waves(phases, pd.concat([each.curve for each in found]))


def _weekdays(counts: Counts) -> np.ndarray:
    """Each count's day-of-week factor."""
    is_daily = (counts.lengths == 1) & (counts.days % 1 == 0)
    if counts.kind == "prevalence" or counts.period != 1 or is_daily.sum() < 19:
        return np.ones(len(counts.values))
    rows = (counts.days - counts.days[0]).astype(int)
    values = np.full(rows[-1] + 1, np.nan)
    values[rows[is_daily]] = np.where(counts.values >= 0, counts.values, np.nan)[is_daily]
    return np.where(is_daily, exposures(Grid(values, 1, rows))[rows], 1)


def _stretch(counts: Counts, lines: "_Lines") -> Trend:
    outline, detail = _outline(lines), _detail(lines, counts.period)
    few, many = (_described(lines, *each[1:]) for each in (outline, detail))
    news = len(many.waves) > len(few.waves) or _last_course(many) != _last_course(few)
    return many if news and detail[0] < outline[0] - lines.price else few


def _outline(lines: "_Lines") -> tuple[float, list[int], float]:
    """The score, breaks and size of the best line of few phases, found by adding breaks."""
    breaks: list[int] = []
    size, loss = lines.sized(breaks)
    best = (2 * loss, breaks, size)
    while len(breaks) < OUTLINE_PHASES - 1:
        if len(more := lines.extended(breaks, size)) == len(breaks):
            break
        for _pass in range(3):  # the new break may shift the best place of the others
            earlier = more
            for row in earlier:
                more = lines.extended([other for other in more if other != row], size)
            if more == earlier:
                break
        breaks, (size, loss) = more, lines.sized(more)
        best = min(best, (2 * loss + lines.price * len(breaks), breaks, size))
    return best


def _detail(lines: "_Lines", period: float) -> tuple[float, list[int], float]:
    """The same for any number of phases, found by removing breaks from a dense row of them.

    Adding would not do: among many like waves, no single break helps.
    """
    n = len(lines.days)
    gap = max(FEWEST_ROWS, min(lines.shortest, round(FEWEST_DAYS / period)))
    step = max(gap, -(-n // MOST_PHASES))
    breaks = list(range(n - 1 - step, step - 1, -step))[::-1]
    size = lines.sized(breaks)[0]
    best = (np.inf, breaks, size)
    while True:
        _loss, line, mean, information = lines.solve(breaks, size)
        size, loss = _best_size(partial(lines.loss, mean))
        best = min(best, (2 * loss + lines.price * len(breaks), breaks, size))
        if not breaks:
            return best
        bends = np.diff(np.eye(len(line))[1:], axis=0)
        variances = np.einsum("ij,ji->i", bends, np.linalg.solve(information, bends.T))
        weakest = int(np.argmin((bends @ line) ** 2 / variances))
        breaks = breaks[:weakest] + breaks[weakest + 1 :]
        for k in (weakest - 1, weakest, weakest - 2, weakest + 1, weakest - 1, weakest):
            if 0 <= k < len(breaks):
                breaks = lines.moved(breaks, k, gap, mean, size)


def _best_size(loss: Callable[[float], float]) -> tuple[float, float]:
    """The negative binomial's size with the least loss, and that loss."""
    found = minimize_scalar(lambda log: loss(np.exp(log)), bounds=(-4, 14), options={"xatol": 0.02})
    return float(np.exp(found.x)), float(found.fun)


def _last_course(found: Trend) -> int:
    """1 for sure growth in the last phase, −1 for sure decline, and else 0."""
    last = found.phases.iloc[-1]
    return int(last["low"] > 0) - int(last["high"] < 0)


def _described(lines: "_Lines", breaks: list[int], size: float) -> Trend:
    n = len(lines.days)
    _loss, line, mean, information = lines.solve(breaks, size)
    spare = max(1, n - 2 - 2 * len(breaks))
    growth = line[1:] / lines.span
    error = np.sqrt(np.diag(np.linalg.inv(information))[1:] * n / spare) / lines.span
    reach = stdtrit(spare, 0.975) * error
    edges = lines.days[[0, *breaks, -1]].tolist()
    phases = pd.DataFrame(pairwise(edges), columns=["since", "until"])
    phases = phases.assign(growth=growth, low=growth - reach, high=growth + reach)
    curve = pd.Series(mean / lines.lengths, pd.Index(lines.days, name="day"), name="trend")
    return _with_waves(phases, curve)


def _with_waves(phases: pd.DataFrame, curve: pd.Series) -> Trend:
    ends = float(phases["since"].iloc[0]), float(phases["until"].iloc[-1])
    return Trend(phases, curve, list(pairwise([ends[0], *_lows(phases, curve), ends[1]])))


def _lows(phases: pd.DataFrame, curve: pd.Series) -> list[float]:
    """The lowest day between each sure decline and the next sure growth."""
    sure = phases[(phases["low"] > 0) | (phases["high"] < 0)].to_dict("records")
    return [
        float(curve.loc[before["until"] : after["since"]].idxmin())
        for before, after in pairwise(sure)
        if before["growth"] < 0 < after["growth"]
    ]


class _Lines:
    """Broken lines through one series. A break is given by its row."""

    def __init__(self, counts: Counts, kept: np.ndarray, factors: np.ndarray) -> None:
        self.days, self.lengths = counts.days[kept], (counts.lengths * factors)[kept]
        self.values = counts.values[kept]
        self.loss = Likelihood(self.values, self.lengths)
        middles = ((counts.begins + counts.ends) / 2)[kept]
        self.span = float(np.ptp(middles)) or 1.0
        self.times = (middles - middles[0]) / self.span
        self.shortest = max(FEWEST_ROWS, len(self.days) // 16)  # rows in a phase of the outline
        self.price = 3 * np.log(len(self.days))  # of a break, in deviance
        self.places = np.unique(np.linspace(0, len(self.days) - 1, PLACES).round().astype(int))

    def _design(self, breaks: list[int]) -> np.ndarray:
        edges = [0.0, *self.times[breaks], 1.0]
        return np.column_stack(
            [np.ones(len(self.times)), *(self.times.clip(a, b) - a for a, b in pairwise(edges))]
        )

    def solve(
        self, breaks: list[int], size: float
    ) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        """The loss, the first level and the slopes, the expected counts, and the information."""
        design = self._design(breaks)
        mean, loss = self.values + 0.1 * min(1.0, self.values.mean()), np.inf
        # The small ridge keeps the slope through a run of zeros finite.
        ridge = 1e-4 * np.eye(design.shape[1])
        line = np.zeros(design.shape[1])
        for _iteration in range(30):
            weighted = design.T * (mean / (1 + mean / (size * self.lengths)))
            target = np.log(mean / self.lengths) + np.minimum(self.values / mean - 1, 5)
            information = weighted @ design + ridge
            before, last, line = loss, line, np.linalg.solve(information, weighted @ target)
            for _halving in range(8):  # among many zeros a whole step can overshoot
                mean = self.lengths * np.exp((design @ line).clip(-50, 50))
                if (loss := self.loss(mean, size)) <= before + 1e-3:
                    break
                line = (line + last) / 2
            if abs(before - loss) < 1e-3:
                break
        return loss, line, mean, information

    def sized(self, breaks: list[int]) -> tuple[float, float]:
        """The negative binomial's size that suits these breaks, and the loss there."""
        return _best_size(lambda size: self.solve(breaks, size)[0])

    def moved(
        self, breaks: list[int], k: int, gap: int, mean: np.ndarray, size: float
    ) -> list[int]:
        """Break k at its best row between its neighbours, by least squares about a close `mean`."""
        edges, others = [0, *breaks, len(self.days) - 1], breaks[:k] + breaks[k + 1 :]
        places = np.linspace(edges[k] + gap, edges[k + 2] - gap, PLACES)
        rows = np.unique(places.round().astype(int))
        root = np.sqrt(mean / (1 + mean / (size * self.lengths)))[:, None]
        target = np.log(mean / self.lengths) + np.minimum(self.values / mean - 1, 5)
        design = root * self._design(others)
        hinges = np.maximum(self.times[:, None] - self.times[rows], 0)
        columns = root * np.column_stack([target, hinges])
        information = design.T @ design + 1e-9 * np.eye(design.shape[1])
        columns -= design @ np.linalg.solve(information, design.T @ columns)
        gains = (columns[:, 0] @ columns[:, 1:]) ** 2 / ((columns[:, 1:] ** 2).sum(axis=0) + 1e-12)
        return sorted([*others, int(rows[np.argmax(gains)])])

    def extended(self, breaks: list[int], size: float) -> list[int]:
        """The breaks with the best further one, if there is room for it."""
        taken = np.array([0, *breaks, len(self.days) - 1])
        free = [int(row) for row in self.places if np.abs(taken - row).min() >= self.shortest]
        choices = [sorted([*breaks, row]) for row in free]
        return min(choices, key=lambda rows: self.solve(rows, size)[0], default=breaks)
