"""How a sentence words a number: its digits near a threshold, and its noun."""

import math
import re
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

from epilab.language._numbers import _digits, _typeset, number, plural

FORMAT = re.compile(r"(\+?)(?:\.(\d{1,2}))?([efg%])")
_NOISE = 1e-12  # a difference this small is the arithmetic's, not the model's


def worded(value: Any, spec: str = "", *, against: Iterable[float] = (), tex: bool = False) -> str:
    """The number, with as many more digits as keep it on its side of each threshold."""
    if not isinstance(value, Real) or not math.isfinite(value) or spec == "days":
        return number(value, spec, tex=tex)
    spec = _enough(value, spec, list(against))
    if spec.endswith("%") and (bound := _bound(float(value), spec, tex)):
        return bound
    return number(value, spec, tex=tex)


def counted(value: Any, spec: str, forms: Sequence[str], against: Iterable[float] = ()) -> str:
    """The form that agrees with the number as it is printed, with the number in place of "#"."""
    if not math.isfinite(value):
        return forms[-1].replace("#", number(value))
    digits = _digits(value, _enough(value, spec, list(against)))
    return plural(digits.rstrip("%"), forms).replace("#", _typeset(digits, False, True))


def _enough(value: Any, spec: str, thresholds: list[float]) -> str:
    parts = FORMAT.fullmatch(spec or ".4g")
    if not parts or (isinstance(value, Integral) and not spec):
        return spec
    sign, precision, kind = parts[1], int(parts[2] or 6), parts[3]
    if kind == "g" and abs(value - 1) > _NOISE:  # R0 = 1 and one person are always thresholds
        thresholds = [*thresholds, 1]
    thresholds = [each for each in thresholds if each != value and math.isfinite(each)]

    def rounded(x: float, digits: int) -> str:
        return _digits(x, f".{digits}{kind}")

    if kind == "f" and 0 in thresholds and float(rounded(value, precision)) == 0:
        return sign + ".2g"
    for digits in range(precision, 18):
        if all(rounded(value, digits) != rounded(each, digits) for each in thresholds):
            break
    return f"{sign}.{max(precision, digits)}{kind}"


def _bound(share: float, spec: str, tex: bool) -> str:
    """A share that would round to none or to all, and is neither, as "<0.1%" or ">99.9%"."""
    printed, _dot, decimals = _digits(share, spec).rstrip("%").partition(".")
    unit, whole = 10.0 ** -(len(decimals) + 2), not decimals.strip("0")
    if whole and printed == "0" and share > _NOISE:
        return ("{<}" if tex else "<") + number(unit, spec, tex=tex)
    if whole and printed == "100" and share < 1 - _NOISE:
        return ("{>}" if tex else ">") + number(1 - unit, spec, tex=tex)
    return ""
