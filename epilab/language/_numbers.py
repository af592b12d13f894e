"""Numbers as a language writes them, in prose and in formulas."""

import math
import re
from numbers import Integral
from typing import Any

from epilab.language._catalogue import current

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# One, a few, many, and a fraction.
_DAYS = {
    "en": ("day", "days", "days", "days"),
    "pl": ("dzień", "dni", "dni", "dnia"),
    "uk": ("день", "дні", "днів", "дня"),
}


def number(value: Any, spec: str = "", *, tex: bool = False, grouped: bool = True) -> str:
    """A number, a complex number or a tuple of them, in the language in use.

    `spec` is a Python format such as ".2f" or ".1%". Without one a number has four significant
    digits, and all of its whole part. "days" adds that unit, declined.
    """
    if isinstance(value, tuple):
        separator = ", " if current() == "en" else r";\, " if tex else "; "
        # Thousands commas would read as further coordinates.
        parts = (number(x, spec, tex=tex, grouped=current() != "en") for x in value)
        return f"({separator.join(parts)})"
    if isinstance(value, complex):
        real = number(value.real, spec, tex=tex)
        sign = "+" if value.imag > 0 else "-" if tex else "−"
        return f"{real} {sign} {number(abs(value.imag), spec, tex=tex)}i" if value.imag else real
    if math.isnan(value):
        return r"\text{–}" if tex else "–"
    if math.isinf(value):
        return ("-" if value < 0 else "") + r"\infty" if tex else "−∞" if value < 0 else "∞"
    if spec == "days":
        return f"{number(value, '.3g')}\u00a0{_day_word(_digits(value, '.3g'))}"
    return _typeset(_digits(value, spec), tex, grouped)


def _digits(value: Any, spec: str) -> str:
    """Python's spelling of the number. Significant digits never cut into the whole part."""
    if isinstance(value, Integral) and not spec:
        return str(value)
    spec = spec or ".4g"
    text = format(float(value), spec)
    if spec.endswith("g") and "e+" in text and abs(value) < 1e12:
        text = format(float(value), "+.0f" if spec.startswith("+") else ".0f")
    if value == 0 and "e" in text:
        return "0"
    return text.lstrip("-") if float(text.rstrip("%")) == 0 else text


def _typeset(digits: str, tex: bool, grouped: bool) -> str:
    parts = re.fullmatch(r"([-+]?)(\d+)(?:\.(\d+))?(?:e([-+]\d+))?(%?)", digits.strip())
    if not parts:
        return digits
    sign, whole, fraction, exponent, percent = parts.groups()
    comma = "{,}" if tex else ","
    english = current() == "en"
    if grouped and len(whole) > 4:
        space = r"\," if tex else "\u00a0"
        whole = f"{int(whole):,}".replace(",", comma if english else space)
    text = whole + (("." if english else comma) + fraction if fraction else "")
    if exponent:
        power = str(int(exponent))
        ten = f"10^{{{power}}}" if tex else "10" + power.translate(_SUPERSCRIPT)
        text = ten if text == "1" else text + (r"\cdot " if tex else "·") + ten
    if tex:
        return sign + text + (r"\%" if percent else "")
    return sign.replace("-", "−") + text + percent


def _day_word(digits: str) -> str:
    one, few, many, fraction = _DAYS[current()]
    if not digits.isdigit():
        return fraction
    n = int(digits)
    if n == 1 or (current() == "uk" and n % 10 == 1 and n % 100 != 11):
        return one
    return few if n % 10 in (2, 3, 4) and n % 100 not in (12, 13, 14) else many
