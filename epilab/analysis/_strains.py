"""Strains: infections that reproduce apart from each other, and whether each can invade."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from epilab.analysis._field import Field, incidence
from epilab.analysis._reproduction import reproduction
from epilab.analysis._structure import infections, watched

Columns = tuple[int, ...]


def strains(field: Field) -> list[Columns]:
    """The sets of infected columns that feed each other, and infect, while cases are few."""
    point, sick = field.samples[0].copy(), field.infected
    point[sick] = 0
    new, moves = field.matrix("new", point), field.matrix("moves", point)
    count, labels = connected_components((new != 0) | (moves != 0), connection="strong")
    masks = (labels == k for k in range(count))
    return sorted(tuple(map(int, sick[x])) for x in masks if new[np.ix_(x, x)].any())


def absent_with(field: Field, present: Iterable[Columns]) -> list[int]:
    """The infected columns that stay empty where only these strains circulate."""
    absent = set(map(int, field.infected)).difference(*present)
    while True:
        point = field.samples[0].copy()
        point[list(absent)] = 0
        if not (reached := absent.intersection(np.flatnonzero(field(point) > 0))):
            return sorted(absent)
        absent -= reached


def boundaries(field: Field) -> list[list[int]]:
    """The absent columns for each choice of strains; of many, each alone and each left out."""
    every = strains(field)
    sizes = range(1, len(every)) if len(every) <= 4 else (1, len(every) - 1)
    faces = (absent_with(field, some) for size in sizes for some in combinations(every, size))
    return [list(face) for face in dict.fromkeys(map(tuple, faces)) if face]


def invasion_number(field: Field, point: np.ndarray, strain: Columns) -> float:
    """The new cases per case of a strain that is rare at this equilibrium.

    It takes in what the strain reaches only among the others' cases, as in coinfection.
    """
    model, sick = field.model, field.infected
    empty = np.flatnonzero(point[sick] == 0)
    names = {model.infected[k] for k in empty}
    usual, counted = {f.name for f in infections(model)}, set(watched(model))
    others = set(model.infected) - names  # superinfection takes their cases
    is_new = [f.name in usual or (f.source in others and f.target in counted) for f in model.flows]
    changes = incidence(model)[0][sick[empty]]
    responses = field.matrix("responses", point)[:, empty]
    new = (np.maximum(changes, 0) * is_new) @ responses
    moves = new - changes @ responses
    labels = connected_components((new != 0) | (moves != 0), connection="strong")[1]
    own = np.isin(labels, labels[np.isin(sick[empty], strain)])
    return reproduction(new[np.ix_(own, own)], moves[np.ix_(own, own)], field.speed)
