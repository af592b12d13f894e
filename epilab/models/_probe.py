"""Tries a formula on plain floats.

SymPy's own substitution is exact, so `(S + 9)^(S + 9)^(S + 9)` at S = 0 would never finish.
"""

import math
import random
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import sympy

_OPERATIONS: dict[type, Callable[..., Any]] = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Pow: np.power,
    sympy.Min: lambda *values: np.minimum.reduce(np.broadcast_arrays(*values)),
    sympy.Max: lambda *values: np.maximum.reduce(np.broadcast_arrays(*values)),
    sympy.exp: np.exp,
    sympy.log: np.log,
    sympy.sin: np.sin,
    sympy.cos: np.cos,
    sympy.Abs: np.abs,
}


def value(formula: sympy.Expr, point: Mapping[str, Any]) -> Any:
    """The formula at numbers or arrays, by name. Where it has no value the result is NaN or inf."""
    if formula.is_Symbol:
        return np.asarray(point[formula.name], float)
    if formula.is_number:
        return np.float64(formula)
    parts = [value(part, point) for part in formula.args]
    with np.errstate(all="ignore"):
        return math.prod(parts) if formula.is_Mul else _OPERATIONS[type(formula)](*parts)


def vanishes(formula: sympy.Expr, empty: Collection[str]) -> bool:
    """Whether a formula is 0 wherever the `empty` names are. Algebra cannot always tell."""
    generator = random.Random(0)
    spans = [(-3, 0)] * 20 + [(-1, 1)] * 20 + [(-4, 8)] * 60  # in powers of ten
    point = {
        name: [0 if name in empty else 10 ** generator.uniform(*span) for span in spans]
        for name in sorted(symbol.name for symbol in formula.free_symbols)
    }
    if any(part.is_Symbol and part.name in empty for part in sympy.Mul.make_args(formula)):
        return True
    values = np.atleast_1d(value(formula, point))
    values = values[~np.isnan(values)]  # a random point may lie outside the formula's domain
    return bool(values.size) and not values.any()
