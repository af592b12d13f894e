"""The true means of a cascade on a network small enough to list all of its states."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from epilab.errors import EpilabError
from epilab.stochastic._checks import compartments_of, probability
from epilab.stochastic._ensemble import steps_from_0
from epilab.stochastic._network import as_network

MOST_STATES = 3**7


def exact_cascade(
    graph: Any, model: str, *, transmit: float, recover: float, infected: Iterable[Any], steps: int
) -> pd.DataFrame:
    """The expected counts of `cascade` from a list of infected nodes, indexed by t."""
    names = compartments_of(model)
    transmit, recover = probability("transmit", transmit), probability("recover", recover)
    times, network = steps_from_0(steps, 1, names), as_network(graph)
    if network.nodes > np.log(MOST_STATES + 1) / np.log(len(names)):
        raise EpilabError(
            f"A network of {network.nodes:,} nodes has too many states to list: the limit is 11 "
            "nodes for SIS and 7 for SIR. Use cascade with many runs."
        )
    if isinstance(infected, str) or not isinstance(infected, Iterable):
        raise EpilabError(f"infected must be a list of nodes, not {infected!r}.")
    states = np.array(list(product(range(len(names)), repeat=network.nodes)))  # 0 is S, 1 I, 2 R
    escape = (1 - transmit) ** ((states == 1) @ network.matrix.toarray())
    moves = np.ones((len(states), len(states)))
    for node, now in enumerate(states.T):
        leaves = np.select([now == 0, now == 1], [1 - escape[:, node], recover])[:, np.newaxis]
        stays = now[:, np.newaxis] == now
        advances = (now[:, np.newaxis] + 1) % len(names) == now
        moves *= stays * (1 - leaves) + advances * leaves

    start = np.isin(range(network.nodes), network.rows(infected, "infected"))
    chance = (states == start).all(axis=1).astype(float)
    counts = (states[:, :, np.newaxis] == np.arange(len(names))).sum(axis=1)
    means = np.empty((len(times), len(names)))
    for t in times:
        means[t], chance = chance @ counts, chance @ moves
    return pd.DataFrame(means, pd.Index(times, name="t"), list(names))
