"""Compiles the written scheme, guards its memory, and stands in for NLopt where that is missing."""

import importlib.util
import sys
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from scipy.optimize import minimize

from epilab._numba import njit
from epilab.course import sir_demography as course
from epilab.errors import EpilabError

MOST_STEPS = 20_000_000  # half a gigabyte a run


def speed_up() -> None:
    """Have numba compile the course's Mickens loop, from its own source. COBYLA needs that."""
    if not hasattr(course.mickens, "py_func"):
        compiled: dict[str, Any] = {"cache": True, "error_model": "numpy"}
        course.mickens_step = njit(**compiled)(course.mickens_step)
        course.mickens = njit("f8[:, ::1](f8, f8, f8, f8, f8, f8, i8)", **compiled)(course.mickens)


def check_length(until: float, step: float) -> None:
    """Refuse a run whose rows would not fit in memory."""
    if until / step > MOST_STEPS:
        raise EpilabError(
            f"A step of {step:g} over {until:g} days makes {until / step:.3g} rows, and the limit "
            f"is {MOST_STEPS:,}. Take a longer `step`."
        )


def use_nlopt() -> bool:
    """Whether NLopt is installed. Where it has no wheel, SciPy's COBYLA stands in."""
    if "nlopt" in sys.modules and sys.modules["nlopt"] is not None:
        return getattr(sys.modules["nlopt"], "opt", None) is not _Cobyla
    if "nlopt" not in sys.modules and importlib.util.find_spec("nlopt"):
        return True
    stand_in: Any = SimpleNamespace(opt=_Cobyla, LN_COBYLA=0, RoundoffLimited=ArithmeticError)
    sys.modules["nlopt"] = stand_in
    return False


class _Cobyla:
    """As much of `nlopt.opt` as task 7 calls."""

    def __init__(self, _algorithm: int, _dimensions: int) -> None:
        self._set: dict[str, Any] = {"initial_step": 0.1}

    def __getattr__(self, name: str) -> Callable[[Any], None]:
        return lambda value: self._set.update({name.removeprefix("set_"): value})

    def optimize(self, start: Any) -> Any:
        given = self._set
        low, high = given["lower_bounds"], given["upper_bounds"]
        # Its steps take a millisecond each, so it gets fewer.
        options = {"rhobeg": given["initial_step"], "maxiter": min(given["maxeval"], 2000)}
        return minimize(
            lambda x: given["min_objective"](x.clip(low, high), None),
            start,
            method="COBYLA",
            bounds=list(zip(low, high, strict=True)),
            tol=given["xtol_rel"],
            options=options,
        ).x
