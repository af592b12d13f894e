"""The population without the disease, and the reproduction number there."""

import networkx as nx
import numpy as np

from epilab.analysis._field import Field, tidy
from epilab.analysis._reproduction import reproduction
from epilab.analysis._structure import infections, require_threshold
from epilab.errors import EpilabError
from epilab.language import plain
from epilab.models import Model
from epilab.models._model import Values, _amount


def setting(
    model: Model, rates: Values, population: float | None, start: Values | None
) -> tuple[Field, np.ndarray]:
    """The field, and the population as it was before it met the disease."""
    require_threshold(model)
    model._rate_values(rates)
    if population is not None and _amount(population, "The population") == 0:
        raise EpilabError("The population is 0. It must be positive.")
    susceptible = [flow.source for flow in infections(model) if flow.source]
    healthy = (name for name in model.compartments if name not in model.infected)
    first = next(iter(susceptible or healthy), None)
    if first is None:
        raise EpilabError(plain("R0 is not defined here: every compartment is infected."))
    people = model._state({first: population or rates.get("N", 1e6)} if start is None else start)
    people *= (population or people.sum()) / people.sum()
    field = Field(model, rates, float(people.sum()))

    for flow in field.unprompted():
        cause = plain(
            "R0 and a disease-free state are not defined here, as the model is declared: the flow "
            "'{{flow}}' brings infection in while the infected compartments are empty.",
            flow=flow.name,
        )
        hint = plain(
            "If {{name}} carries the infection, list it in `infected`.", name=flow.source or ""
        )
        raise EpilabError(f"{cause} {hint}" if flow.source else cause)

    back = nx.DiGraph((f.target, f.source) for f in model.flows if f.source and f.target)
    back.add_nodes_from(model.compartments)
    naive, homes = np.zeros(field.size), {}
    people[field.tallies] = 0
    for name, count in zip(model.compartments, people, strict=True):
        upstream = nx.single_source_shortest_path_length(back, name)
        homes[name] = next((c for c in upstream if c in susceptible), name)
        naive[model.compartments.index(homes[name])] += count
    naive[field.infected] = 0
    if start is None:
        aside = {*model.infected, *(model.compartments[k] for k in field.tallies)}
        groups = [g for g in nx.weakly_connected_components(back) if g - aside]
        if len(field.totals) > len(field.tallies) and len(groups) > 1:
            raise EpilabError(
                "This model keeps groups at their own sizes, so one population does not settle "
                "its R0 or its equilibria. Give the groups' sizes as start={...}."
            )
        for name in set(homes.values()) & set(susceptible):  # an empty group would divide by 0
            naive[model.compartments.index(name)] += field.scale * (len(groups) > 1)
    if not np.isfinite(field(naive)).all():  # so would an empty patch, until people move in
        places = [model.compartments.index(name) for name in dict.fromkeys(susceptible)]
        for group in nx.weakly_connected_components(back):
            if shared := [k for k in places if model.compartments[k] in group]:
                naive[shared] = naive[shared].mean()
    return field, naive


def disease_free(field: Field, naive: np.ndarray, *, shares: bool) -> np.ndarray:
    """Where the population settles without the disease: implicit Euler with ever longer steps.

    With `shares`, a population that grows or shrinks for ever settles in its proportions.
    """
    healthy = np.setdiff1d(range(field.size), field.infected)
    point, step = naive.copy(), 0.1 / field.speed
    change = field(point)
    if shares and _scale_free(field, point):
        jacobian = field.matrix("jacobian", point)[np.ix_(healthy, healthy)]
        if abs(change.sum()) > 1e-12 * field.speed * field.scale and np.isfinite(jacobian).all():
            growth, shapes = np.linalg.eig(jacobian)
            shape = np.abs(shapes[:, np.argmax(growth.real)])
            point[healthy] = shape / shape.sum() * field.scale
            return point
    for _ in range(60):
        change = field(point)
        if not np.abs(change[healthy]).max() > 1e-16 * field.speed * point.sum():
            break
        jacobian = np.nan_to_num(field.matrix("jacobian", point)[np.ix_(healthy, healthy)])
        move = np.linalg.lstsq(np.eye(len(healthy)) / step - jacobian, change[healthy])[0]
        if (point[healthy] + move).min() < -1e-9 * point.sum():
            step /= 4
            continue
        point[healthy] = np.maximum(point[healthy] + move, 0)
        step = min(3 * step, 1e8 / field.speed)
    settled = np.abs(field(point)).max() < 1e-10 * field.speed * point.sum()
    if not settled or point.sum() < 1e-12 * field.scale:
        raise EpilabError(
            plain(
                "The model has no disease-free equilibrium: the population keeps growing or "
                "shrinking. Balance births and deaths, or give a constant N among the rates."
            )
        )
    if len(field.totals):  # long steps let rounding creep into the conserved totals
        drift = field.totals @ (naive - point)
        occupied = healthy[point[healthy] > 1e-13 * point.sum()]
        point[occupied] += np.linalg.lstsq(field.totals[:, occupied], drift, rcond=1e-9)[0]
    return tidy(point)


def _scale_free(field: Field, point: np.ndarray) -> bool:
    return np.allclose(field(2 * point), 2 * field(point), rtol=1e-12, atol=0)


def spectral_radius(field: Field, free: np.ndarray) -> float:
    new, moves = field.matrix("new", free), field.matrix("moves", free)
    if not (np.isfinite(new).all() and np.isfinite(moves).all()):
        raise EpilabError(
            plain(
                "R0 is not defined here: the flows have no finite slope at the disease-free state."
            )
        )
    return reproduction(new, moves, field.speed)
