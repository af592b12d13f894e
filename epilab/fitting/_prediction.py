"""What a fit expects further counts to be."""

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, pdtrik, stdtrit

from epilab.fitting._problem import Problem
from epilab.fitting._profiles import NORMAL, covariance


def band(problem: Problem, x: np.ndarray, begins: np.ndarray, ends: np.ndarray) -> pd.DataFrame:
    """The expected counts and a 95% band: noise, and the estimates' error by the delta method."""

    def curve(point: np.ndarray) -> np.ndarray:
        return np.maximum(problem.observer.counts(problem.values(point), begins, ends), 0)

    mean = curve(x)
    jacobian = problem.slopes(curve, x, mean, problem.low < problem.high, central=True)
    variance = np.einsum("ij,jk,ik->i", jacobian, covariance(problem, x), jacobian)
    n, spare = len(problem.counts.values), problem.freedom
    # Noise that is estimated from few counts comes out too small, and is itself uncertain.
    widening = stdtrit(spare, 0.975) / NORMAL * np.sqrt(n / spare)
    if problem.noise == "squares":
        noise = problem.loss(problem.expected(x), np.inf) / n
        reach = NORMAL * widening * np.sqrt(noise + variance)
        low, high = mean - reach, mean + reach
    else:
        widening = 1.0 if problem.size_index is None else widening
        lengths = np.where(ends > begins, (ends - begins) / problem.counts.period, 1)
        # On the scale of log(count + 1) the two errors are near normal, and add in quadrature.
        doubt = NORMAL * np.sqrt(np.maximum(variance, 0)) / (mean + 1)
        reaches = (
            widening * np.hypot(np.log((edge + 1) / (mean + 1)), doubt)
            for edge in _quantiles(mean, problem.size(x) * lengths)
        )
        low, high = (
            (mean + 1) * np.exp(np.minimum(side * reach, 50)) - 1
            for side, reach in zip((-1, 1), reaches, strict=True)
        )
        # Smoothing must not leave out a whole count that is within the noise.
        high = np.fmax(high, np.ceil(pdtrik(0.975, mean.clip(1e-9, 10))))
        high = np.minimum(high, np.maximum(mean, problem.observer.population))
    return pd.DataFrame({"expected": mean, "low": np.maximum(low, 0), "high": high})


def _quantiles(mean: np.ndarray, size: np.ndarray) -> list[np.ndarray]:
    """The 2.5% and 97.5% points of the counts, smoothed, so that the band has no steps."""
    mean = np.maximum(mean, 1e-9)
    shape = 1 / (1 / mean + 1 / size)  # of the gamma distribution with the same two moments
    low = gammaincinv(shape, 0.025) * mean / shape
    high = gammaincinv(shape, 0.975) * mean / shape
    small = np.minimum(mean, 10)  # where the gamma is too skewed to stand for whole numbers
    return [np.maximum(low - 0.5, 0), np.maximum(high, pdtrik(0.975, small) + 0.5)]
