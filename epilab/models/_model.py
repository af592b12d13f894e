"""The declaration of a model, and its checks."""

import math
import random
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy

from epilab.errors import EpilabError, suggest
from epilab.models._formula import FUNCTIONS, NAME, parse

N, T = sympy.symbols("N t")
_RESERVED = {"N", "t", "pi", *FUNCTIONS}
MAX_FLOWS = 500


@dataclass(frozen=True)
class Flow:
    """People per unit of time. A birth has no source, and a death no target."""

    name: str
    source: str | None
    target: str | None
    rate: sympy.Expr


class Model:
    """An immutable list of flows, such as `{"S -> I": "beta*S*I/N", "I ->": "mu*I"}`.

    A formula's names are compartments, `helpers` (named formulas), `N`, `t`, `pi`, or else rates.
    `infected` lists the compartments that carry the infection.
    """

    flows: tuple[Flow, ...]
    compartments: tuple[str, ...]
    rates: tuple[str, ...]
    infected: tuple[str, ...]
    helpers: Mapping[str, sympy.Expr]
    _declaration: tuple[Any, ...]
    _below: Mapping[str, float] = MappingProxyType({})  # rates with an upper limit

    def __init__(
        self,
        flows: Mapping[str, str],
        infected: Sequence[str] = (),
        helpers: Mapping[str, str] | None = None,
    ) -> None:
        if not isinstance(flows, Mapping) or not 0 < len(flows) <= MAX_FLOWS:
            raise EpilabError(
                f'A model needs 1 to {MAX_FLOWS} flows, such as {{"S -> I": "beta*S*I/N"}}.'
            )
        helpers = dict(helpers or {})
        infected = (infected,) if isinstance(infected, str) else tuple(dict.fromkeys(infected))
        expanded = _read_helpers(helpers)
        read = tuple(_read_flow(name, formula, expanded) for name, formula in flows.items())
        compartments = tuple(dict.fromkeys(c for f in read for c in (f.source, f.target) if c))
        _check_names(read, compartments, infected, expanded)
        words = re.findall(NAME, " ".join(map(str, [*flows.values(), *helpers.values()])))
        formulas = [*(flow.rate for flow in read), *expanded.values()]
        used = {symbol.name for formula in formulas for symbol in formula.free_symbols}
        vars(self).update(
            flows=read,
            compartments=compartments,
            rates=tuple(w for w in dict.fromkeys(words) if w in used - {*compartments, "N", "t"}),
            infected=infected,
            helpers=MappingProxyType(expanded),
            _declaration=(tuple(flows.items()), infected, tuple(helpers.items())),
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A model cannot be changed; declare another.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._declaration == other._declaration

    def __hash__(self) -> int:
        return hash(self._declaration)

    def __reduce__(self) -> tuple[Any, ...]:
        flows, infected, helpers = self._declaration
        return Model, (dict(flows), infected, dict(helpers)), {"_below": dict(self._below)}

    def __repr__(self) -> str:
        flows, infected, helpers = self._declaration
        more = f", helpers={dict(helpers)}" if helpers else ""
        return f"Model(flows={dict(flows)}, infected={list(infected)}{more})"

    def _repr_latex_(self) -> str:
        from epilab.models._tex import aligned, tex

        return aligned((tex(name) + "'", side) for name, side in self.equations.items())

    @cached_property
    def equations(self) -> Mapping[str, sympy.Expr]:
        """The derivative of each compartment."""
        sides = {
            name: sympy.Add(
                *(f.rate * ((f.target == name) - (f.source == name)) for f in self.flows)
            )
            for name in self.compartments
        }
        return MappingProxyType(sides)

    @property
    def autonomous(self) -> bool:
        """Whether no flow depends on the time."""
        return not any(flow.rate.has(T) for flow in self.flows)

    def _flow(self, name: str) -> Flow:
        known = {flow.name: flow for flow in self.flows}
        spelt = _flow_name(*_ends(name))
        if spelt not in known:
            raise EpilabError(f"The model has no flow {name!r}. Its flows: {', '.join(known)}.")
        return known[spelt]

    def _rate_values(self, rates: Mapping[str, float]) -> np.ndarray:
        """The rates, checked and in order, and then N if they give it."""
        if not hasattr(rates, "keys"):
            raise EpilabError(f"Give the rates by name, as in {dict.fromkeys(self.rates, 0.1)}.")
        given = dict(rates)
        unknown = [name for name in given if name not in (*self.rates, "N")]
        missing = [name for name in self.rates if name not in given]
        if missing:
            name = missing[0]
            users = [f"Flow {f.name!r}" for f in self.flows if f.rate.has(sympy.Symbol(name))]
            hint = suggest(name, [*unknown, *self.compartments, *self.helpers, *given])
            hint = " " + hint if hint.endswith("?") else ""
            raise EpilabError(
                f"{users[0] if users else 'A helper'} uses {name}, which is not a compartment, a "
                f"helper or one of the rates given ({', '.join(map(str, given)) or 'none'}). "
                f"Give it a value or mend the spelling.{hint}"
            )
        if unknown:
            raise EpilabError(
                f"The model has no rate {unknown[0]!r}. {suggest(unknown[0], self.rates)}"
            )
        names = [*self.rates, *(["N"] if "N" in given else [])]
        values = np.array([_amount(given[name], f"The rate {name}") for name in names])
        if given.get("N") == 0:
            raise EpilabError("N is 0. Give a positive population, or leave N out of the rates.")
        for name, limit in self._below.items():
            if given[name] >= limit:
                raise EpilabError(f"This model needs {name} < {limit:g}, but it is {given[name]}.")
        return values

    def _state(self, start: Mapping[str, float]) -> np.ndarray:
        """The start, checked and in order; a compartment left out is 0."""
        if not hasattr(start, "keys"):
            raise EpilabError('Give the start by compartment, as in {"S": 999, "I": 1}.')
        given = dict(start)
        for name in given:
            if name not in self.compartments:
                hint = suggest(name, self.compartments)
                raise EpilabError(f"The start names {name!r}, which is no compartment. {hint}")
        state = np.array([_amount(given.get(c, 0), f"The start of {c}") for c in self.compartments])
        if not state.any():
            raise EpilabError("The start is empty. Put someone in at least one compartment.")
        return state


def _amount(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        shown = repr(value) if isinstance(value, str) else value
        raise EpilabError(f"{what} is {shown}. It must be a finite number, 0 or more.")
    return float(value)


def _ends(name: object) -> tuple[str | None, str | None]:
    ends = re.fullmatch(rf"\s*({NAME})?\s*(?:->|→)\s*({NAME})?\s*", str(name))
    if not ends or ends[1] == ends[2]:
        raise EpilabError(
            f"Flow {name!r}: name it 'S -> I' between two compartments, "
            "'-> S' for births or 'S ->' for deaths."
        )
    return ends[1], ends[2]


def _flow_name(source: str | None, target: str | None) -> str:
    return f"{source or ''} -> {target or ''}".strip()


def _read_flow(name: str, formula: str, helpers: Mapping[str, sympy.Expr]) -> Flow:
    source, target = _ends(name)
    rate = parse(formula, f"Flow {name!r}", helpers)
    if source and not _vanishes(rate.subs(sympy.Symbol(source), 0)):
        raise EpilabError(
            f"Flow {name!r}: {formula} is not 0 when {source} is, so it would drain an empty "
            f"compartment. A flow counts people per unit of time: multiply it by {source}, or "
            f"check the spelling of {source} in it."
        )
    return Flow(_flow_name(source, target), source, target, rate)


def _vanishes(formula: sympy.Expr) -> bool:
    """Whether a formula is 0 at scattered points: SymPy cannot always tell by algebra."""
    if formula == 0:
        return True
    generator = random.Random(0)
    symbols = sorted(formula.free_symbols, key=str)
    for _ in range(30):
        point = {symbol: sympy.Float(10 ** generator.uniform(-2, 3)) for symbol in symbols}
        try:
            value = complex(formula.xreplace(point))
        except (TypeError, ValueError, OverflowError):
            return False
        if not abs(value) < 1e-300:
            return False
    return True


def _read_helpers(helpers: Mapping[str, str]) -> dict[str, sympy.Expr]:
    for name in helpers:
        if not re.fullmatch(NAME, str(name)) or name in _RESERVED:
            raise EpilabError(f"Helper {name!r}: that name is reserved or not a plain word.")
    needs = {n: [w for w in re.findall(NAME, str(f)) if w in helpers] for n, f in helpers.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = " needs ".join(reversed(error.args[1]))
        raise EpilabError(f"Helpers may not be defined in a circle: {circle}.") from None
    expanded: dict[str, sympy.Expr] = {}
    for name in order:
        expanded[name] = parse(helpers[name], f"Helper {name!r}", expanded)
    return {name: expanded[name] for name in helpers}


def _check_names(
    flows: Sequence[Flow],
    compartments: Sequence[str],
    infected: Sequence[str],
    helpers: Mapping[str, sympy.Expr],
) -> None:
    for index, flow in enumerate(flows):
        if any(flow.name == earlier.name for earlier in flows[:index]):
            raise EpilabError(f"Flow {flow.name!r} is declared twice. Add the two formulas up.")
        for name in (flow.source, flow.target):
            if name in _RESERVED or name in helpers:
                raise EpilabError(
                    f"Flow {flow.name!r}: {name} is taken, so no compartment can have that name."
                )
    for name in infected:
        if name not in compartments:
            raise EpilabError(
                f"`infected` lists {name!r}, which is no compartment. {suggest(name, compartments)}"
            )
