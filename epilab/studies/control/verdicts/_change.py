"""Whether a value has changed by more than the solver's noise."""

from collections.abc import Mapping
from typing import Any

from epilab.control._measures import Measures

Rates = Mapping[str, float]
Measured = Mapping[Any, Measures]
_NOISE = 1e-8  # of an exact run, as a share of the value
_RESOLVED = 1e-12  # people; below this, the digits of I are the solver's own


def _sign(before: float, after: float, noise: float = _NOISE, floor: float = _RESOLVED) -> int:
    if abs(after - before) <= noise * max(abs(before), abs(after)) + floor:
        return 0
    return 1 if after > before else -1


def _named(sign: int) -> str:
    return ("same", "rises", "falls")[sign]
