"""Whether a mean of random runs stands out from chance."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

# A report makes some hundreds of comparisons, so each may err only rarely.
RISK = 1e-4
ROUNDING = 1e-9


def by_run(result: pd.DataFrame, column: str) -> np.ndarray:
    """A column of an ensemble or of a chain, with a row for each run and a column for each step."""
    return result[column].to_numpy(float).reshape(-1, len(result.index.unique("t")))


def is_random(result: pd.DataFrame) -> bool:
    return "run" in result.index.names


def error(values: ArrayLike, unit: float) -> float:
    """The standard error of the mean. Runs that are all alike may have missed one `unit` away."""
    values = np.asarray(values)
    runs = len(values)
    return math.hypot(values.std(ddof=1) / math.sqrt(runs), unit / runs) if runs > 1 else math.inf


def margin(values: ArrayLike, unit: float) -> float:
    """How far chance may have moved the mean. One run sets no limit."""
    runs = np.size(values)
    return stdtrit(runs - 1, 1 - RISK) * error(values, unit) if runs > 1 else math.inf


def sign(difference: float, margin: float) -> int:
    """1 or -1 beyond the margin and beyond rounding, else 0."""
    return int(np.sign(difference)) if abs(difference) > max(margin, ROUNDING) else 0


def side(values: ArrayLike, target: float, least: float = 0) -> int:
    """Whether the mean of some shares is clearly above (1) or below (-1) a target."""
    values = np.asarray(values)
    return sign(values.mean() - target, margin(values, max(target, values.max())) + least)


def apart(one: ArrayLike, other: ArrayLike) -> int:
    """Whether the mean of `one` is clearly above (1) or below (-1) that of `other`."""
    one, other = np.asarray(one), np.asarray(other)
    unit = max(one.max(), other.max())
    return sign(one.mean() - other.mean(), math.hypot(margin(one, unit), margin(other, unit)))
