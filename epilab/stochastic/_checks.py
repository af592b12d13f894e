"""Checks of the arguments that the simulations share."""

from numbers import Integral, Real
from typing import Any

from epilab.errors import EpilabError, suggest

# Runs × times × compartments. At this size a result takes 0.8 GB, and twice that while it is made.
MOST_VALUES = 10**8


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def whole(name: str, value: Any, least: int, most: float = float("inf")) -> int:
    """A whole number within bounds, which may be typed as 1e3."""
    is_whole = is_number(value) and (isinstance(value, Integral) or float(value).is_integer())
    if not (is_whole and least <= value <= most):
        bounds = f"from {least} to {most:,}" if most < float("inf") else f"of at least {least}"
        raise EpilabError(f"{name} must be a whole number {bounds}, not {_shown(value)}.")
    return int(value)


def probability(name: str, value: Any) -> float:
    if not (is_number(value) and 0 <= value <= 1):
        hint = " A rate r per step is the probability 1 - exp(-r)."
        raise EpilabError(
            f"{name} is a probability, so it must be from 0 to 1, not {_shown(value)}."
            + (hint if is_number(value) and value > 1 else "")
        )
    return float(value)


def compartments_of(kind: Any) -> tuple[str, ...]:
    """The compartments of "sis" or "sir"."""
    if not isinstance(kind, str):
        raise EpilabError('Name the model as "sis" or "sir". For any other, use ep.simulate.')
    if kind.lower() not in ("sis", "sir"):
        raise EpilabError(
            f'The model must be "sis" or "sir", not {kind!r}. {suggest(kind, ["sis", "sir"])}'
        )
    return ("S", "I", "R") if kind.lower() == "sir" else ("S", "I")


def check_size(runs: int, times: float, compartments: int) -> None:
    """Refuse a result that would not fit in memory, before any of it is made."""
    if runs * times * compartments > MOST_VALUES:
        raise EpilabError(
            f"The result would not fit in memory: {runs:,} run(s) × {times:,} times × "
            f"{compartments} compartments is over the limit of {MOST_VALUES:,} values. "
            "Ask for fewer runs or fewer steps."
        )


def _shown(value: Any) -> str:
    return str(value) if is_number(value) else repr(value)[:60]
