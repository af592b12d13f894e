"""How far expected counts are from observed ones, under each kind of noise."""

from functools import lru_cache

import numpy as np
from scipy.special import gammaln, xlogy


class Loss:
    """Least squares. `size` is the negative binomial's; the other losses ignore it."""

    def __init__(self, counts: np.ndarray) -> None:
        self.counts = counts
        self._rounding = 1e-9 * float(counts @ counts)  # no count is known better

    def __call__(self, expected: np.ndarray, size: float) -> float:
        residuals = expected - self.counts
        return float(residuals @ residuals)

    def derivatives(self, expected: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
        """The slope in each expected count, and the curvature that is usual there."""
        return 2 * (expected - self.counts), np.full(len(expected), 2.0)

    def unit(self, value: float) -> float:
        """The change in the loss, near this value, that is one unit of log-likelihood."""
        return 2 * (value + self._rounding) / len(self.counts)


class LogSquares(Loss):
    """Least squares of logarithms: smooth far from the minimum, so a search begins with it."""

    def __init__(self, counts: np.ndarray) -> None:
        self.offset = min(1.0, 0.01 * counts.max())
        super().__init__(self._logs(counts))

    def _logs(self, counts: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(counts, 0) + self.offset)

    def __call__(self, expected: np.ndarray, size: float) -> float:
        return super().__call__(self._logs(expected), size)

    def derivatives(self, expected: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
        shifted = np.maximum(expected, 0) + self.offset
        return 2 * (np.log(shifted) - self.counts) / shifted, 2 / shifted**2


class Likelihood(Loss):
    """−log L of the negative binomial, whose limit at infinite size is the Poisson.

    It is written as the distance from a perfect fit plus that fit's own −log L. The textbook
    form subtracts terms near 10⁹ for large counts, and loses the digits that an optimiser needs.
    An interval of several periods is a sum of as many counts, so its size is as many times larger.
    """

    def __init__(self, counts: np.ndarray, lengths: np.ndarray) -> None:
        super().__init__(counts)
        self._lengths = lengths
        # An expected 0 would make any other count impossible; below this is rounding error.
        self._floor = 1e-11 * counts.sum()
        self._poisson = float(np.sum(counts - xlogy(counts, counts) + gammaln(counts + 1)))
        self._perfect = lru_cache(maxsize=8)(self._of_perfect_fit)

    def _of_perfect_fit(self, size: float) -> float:
        y, k = self.counts, size * self._lengths
        spread = 0.5 * np.log1p(y / k) - _stirling(y + k) + _stirling(k)
        return self._poisson + float(spread.sum())

    def __call__(self, expected: np.ndarray, size: float) -> float:
        y, mean = self.counts, np.maximum(expected, self._floor)
        if size == np.inf:
            return self._poisson + float(np.sum(xlogy(y, y / mean) - (y - mean)))
        k = size * self._lengths
        distance = xlogy(y, y / mean) - (y + k) * np.log1p((y - mean) / (mean + k))
        return self._perfect(size) + float(distance.sum())

    def derivatives(self, expected: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
        mean = np.maximum(expected, self._floor)
        weights = (expected > self._floor) / (mean + mean**2 / (size * self._lengths))
        return (mean - self.counts) * weights, weights

    def unit(self, value: float) -> float:
        return 1.0


def _stirling(x: np.ndarray) -> np.ndarray:
    """log Γ(x) less Stirling's approximation of it."""
    direct = gammaln(x) - (x - 0.5) * np.log(x) + x - 0.5 * np.log(2 * np.pi)
    return np.where(x < 50, direct, (1 - (1 - 2 / (7 * x**2)) / (30 * x**2)) / (12 * x))
