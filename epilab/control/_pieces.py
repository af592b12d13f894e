"""The model under piecewise-constant controls, by Taylor series, in shares of the population.

A search runs tens of thousands of schedules. With r and u constant the equations are quadratic,
so a series of high order is cheap. I is carried as its logarithm, since a long closure can take
it below any tolerance, and the day on which it returns depends on that depth.
"""

import numpy as np

from epilab._numba import njit

_ORDER, _TOLERANCE = 14, 1e-12
_compiled = njit(cache=True, nogil=True, error_model="numpy")


@_compiled
def _sum(series: np.ndarray, h: float) -> float:
    total = 0.0
    for k in range(_ORDER, -1, -1):
        total = total * h + series[k]
    return total


@_compiled
def _integral(series: np.ndarray, h: float) -> float:
    total = 0.0
    for k in range(_ORDER, -1, -1):
        total = total * h + series[k] / (k + 1)
    return total * h


@_compiled
def follow(
    S: float,
    I: float,
    removal: float,
    days: np.ndarray,
    transmission: np.ndarray,
    vaccination: np.ndarray,
    stock: float,
) -> tuple[float, float, float]:
    """∫I dt, the doses given, and the day on which the `stock` of doses ran out (or the last)."""
    s, growth = np.empty(_ORDER + 1), np.empty(_ORDER + 1)
    log_i, ill, given = np.log(I), 0.0, 0.0
    empty = days[-1] if stock > 0 else 0.0
    for piece in range(len(days) - 1):
        t, end, b = days[piece], days[piece + 1], transmission[piece]
        while t < end:
            I, u = np.exp(log_i), vaccination[piece] if given < stock else 0.0
            s[0], growth[0] = S, 1.0
            for k in range(_ORDER):
                product = 0.0
                for j in range(k + 1):
                    product += s[j] * growth[k - j]
                s[k + 1] = -(b * I * product + u * s[k]) / (k + 1)
                growth[k + 1] = (b * product - removal * growth[k]) / (k + 1)
            h = end - t
            for k in (_ORDER - 1, _ORDER):
                size = abs(growth[k]) + (abs(s[k]) / S if S > 0 else 0.0)
                h = min(h, (_TOLERANCE / size) ** (1 / k))
            doses = u * _integral(s, h)
            if u > 0 and given + doses >= stock:
                h = 0.0
                for _ in range(12):  # Newton's method, from below a concave curve
                    h += ((stock - given) / u - _integral(s, h)) / _sum(s, h)
                given, empty = stock, t + h
            else:
                given += doses
            ill += I * _integral(growth, h)
            S, log_i = _sum(s, h), log_i + np.log(_sum(growth, h))
            if 1e-14 * min(removal * ill, 1e-3) > S:  # too few to change the deaths or the doses
                S = 0.0
            t = end if h == end - t else t + h
    return ill, given, empty
