"""Refuses a problem whose exact solution the written code cannot give."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from epilab.course.runge_kutta import sir, solve_exactly
from epilab.errors import EpilabError

_MOST_STEPS = 10**7
_LOWEST = 1e-190  # near the absolute tolerance of `solve_exactly`


def check_steps(steps: int) -> None:
    """Refuse more steps than a loop in Python takes in several minutes."""
    if steps > _MOST_STEPS:
        raise EpilabError(
            f"This section would take {steps:,} steps by each method, and the limit is "
            f"{_MOST_STEPS:,}. Lower `steps`."
        )


def check_problem(
    rates: Sequence[float],
    value: Mapping[str, float],
    interval: Sequence[float],
    steps: int,
    given_at: str = "a",
) -> None:
    """`rates` are beta, gamma, mu and nu, and `steps` is the largest M that will be run."""
    if not (size := sum(value.values())):
        raise EpilabError(
            "The population is empty: S, I and R are all 0. Give one of them a value."
        )
    check_steps(steps)
    beta, gamma, mu, nu = rates
    y0 = tuple(value.get(name, 0) for name in "SIR")
    ends = tuple(interval if given_at == "a" else interval[::-1])
    with warnings.catch_warnings(record=True, action="always") as failed:
        exact = solve_exactly(sir(beta, gamma, mu, nu, size), y0, ends, 1000)
    lost = bool(failed) or not np.isfinite(exact).all(axis=None)
    if lost and given_at == "b":
        raise EpilabError(
            f"Going back from t = {ends[0]:g}, the solution grows without bound: no epidemic leads "
            "to the value given. Take a shorter interval or another value, or give the value at a."
        )
    growing = beta * exact.S / size > (gamma + nu) * (1 + 1e-9)
    if lost or (y0[1] and given_at == "a" and (growing & (exact.I < _LOWEST)).any()):
        raise EpilabError(
            f"The exact solution cannot be followed to t = {ends[1]:g}. Between two waves I falls "
            f"below {_LOWEST:g}, or the rates are too far apart. Take a shorter interval."
        )
