"""The declaration of a model, and its checks."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy

from epilab.errors import EpilabError, suggest
from epilab.models._flows import (
    Flow,
    check_names,
    ends,
    flow_name,
    names_in,
    read_flow,
    read_helpers,
)
from epilab.models._formula import DeclarationError

N, T = sympy.symbols("N t")
MAX_FLOWS = 500  # and as many helpers
Values = Mapping[str, float]  # rates or compartments, by name


class Model:
    """An immutable list of `flows`, such as `{"S -> I": "beta*S*I/N", "I ->": "mu*I"}`.

    A formula's names are compartments, `helpers` (named formulas), `N`, `t`, `pi`, or else rates.
    `infected` lists the compartments that carry the infection. The names that were found are in
    `compartments` and `rates`, and the parsed declaration in `flows` and `helpers`.
    """

    flows: tuple[Flow, ...]
    compartments: tuple[str, ...]
    rates: tuple[str, ...]
    infected: tuple[str, ...]
    helpers: Mapping[str, sympy.Expr]
    _declaration: tuple[Any, ...]
    _strata: Any = None  # how `stratify` made it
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
        helpers = {} if helpers is None else helpers
        if not isinstance(helpers, Mapping) or len(helpers) > MAX_FLOWS:
            raise EpilabError(
                f'`helpers` names at most {MAX_FLOWS} formulas, such as {{"x": "I/N"}}.'
            )
        if not isinstance(infected, Iterable):
            raise EpilabError('`infected` is a list of compartments, such as ["E", "I"].')
        infected = (infected,) if isinstance(infected, str) else tuple(dict.fromkeys(infected))
        expanded = read_helpers(helpers)
        read = tuple(read_flow(name, formula, expanded) for name, formula in flows.items())
        compartments = tuple(dict.fromkeys(c for f in read for c in (f.source, f.target) if c))
        check_names(dict(zip(flows, read, strict=True)), compartments, infected, expanded)
        words = names_in(" ".join(map(str, [*flows.values(), *helpers.values()])))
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
        kept = {"_below": dict(self._below), "_strata": self._strata}
        return Model, (dict(flows), infected, dict(helpers)), kept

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
                *(f.rate for f in self.flows if f.target == name),
                *(-f.rate for f in self.flows if f.source == name),
            )
            for name in self.compartments
        }
        return MappingProxyType(sides)

    @cached_property
    def autonomous(self) -> bool:
        """Whether no flow depends on the time."""
        return not any(flow.rate.has(T) for flow in self.flows)

    def _flow(self, name: str) -> Flow:
        known = {flow.name: flow for flow in self.flows}
        spelt = flow_name(*ends(name))
        if spelt not in known:
            raise EpilabError(f"The model has no flow {name!r}. Its flows: {', '.join(known)}.")
        return known[spelt]

    def _key(self, flow: Flow) -> str:
        """A flow's name as it was typed."""
        return self._declaration[0][self.flows.index(flow)][0]

    def _user(self, name: str) -> tuple[str, tuple[str, str]]:
        """The first flow or helper in whose text a name stands, and the keys that lead to it."""
        flows, _infected, helpers = self._declaration
        for key, formula in flows:
            if name in names_in(formula):
                return f"Flow {key!r}", ("flows", key)
        key = next(key for key, formula in helpers if name in names_in(formula))
        users = [f" (in flow {f.name!r})" for f in self.flows if f.rate.has(sympy.Symbol(name))]
        return f"Helper {key!r}{''.join(users[:1])}", ("helpers", key)

    def _rate_values(self, rates: Mapping[str, float]) -> np.ndarray:
        """The rates, checked and in order, and then N if they give it."""
        if not hasattr(rates, "keys"):
            raise EpilabError(f"Give the rates by name, as in {dict.fromkeys(self.rates, 0.1)}.")
        given = dict(rates)
        unknown = [name for name in given if name not in (*self.rates, "N")]
        missing = [name for name in self.rates if name not in given]
        if missing:
            name = missing[0]
            user, keys = self._user(name)
            hint = suggest(name, [*unknown, *self.compartments, *self.helpers, *given])
            hint = " " + hint if hint.endswith("?") else ""
            raise DeclarationError(
                f"{user} uses {name}, which is not a compartment, a "
                f"helper or one of the rates given ({', '.join(map(str, given)) or 'none'}). "
                f"Give it a value or mend the spelling.{hint}",
                *keys,
            )
        if unknown:
            hint = suggest(unknown[0], self.rates)
            raise DeclarationError(
                f"The model has no rate {unknown[0]!r}. {hint}", "rates", unknown[0]
            )
        names = [*self.rates, *(["N"] if "N" in given else [])]
        values = np.array([_amount(given[name], f"The rate {name}") for name in names])
        if given.get("N") == 0:
            raise DeclarationError(
                "N is 0. Give a positive population, or leave N out of the rates.", "rates", "N"
            )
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
                raise DeclarationError(
                    f"The start names {name!r}, which is no compartment. {hint}", "start", name
                )
        state = np.array([_amount(given.get(c, 0), f"The start of {c}") for c in self.compartments])
        if not state.any():
            raise DeclarationError(
                "The start is empty. Put someone in at least one compartment.", "start"
            )
        return state


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise EpilabError(f'{model!r} is not a model. Use ep.model("sir") or ep.Model(...).')


def _amount(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        shown = repr(value) if isinstance(value, str) else value
        raise EpilabError(f"{what} is {shown}. It must be a finite number, 0 or more.")
    return float(value)
