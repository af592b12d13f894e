"""Equations and parameter values as mathematics."""

from collections.abc import Mapping
from typing import Any

from epilab.language import Markdown, _, conventions
from epilab.models._tex import tex


def assignments(values: Mapping[str, Any], spec: str = ".6g") -> Markdown:
    """Parameters for a caption: "β = 0.2, γ = 0.04". A key may be `I(0)`."""
    parts = []
    for key, value in values.items():
        name, bracket, rest = key.partition("(")
        symbol = Markdown(tex(name) + bracket + rest)
        is_float, digits = isinstance(value, float), spec
        if is_float and spec == ".6g" and float(f"{value:.6g}") != value == float(f"{value:.9g}"):
            digits = ".9g"  # a value that was typed stays whole: its last digit may set R0's side
        parts.append(_("${{name}} = {{x:" + digits + "}}$", name=symbol, x=value))
    return Markdown(conventions().separator.join(parts))
