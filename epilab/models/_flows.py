"""Reads and checks the flows and the helpers of a declaration."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import sympy

from epilab.errors import suggest
from epilab.models._formula import FUNCTIONS, NAME, DeclarationError, parse
from epilab.models._probe import vanishes

_RESERVED = {"N", "t", "pi", *FUNCTIONS}


@dataclass(frozen=True)
class Flow:
    """People per unit of time. A birth has no source, and a death no target."""

    name: str
    source: str | None
    target: str | None
    rate: sympy.Expr


def ends(name: object) -> tuple[str | None, str | None]:
    ends = re.fullmatch(rf"\s*({NAME})?\s*(?:->|→)\s*({NAME})?\s*", str(name))
    if not ends or ends[1] == ends[2]:
        raise DeclarationError(
            f"Flow {name!r}: name it 'S -> I' between two compartments, "
            "'-> S' for births or 'S ->' for deaths.",
            *("flows", name),
        )
    return ends[1], ends[2]


def flow_name(source: str | None, target: str | None) -> str:
    return f"{source or ''} -> {target or ''}".strip()


def read_flow(name: str, formula: str, helpers: Mapping[str, sympy.Expr]) -> Flow:
    source, target = ends(name)
    rate = parse(formula, f"Flow {name!r}", helpers, "flows", name)
    if source and source not in {*_RESERVED, *helpers} and not vanishes(rate, [source]):
        raise DeclarationError(
            f"Flow {name!r}: {formula} is not 0 when {source} is, so it would drain an empty "
            f"compartment. A flow counts people per unit of time: multiply it by {source}, or "
            f"check the spelling of {source} in it.",
            *("flows", name),
        )
    return Flow(flow_name(source, target), source, target, rate)


def read_helpers(helpers: Mapping[str, str]) -> dict[str, sympy.Expr]:
    for name in helpers:
        if not isinstance(name, str) or not re.fullmatch(NAME, name) or name in _RESERVED:
            cure = " For a constant N, put it among the rates." if name == "N" else ""
            raise DeclarationError(
                f"Helper {name!r}: that name is reserved or not a plain word. Rename it.{cure}",
                *("helpers", name),
            )
    needs = {n: [w for w in names_in(f) if w in helpers] for n, f in helpers.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        raise DeclarationError(
            f"Helpers may not be defined in a circle: {' needs '.join(circle)}.",
            *("helpers", circle[0]),
        ) from None
    expanded: dict[str, sympy.Expr] = {}
    for name in order:
        expanded[name] = parse(helpers[name], f"Helper {name!r}", expanded, "helpers", name)
    return {name: expanded[name] for name in helpers}


def names_in(formula: object) -> list[str]:
    return re.findall(rf"(?<![\w.]){NAME}", str(formula))


def check_names(
    flows: Mapping[str, Flow],
    compartments: Sequence[str],
    infected: Sequence[str],
    helpers: Mapping[str, sympy.Expr],
) -> None:
    seen = set()
    for key, flow in flows.items():
        if flow.name in seen:
            raise DeclarationError(
                f"Flow {flow.name!r} is declared twice. Add the two formulas up.", "flows", key
            )
        seen.add(flow.name)
        for name in (flow.source, flow.target):
            if name in _RESERVED or name in helpers or name in ("feasible", "stable"):
                raise DeclarationError(
                    f"Flow {flow.name!r}: {name} is taken, so no compartment can have that name.",
                    *("flows", key),
                )
    for name in infected:
        if name not in compartments:
            hint = suggest(name, compartments)
            raise DeclarationError(
                f"`infected` lists {name!r}, which is no compartment. {hint}", "infected"
            )
