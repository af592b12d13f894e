"""Counts drawn from a run's own stream, which NumPy's samplers cannot read."""

import math

import numpy as np

from epilab._numba import njit
from epilab.stochastic._random import exponential, uniform


@njit(cache=True, nogil=True, error_model="numpy")
def poisson(stream: np.ndarray, mean: float) -> float:
    """By inversion, or for a large mean by Hörmann's transformed rejection (1993)."""
    if mean < 10:
        if mean <= 0:
            return 0.0
        k, chance, left = 0.0, math.exp(-mean), uniform(stream)
        while left > chance > 0:
            left -= chance
            k += 1
            chance *= mean / k
        return k
    if mean > 1e10:  # the test below loses its digits, and the skew is below 1e-5
        return np.rint(mean + math.sqrt(mean) * _normal(stream))
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = uniform(stream) - 0.5, uniform(stream)
        edge = 0.5 - abs(u)
        k = np.floor((2 * a / edge + b) * u + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return k
        if k >= 0 and (edge >= 0.013 or v <= edge):
            height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / edge**2 + b)
            if math.log(height) <= k * math.log(mean) - mean - math.lgamma(k + 1):
                return k


@njit(cache=True, nogil=True, error_model="numpy")
def thinned(stream: np.ndarray, count: float, share: float) -> float:
    """How many of a leap's events fall in a share of it: binomial, or normal if they are many."""
    rare = min(share, 1 - share)
    if count * rare > 20:
        spread = math.sqrt(count * share * (1 - share))
        return min(count, max(0.0, np.rint(count * share + spread * _normal(stream))))
    k, chance, left = 0.0, math.exp(count * math.log1p(-rare)), uniform(stream)
    while left > chance and k < count:
        left -= chance
        k += 1
        chance *= (count - k + 1) / k * rare / (1 - rare)
    return k if share <= 0.5 else count - k


@njit(cache=True, nogil=True)
def _normal(stream: np.ndarray) -> float:
    return math.sqrt(2 * exponential(stream)) * math.cos(2 * math.pi * uniform(stream))
