"""Numbers as a language writes them, in prose and in formulas."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral
from typing import Any

from epilab.language._catalogue import conventions

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: Any, spec: str = "", *, tex: bool = False, grouped: bool = True) -> str:
    """A number, a complex number or a tuple of them, in the language in use.

    `spec` is a Python format such as ".2f" or ".1%". Without one a number has four significant
    digits, and all of its whole part. "days" adds that unit, declined.
    """
    if isinstance(value, tuple):
        has_comma = conventions().decimal == ","
        separator = r";\, " if has_comma and tex else conventions().separator
        # Thousands commas would read as further coordinates.
        parts = (number(x, spec, tex=tex, grouped=has_comma) for x in value)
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
        return f"{number(value, '.3g')}\u00a0{plural(_digits(value, '.3g'), conventions().days)}"
    return _typeset(_digits(value, spec), tex, grouped)


def _digits(value: Any, spec: str) -> str:
    """Python's spelling of the number. Significant digits never cut into the whole part."""
    if isinstance(value, Integral) and not spec:
        return str(value)
    spec = spec or ".4g"
    text = format(float(value), spec)
    if sum(map(str.isdigit, text.lstrip("+-0."))) <= 10:  # 1 - 0.9825 must round as 0.0175 does
        value = float(f"{float(value):.13g}")
        text = format(value, spec)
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
    has_point = conventions().decimal == "."
    if grouped and len(whole) > 4:
        space = r"\," if tex else "\u00a0"
        whole = f"{int(whole):,}".replace(",", comma if has_point else space)
    text = whole + (("." if has_point else comma) + fraction if fraction else "")
    if exponent:
        power = str(int(exponent))
        ten = f"10^{{{power}}}" if tex else "10" + power.translate(_SUPERSCRIPT)
        text = ten if text == "1" else text + (r"\cdot " if tex else "·") + ten
    if tex:
        return sign + text + (r"\%" if percent else "")
    return sign.replace("-", "−") + text + percent


def plural(digits: str, forms: Sequence[str]) -> str:
    """The form that agrees with a number so printed. Forms that are not the language's are English.

    They stand in the order zero, one, two, few, many, other, less those that the language lacks.
    """
    from babel import Locale

    for locale in (conventions().locale, "en"):
        rule = Locale.parse(locale).plural_form
        cases = [*(x for x in ("zero", "one", "two", "few", "many") if x in rule.tags), "other"]
        if (len(forms) > 2) == (len(cases) > 2):
            break
    return forms[min(cases.index(rule(Decimal(digits))), len(forms) - 1)]
