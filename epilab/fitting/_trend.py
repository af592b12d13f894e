"""What the counts show without a model of the disease: phases of exponential growth or decline."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import stdtrit

from epilab.fitting._counts import Counts
from epilab.fitting._losses import Likelihood

MOST_PHASES = 8
PLACES = 60  # where a phase may end


@dataclass(frozen=True)
class Trend:
    """A broken line through the logarithm of the counts."""

    phases: pd.DataFrame  # since, until; growth a day, and its 95% interval from low to high
    curve: pd.Series  # the line's counts in one usual period, by the day of each row
    waves: list[tuple[float, float]]  # windows that end where a decline has turned into growth


def trend(counts: Counts) -> Trend:
    """The line with the breaks that each lower the negative binomial deviance by 3 log n."""
    lines = _Lines(counts)
    n = len(lines.days)
    breaks: list[int] = []
    size, loss = lines.sized(breaks)
    best = (2 * loss, breaks, size)
    while len(breaks) < MOST_PHASES - 1 and len(more := lines.extended(breaks, size)) > len(breaks):
        for _pass in range(3):  # the new break may shift the best place of the others
            earlier = more
            for row in earlier:
                more = lines.extended([other for other in more if other != row], size)
            if more == earlier:
                break
        breaks, (size, loss) = more, lines.sized(more)
        best = min(best, (2 * loss + 3 * len(breaks) * np.log(n), breaks, size))
    _score, breaks, size = best

    _loss, line, mean, information = lines.solve(breaks, size)
    spare = max(1, n - 2 - 2 * len(breaks))
    growth = line[1:] / lines.span
    error = np.sqrt(np.diag(np.linalg.inv(information))[1:] * n / spare) / lines.span
    reach = stdtrit(spare, 0.975) * error
    edges = np.r_[counts.series.index[0], lines.days[breaks], counts.series.index[-1]].tolist()
    phases = pd.DataFrame(pairwise(edges), columns=["since", "until"])
    phases = phases.assign(growth=growth, low=growth - reach, high=growth + reach)
    curve = pd.Series(mean / lines.lengths, pd.Index(lines.days, name="day"), name="trend")
    return Trend(phases, curve, list(pairwise([edges[0], *_lows(phases, curve), edges[-1]])))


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

    def __init__(self, counts: Counts) -> None:
        kept = counts.values >= 0
        self.days, self.lengths = counts.days[kept], counts.lengths[kept]
        self.values = counts.values[kept]
        self.loss = Likelihood(self.values, self.lengths)
        middles = ((counts.begins + counts.ends) / 2)[kept]
        self.span = float(np.ptp(middles)) or 1.0
        self.times = (middles - middles[0]) / self.span
        self.shortest = max(4, len(self.days) // 16)  # rows in a phase
        self.places = np.unique(np.linspace(0, len(self.days) - 1, PLACES).round().astype(int))

    def solve(
        self, breaks: list[int], size: float
    ) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        """The loss, the first level and the slopes, the expected counts, and the information."""
        edges = [0.0, *self.times[breaks], 1.0]
        design = np.column_stack(
            [np.ones(len(self.times)), *(self.times.clip(a, b) - a for a, b in pairwise(edges))]
        )
        mean, loss = self.values + 0.1 * min(1.0, self.values.mean()), np.inf
        # The small ridge keeps the slope through a run of zeros finite.
        ridge = 1e-4 * np.eye(design.shape[1])
        for _iteration in range(30):
            weighted = design.T * (mean / (1 + mean / (size * self.lengths)))
            target = np.log(mean / self.lengths) + np.minimum(self.values / mean - 1, 5)
            information = weighted @ design + ridge
            line = np.linalg.solve(information, weighted @ target)
            mean = self.lengths * np.exp((design @ line).clip(-50, 50))
            before, loss = loss, self.loss(mean, size)
            if abs(before - loss) < 1e-3:
                break
        return loss, line, mean, information

    def sized(self, breaks: list[int]) -> tuple[float, float]:
        """The negative binomial's size that suits these breaks, and the loss there."""
        found = minimize_scalar(
            lambda log: self.solve(breaks, np.exp(log))[0], bounds=(-4, 14), options={"xatol": 0.02}
        )
        return float(np.exp(found.x)), float(found.fun)

    def extended(self, breaks: list[int], size: float) -> list[int]:
        """The breaks with the best further one, if there is room for it."""
        taken = np.array([0, *breaks, len(self.days) - 1])
        free = [int(row) for row in self.places if np.abs(taken - row).min() >= self.shortest]
        choices = [sorted([*breaks, row]) for row in free]
        return min(choices, key=lambda rows: self.solve(rows, size)[0], default=breaks)
