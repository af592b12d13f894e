"""R0, the equilibria and the Jacobian as formulas, as far as they can be found in time."""

import io
import math
import os
import pickle
import random
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np
import sympy

from epilab.analysis import _algebra
from epilab.analysis._algebra import R0, N
from epilab.analysis._equilibria import equilibria, threshold_state
from epilab.analysis._reproduction import next_generation
from epilab.analysis._structure import require_threshold
from epilab.errors import EpilabError
from epilab.models import Model, pooled
from epilab.models._builtin import is_built_in
from epilab.models._model import Values
from epilab.models._probe import value
from epilab.models._tex import tex

Point = dict[str, sympy.Expr]


@dataclass(frozen=True)
class Derivation:
    """Closed forms. `R_0` stands in them wherever that makes them shorter.

    Whatever has no closed form, or none that was found in time, is None or left out.
    """

    r0: sympy.Expr = None
    new: sympy.Matrix = None  # F
    moves: sympy.Matrix = None  # V
    generation: sympy.Matrix = None  # the next-generation matrix F V^-1
    points: dict[str, Point] = field(default_factory=dict)  # named as by `equilibria`
    constants: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)  # such as N = S + I
    reduced: Point = field(default_factory=dict)  # the equations, less one for each conserved total
    jacobian: sympy.Matrix = None  # of the reduced equations
    linearised: dict[str, sympy.Matrix] = field(default_factory=dict)  # the Jacobian at each point
    timed_out: bool = False
    elasticities: Point = field(default_factory=dict)  # by rate
    switched_off: list[sympy.Symbol] = field(default_factory=list)  # rates whose 0 was put in

    def shortest(self, formula: sympy.Expr) -> sympy.Expr:
        """A formula factored, and in terms of `R_0` if that is shorter."""
        return _algebra.shortest(formula if self.r0 is None else formula.subs(R0, self.r0), self.r0)


def derive(
    model: Model,
    rates: Values | None = None,
    start: Values | None = None,
    *,
    seconds: float = 5,
    elasticities: Values | None = None,
) -> Derivation:
    """The formulas that a report prints, found within `seconds` of processor time.

    R0 and each point are given only if they agree with `r0` and `equilibria` at these rates and
    this start. Without rates, N is held constant and the check is made at arbitrary ones;
    only then is `linearised` filled in, since it is slow and the eigenvalues are not at hand.
    Given the numbers of the `elasticities`, it seeks their formulas in the place of the points'.
    """
    require_threshold(model)
    if model._strata:
        return _in_groups(model, rates, start, seconds, elasticities)
    if rates is None:
        return _in_general(model, seconds)
    found = _derived(model, rates, start, seconds, elasticities=elasticities)
    if found.r0 is None and not found.timed_out and 0 in rates.values():
        # A rate of 0 may give the model other equilibria than it has in general.
        return _derived(model, rates, start, seconds, elasticities=elasticities, switch_off=True)
    return found


def _in_groups(
    model: Model, rates: Any, start: Any, seconds: float, elasticities: Any
) -> Derivation:
    """Only R0, where it is one group's times the contacts' largest eigenvalue, `rho_C`."""
    strata = model._strata
    if strata.rates or rates is None or start is None:
        return Derivation()
    radius = np.abs(np.linalg.eigvals(strata.contacts)).max()
    start, whole = pooled(model, start), threshold_state(model, rates, None, start)[1]
    if not math.isclose(whole, radius * threshold_state(strata.base, rates, None, start)[1]):
        return Derivation()
    one = derive(strata.base, rates, start, seconds=seconds, elasticities=elasticities or {})
    r0 = None if one.r0 is None else sympy.Symbol("rho_C") * one.r0
    return Derivation(r0, elasticities=one.elasticities)


@lru_cache(maxsize=16)
def _in_general(model: Model, seconds: float) -> Derivation:
    draw = random.Random(0).uniform
    rates = {name: draw(0.2, 0.8) for name in model.rates}
    start = {name: draw(0.2, 0.8) for name in model.compartments}
    point = rates | start | {"N": sum(start.values())}
    if not abs(value(sum(model.equations.values()), point)) < 1e-12:
        rates["N"] = point["N"]
    return _derived(model, rates, start, seconds, linearise=True)


def _derived(
    model: Model,
    rates: Values,
    start: Values | None,
    seconds: float,
    linearise: bool = False,
    switch_off: bool = False,
    elasticities: Values | None = None,
) -> Derivation:
    free, r0 = threshold_state(model, rates, None, start)
    points = {}
    with suppress(EpilabError):  # R0 may be defined where the population never settles
        table = equilibria(model, rates, None if start else float(free.sum()), start=start)
        table = table[list(model.compartments)].dropna(subset=list(model.infected))
        points = table.dropna(axis=1).to_dict("index")
    # A compartment that keeps growing at some equilibrium has no part in the algebra.
    kept = list(points.get("disease-free", model.compartments))
    names = [*model.compartments, *model.rates, *model.helpers]
    zeros = {sympy.Symbol(x): sympy.Integer(0) for x in rates if switch_off and not rates[x]}
    task = SimpleNamespace(
        sides={sympy.Symbol(name): model.equations[name].xreplace(zeros) for name in kept},
        infected=[sympy.Symbol(name) for name in model.infected],
        matrices=[each.xreplace(zeros) for each in next_generation(model)],
        helpers={formula: sympy.Symbol(name) for name, formula in model.helpers.items()},
        fixed_n=N.name in rates,
        use_r0=tex(R0) not in map(tex, names),
        linearise=linearise,
        # The numbers that the formulas must give:
        values=_floats(rates),
        r0=r0,
        free=_floats({x: free[model.compartments.index(x)] for x in kept}),
        settles=bool(points),
        points={name: _floats(x) for name, x in points.items() if elasticities is None},
        elasticities=_floats({} if elasticities is None else elasticities),
    )
    found: dict[str, Any] = {}
    if is_built_in(model):  # known to be quick, so spare them the start of a process
        with suppress(_algebra.NoFormulaError):
            for finding in _algebra.findings(task):
                found |= finding
    else:
        found = _apart(task, seconds)
    for name, point in found.get("points", {}).items():
        empty = {x: sympy.Integer(0) for x in model.compartments if table.loc[name, x] == 0}
        point |= {x: zero for x, zero in empty.items() if x not in point}
    return Derivation(**found, switched_off=list(zeros))


def _floats(values: Mapping[Any, Any]) -> dict[sympy.Symbol, sympy.Expr]:
    return {sympy.Symbol(k): sympy.Float(x) if x else sympy.Integer(0) for k, x in values.items()}


def _apart(task: SimpleNamespace, seconds: float) -> dict[str, Any]:
    """The findings of another process: within this one, SymPy could not be stopped."""
    ended = subprocess.run(
        [sys.executable, "-P", _algebra.__file__],
        input=pickle.dumps((task, seconds)),
        capture_output=True,
        env=os.environ | {"PYTHONHASHSEED": "0"},  # so that every build prints the same forms
    )
    found, stream = {"timed_out": ended.returncode != 0}, io.BytesIO(ended.stdout)
    with suppress(EOFError, pickle.UnpicklingError):  # the last may be cut short
        while True:
            found |= pickle.load(stream)
    return found
