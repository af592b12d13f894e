"""A model's flows as matrices of formulas, shared by the symbolic and the numerical analysis."""

from functools import lru_cache

import networkx as nx
import sympy

from epilab.errors import EpilabError
from epilab.language import plain
from epilab.models import Flow, Model
from epilab.models._model import check_model
from epilab.models._strata import without_groups


def state(model: Model) -> list[sympy.Symbol]:
    return [sympy.Symbol(name) for name in model.compartments]


def is_large(model: Model) -> bool:
    """Whether algebra on the whole model would take too long, and give nothing fit to print."""
    return len(model.compartments) > 15 or model._strata is not None


def require_threshold(model: Model) -> None:
    """Refuse a model that has neither an R0 nor a disease-free state."""
    check_model(model)
    if not model.infected:
        raise EpilabError(
            plain("R0 and the equilibria are not defined until `infected` is declared.")
        )
    if not model.autonomous:
        raise EpilabError("epilab finds R0 and equilibria for constant flows; a flow depends on t.")
    if not infections(model):
        raise EpilabError(
            plain("R0 is not defined here: no flow leads into an infected compartment.")
        )


@lru_cache(maxsize=64)
def infections(model: Model, infected: tuple[str, ...] = ()) -> tuple[Flow, ...]:
    """The flows that bring the uninfected, or the newborn, into an infected compartment.

    Shedding into a reservoir is a stage of an infection, not a new one. `infected` serves a model
    that declares none.
    """
    sick = model.infected or infected
    entering = [f for f in model.flows if f.target in sick and f.source not in sick]
    counted = watched(model)
    return tuple([f for f in entering if f.target in counted] or entering)


def watched(model: Model) -> list[str]:
    """The compartments whose sum measures the disease: the infected ones, less any reservoir.

    A reservoir, such as water, exchanges nobody with another compartment, and counts germs rather
    than cases. In a model without a disease, every compartment is watched.
    """
    people = {name for f in model.flows if f.source and f.target for name in (f.source, f.target)}
    sick = [name for name in model.infected if name in people]
    return sick or list(model.infected or model.compartments)


def populations(model: Model) -> list[list[str]]:
    """The sets of compartments between which individuals move, such as hosts and vectors."""
    moves = nx.Graph((f.source, f.target) for f in model.flows if f.source and f.target)
    moves.add_nodes_from(model.compartments)
    for name in model._strata.base.compartments if model._strata else ():
        nx.add_path(moves, in_groups(model, [name]))
    groups = [[x for x in model.compartments if x in g] for g in nx.connected_components(moves)]
    return sorted(groups, key=lambda group: model.compartments.index(group[0]))


def cases(model: Model) -> dict[str, list[str]]:
    """The watched compartments that may be added up, under names such as "E + I".

    Populations that exchange nobody may be different species, so each has its own sum.
    """
    base = without_groups(model)
    groups = ([x for x in watched(base) if x in group] for group in populations(base))
    return {" + ".join(group): in_groups(model, group) for group in groups if group}


def in_groups(model: Model, names: list[str]) -> list[str]:
    """These compartments of the model that was stratified, in all its groups."""
    return [x for name in names for x in model._strata.names(name)] if model._strata else names


@lru_cache(maxsize=64)
def unread(model: Model, fixed_n: bool) -> list[str]:
    """The uninfected compartments on which no flow depends, not even through N."""
    read = {symbol.name for flow in model.flows for symbol in flow.rate.free_symbols}
    if "N" in read and not fixed_n:
        return []
    return [name for name in model.compartments if name not in {*read, *model.infected}]


def leading(model: Model) -> list[str]:
    """Up to three compartments for a portrait: the susceptible, the infected, and then the last."""
    model = without_groups(model)
    flows = tuple(flow for flow in infections(model) if flow.source) or infections(model)
    entries = list(dict.fromkeys(flow.target for flow in flows))
    cases = entries if len(entries) > 1 else [x for x in watched(model) if x in model.infected][-1:]
    rest = model.compartments[::-1] if flows else model.compartments
    usual = [name for name in "IR" if name in model.compartments]
    is_usual = len(usual) == 2 and len(entries) < 2
    names = [*(flow.source for flow in flows[:1]), *(usual if is_usual else cases), *rest]
    return [name for name in dict.fromkeys(names) if name][:3]
