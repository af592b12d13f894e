"""The equations with the infection on a logarithmic scale, to follow it through any trough."""

import math
from collections.abc import Callable

import numpy as np

Slope = Callable[[np.ndarray, float], np.ndarray]
_LINEAR = math.log(1e-100)  # below this, the flows are proportional to the infection


def to_logs(state: np.ndarray, sick: list[int]) -> np.ndarray:
    """The state with the infected as shares of their sum, and then that sum's logarithm."""
    packed = np.append(state, math.log(state[sick].sum()))
    packed[sick] /= state[sick].sum()
    return packed


def from_logs(rows: np.ndarray, sick: list[int]) -> np.ndarray:
    states = rows[:, :-1].copy()
    states[:, sick] *= np.exp(rows[:, -1:])
    return states


def in_logs(slope: Slope, sick: list[int]) -> Slope:
    """The derivative of a state that `to_logs` made."""
    columns = np.array(sick)

    def packed_slope(packed: np.ndarray, t: float) -> np.ndarray:
        amount, shares = math.exp(min(max(packed[-1], _LINEAR), 700)), packed[columns]
        state, change = packed[:-1].copy(), np.empty(len(packed))
        state[columns] = shares * amount
        change[:-1] = slope(state, t)
        gains = change[columns] / amount
        change[-1] = gains.sum() / shares.sum()
        change[columns] = gains - change[-1] * shares
        return change

    return packed_slope
