"""A value of any kind, and its format, as the Markdown that stands for `{{name:format}}`."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import sympy

from epilab.errors import EpilabError
from epilab.language import Markdown, _, escape, listing, number
from epilab.language._sentences import marked, people
from epilab.language._wording import FORMAT, counted
from epilab.models._tex import aligned, tex
from epilab.show._formulas import assignments
from epilab.show._names import name_of

_NAMED = ("", "days", "people", "name", "equations")


def check(spec: str) -> None:
    """Refuse a format that no value could take."""
    if _choices(spec) is None and not FORMAT.fullmatch(x := _plural(spec)[0]) and x not in _NAMED:
        raise EpilabError(
            f"`{spec}` is not a format. Use one like .2f, .3g, .1%, days, people, "
            "`# run|# runs` or `key=words|other key=other words`."
        )


def _plural(spec: str) -> tuple[str, list[str]]:
    digits, forms = re.fullmatch(r"(?:([^:|#]*):)?(.*)", spec).groups("")  # type: ignore[union-attr]
    return (digits, forms.split("|")) if "|" in forms else (spec, [])


def _choices(spec: str) -> dict[str, str] | None:
    pairs = [option.partition("=") for option in spec.split("|")]
    return {k.strip(): v.strip() for k, _, v in pairs} if all(x[1] for x in pairs) else None


def written(value: Any, spec: str, in_formula: bool, against: Sequence[float] = ()) -> str:
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and not value.ndim):
        value = value.item()
    if spec == "equations":
        return aligned(value.items() if isinstance(value, Mapping) else value)
    if isinstance(value, sympy.Basic | sympy.MatrixBase):
        return tex(value) if in_formula else f"${tex(value)}$"
    if isinstance(value, Mapping):
        text = assignments(value, spec or ".6g")
        return text.replace("$", "").replace(" $", r"\ ") if in_formula else text
    if isinstance(value, tuple | pd.Series):
        return number(tuple(value), spec, tex=in_formula)
    if isinstance(value, Collection) and not isinstance(value, str):
        items = listing(Markdown(written(each, spec, False, against)) for each in value)
        return rf"\text{{{items}}}" if in_formula else items
    if (choices := _choices(spec)) is not None:
        if (chosen := choices.get(str(value), choices.get("*"))) is None:
            raise EpilabError(f"the value is {value!r:.60}. Add `{value}=words`, or `*=words`.")
        return chosen.replace("#", written(value, "", in_formula)) if "#" in chosen else chosen
    if value is None or value is pd.NA:
        return r"\text{–}" if in_formula else "–"
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, complex):
        return number(value, spec, tex=in_formula)
    if isinstance(value, Real) and spec != "name":
        digits, forms = _plural(spec)
        if forms:
            return counted(value, digits, forms, against)
        if spec == "people":
            return people(float(value)) if math.isfinite(value) else number(value, tex=in_formula)
        return marked(value, spec, in_formula, against)
    if spec == "name":
        value = name_of(str(value))
    elif spec:
        raise EpilabError(f"the value is {value!r:.60}, not a number. Remove `:{spec}`.")
    value = value if isinstance(value, str) else str(value)
    return _("${{x}}$", x=value)[1:-1] if in_formula else escape(value)
