"""`stratify`: one copy of a model for each age or place, joined by a matrix of contacts."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import sympy
from sympy.printing.str import StrPrinter

from epilab.errors import EpilabError, suggest
from epilab.models._contacts import contact_matrix
from epilab.models._flows import Flow, flow_name
from epilab.models._formula import DeclarationError
from epilab.models._model import MAX_FLOWS, Model, N, check_model
from epilab.models._probe import vanishes

_TERMS = 10  # of a sum over the groups in one formula, which may be only so long


@dataclass(frozen=True)
class Strata:
    """How a model was made from its `base`."""

    base: Model
    groups: tuple[str, ...]  # as they were given
    contacts: tuple[tuple[float, ...], ...]
    rates: tuple[str, ...]  # those that differ between the groups

    def names(self, name: str) -> list[str]:
        """A compartment or a rate of the base, in each group."""
        return [f"{name}_{_suffix(group)}" for group in self.groups]


def stratify(
    model: Model,
    groups: Sequence[str] | None = None,
    contacts: Any = None,
    rates: Any = (),
    *,
    sizes: Sequence[float] | None = None,
) -> Model:
    """The model in several groups, with S_young, S_old and so on.

    `contacts[i][j]` is the contacts of one person of group i with group j, so beta*S*I/N becomes
    beta * S_i * sum_j contacts[i][j] * I_j / N_j. It is a matrix, a DataFrame, or a CSV or Excel
    file; one with names needs no `groups`. Each group gets its own copy of the `rates` listed.
    It warns if the contacts are not reciprocal at the groups' `sizes` or, without them, at any.
    """
    made = stratified(model, groups, contacts, rates)
    table = np.array(made._strata.contacts)
    if sizes is not None and (len(sizes) != len(table) or not min(sizes) > 0):
        raise EpilabError(f"`sizes` is {sizes!r}. Give a positive number for each group.")
    if found := imbalance(made._strata, _balancing(table) if sizes is None else sizes):
        warnings.warn(
            f"The contacts are not reciprocal{' at any sizes' * (sizes is None)}: {found[0]} has "
            f"more with {found[1]} than {found[1]} has with {found[0]}. A row should hold the "
            "contacts of one person of its group; check that the matrix is not transposed.",
            stacklevel=2,
        )
    return made


def _balancing(contacts: np.ndarray) -> np.ndarray:
    """The sizes at which these contacts come closest to being reciprocal."""
    i, j = np.nonzero(contacts * contacts.T)
    unit = np.eye(len(contacts))
    return np.exp(np.linalg.lstsq(unit[i] - unit[j], np.log(contacts[j, i] / contacts[i, j]))[0])


def stratified(model: Model, groups: Sequence[str] | None, contacts: Any, rates: Any) -> Model:
    check_model(model)
    table = contact_matrix(contacts, groups)
    own = (rates,) if isinstance(rates, str) else tuple(dict.fromkeys(rates or ()))
    for name in own:
        if name not in model.rates:
            hint = suggest(name, model.rates)
            raise DeclarationError(f"`rates` lists {name!r}, which is no rate. {hint}", "rates")
    suffixes = [_suffix(group) for group in table.index]
    if "" in suffixes or len(set(suffixes)) < len(suffixes):
        raise DeclarationError(
            f"`groups` is {list(table.index)}. Each needs its own letters or digits.", "groups"
        )
    if len(table) * len(model.flows) > MAX_FLOWS:
        raise DeclarationError(
            f"{len(table)} groups of {len(model.flows)} flows make more than {MAX_FLOWS} flows. "
            "Merge some groups.",
            "groups",
        )
    return _built(Strata(model, tuple(table.index), tuple(map(tuple, table.to_numpy())), own))


def _suffix(group: str) -> str:
    return re.sub(r"[\W_]+", "_", group).strip("_")


def contact_parts(model: Model, flow: Flow) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
    """A flow as own * force + rest, where `force` comes from others who are infected."""
    others = [name for name in model.infected if name != flow.source]
    zero, state = sympy.Integer(0), {*map(sympy.Symbol, model.compartments), N}
    if not flow.source or not flow.rate.has(*map(sympy.Symbol, others)):
        return zero, zero, flow.rate
    source = sympy.Symbol(flow.source)
    factors = sympy.Mul.make_args(sympy.factor_terms(flow.rate))
    own = sympy.Mul(*(x for x in factors if x.free_symbols & state <= {source}))
    per_head = sympy.Mul(*(x for x in factors if not x.free_symbols & state <= {source}))
    terms = [per_head]
    if not vanishes(per_head, others):  # as with infection from outside
        terms = list(sympy.Add.make_args(sympy.expand_mul(per_head, deep=False)))
    force = sympy.Add(*(x for x in terms if vanishes(x, others)))
    if force == 0:
        return zero, zero, flow.rate
    if not own.has(source):
        raise EpilabError(
            f"Flow {flow.name!r} cannot be split among groups. Write it as {flow.source} times "
            "a force of infection."
        )
    return own, force, own * (sympy.Add(*terms) - force)


@lru_cache(maxsize=8)
def _built(strata: Strata) -> Model:
    base, size = strata.base, len(strata.groups)
    split = {name: strata.names(name) for name in (*base.compartments, *strata.rates, "N")}
    if taken := {x for names in split.values() for x in names} & {*base.rates}:
        raise EpilabError(f"The model has a rate {min(taken)} already. Rename it, or the group.")
    people = [name for name in split if name not in strata.rates]

    def text(formula: sympy.Expr, i: int, j: int) -> str:
        """With the rates of group i, and the people of group j."""
        names = {x: each[j if x in people else i] for x, each in split.items()}
        return _Text(names).doprint(formula)

    helpers = {
        split["N"][i]: " + ".join(split[name][i] for name in base.compartments) for i in range(size)
    }
    flows, parts = {}, [contact_parts(base, flow) for flow in base.flows]
    for i, row in enumerate(strata.contacts):
        for k, (flow, (own, force, rest)) in enumerate(zip(base.flows, parts, strict=True), 1):
            terms = [f"{float(x)!r}*({text(force, i, j)})" for j, x in enumerate(row) if x]
            sums = {
                f"contacts_{k}_{i + 1}_{first + 1}": " + ".join(terms[first : first + _TERMS])
                for first in range(0, len(terms) if force != 0 else 0, _TERMS)
            }
            helpers |= sums
            pieces = [f"({text(own, i, i)})*({' + '.join(sums) or 0})"] * (force != 0)
            pieces += [text(rest, i, i)] * (rest != 0 or force == 0)
            ends = (name and split[name][i] for name in (flow.source, flow.target))
            flows[flow_name(*ends)] = " + ".join(pieces)
    model = Model(flows, [split[name][i] for i in range(size) for name in base.infected], helpers)
    limits = {x: limit for rate, limit in base._below.items() for x in split.get(rate, [rate])}
    vars(model).update(_strata=strata, _below=limits)
    return model


class _Text(StrPrinter):
    """A formula as a declaration has it, with some names replaced."""

    def __init__(self, names: Mapping[str, str]) -> None:
        super().__init__()
        self._names = names

    def _print_Symbol(self, expr: sympy.Symbol) -> str:
        return self._names.get(expr.name, expr.name)

    def _print_LatticeOp(self, expr: sympy.Expr) -> str:
        return f"{expr.func.__name__.lower()}({', '.join(map(self._print, expr.args))})"

    def _print_Exp1(self, expr: sympy.Expr) -> str:
        return "exp(1)"


def pooled(model: Model, values: Any) -> Any:
    """A run, a table or a point with the groups added up; as it is, for a model without groups."""
    if (strata := model._strata) is None or values is None:
        return values
    parts = {name: strata.names(name) for name in strata.base.compartments}
    if isinstance(values, pd.DataFrame):
        sums = {x: values[names].to_numpy().sum(axis=1) for x, names in parts.items()}
        rest = values.drop(columns=list(model.compartments))
        return pd.concat([pd.DataFrame(sums, values.index), rest], axis=1)
    totals = {x: np.sum([values.get(name, 0) for name in names]) for x, names in parts.items()}
    return pd.Series(totals, name=values.name) if isinstance(values, pd.Series) else totals


def without_groups(model: Model) -> Model:
    """The model that was stratified; or this one, if it has no groups."""
    return model._strata.base if model._strata else model


def imbalance(strata: Strata, sizes: Any) -> tuple[str, str, float, float] | None:
    """Two groups whose contacts with each other differ most, if by over 5%, and those totals."""
    totals = np.array(sizes, float)[:, None] * np.array(strata.contacts)
    gaps = (totals - totals.T) / np.where(totals > 0, totals, 1)
    i, j = np.unravel_index(gaps.argmax(), gaps.shape)
    found = strata.groups[i], strata.groups[j], float(totals[i, j]), float(totals[j, i])
    return found if gaps[i, j] > 0.05 else None
