"""The Markov chain: each node's probability of being infected, step by step."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from epilab._numba import njit
from epilab._parallel import spread
from epilab.errors import EpilabError
from epilab.stochastic._checks import compartments_of, is_number, probability
from epilab.stochastic._ensemble import steps_from_0
from epilab.stochastic._network import Network, as_network, per_edge

THREADS_FROM = 500_000  # edges; below this, starting threads takes longer than a step
NEGLIGIBLE = 1e-150  # probabilities below this become 0, before they are denormal and slow


def markov_chain(
    graph: Any,
    model: str,
    *,
    transmit: float,
    recover: float,
    initial: float | Mapping[Any, float],
    steps: int,
    weighted: bool = False,
) -> pd.DataFrame:
    """Expected counts of `cascade`, indexed by t, if neighbours were independent of each other.

    `initial` is every node's probability of being infected at the start, or a dict of them by
    node, in which a node left out has 0.
    """
    names = compartments_of(model)
    transmit, recover = probability("transmit", transmit), probability("recover", recover)
    times = steps_from_0(steps, 1, names)
    network = as_network(graph, weighted=weighted)
    incoming = network.incoming
    chances = per_edge(transmit, incoming.data) if network.weighted else np.empty(0)
    rules = incoming.indptr, incoming.indices, chances, transmit, recover, len(names) == 3
    old = _start(network, initial)
    new, susceptible = np.empty_like(old), 1 - old

    counts = np.zeros((len(times), 3))
    counts[0, :2] = susceptible.sum(), old.sum()
    for t in times[1:]:
        step = partial(_step, *rules, old, new, susceptible)
        if incoming.nnz < THREADS_FROM:
            step(0, network.nodes)
        else:
            spread(step, network.nodes)
        old, new = new, old
        # Summed here and not by thread, so that rounding does not depend on their number.
        counts[t] = susceptible.sum(), old.sum(), counts[t - 1, 2] + recover * counts[t - 1, 1]
        if counts[t, 1] == 0:
            counts[t:] = counts[t]
            break
    return pd.DataFrame(counts[:, : len(names)], pd.Index(times, name="t"), list(names))


def _start(network: Network, initial: Any) -> np.ndarray:
    if is_number(initial):
        return np.full(network.nodes, probability("initial", initial))
    if not isinstance(initial, Mapping):
        raise EpilabError(
            "initial must be one probability for all nodes, such as 0.02, or a dict of them by "
            f"node, such as {{{network.labels[0]!r}: 1}}."
        )
    start = np.zeros(network.nodes)
    chances = [probability(f"initial[{node!r}]", chance) for node, chance in initial.items()]
    start[network.rows(initial, "initial")] = chances
    return start


@njit(cache=True, nogil=True)
def _step(
    starts: np.ndarray,
    sources: np.ndarray,
    chances: np.ndarray,
    transmit: float,
    recover: float,
    immune: bool,
    old: np.ndarray,
    new: np.ndarray,
    susceptible: np.ndarray,
    first: int,
    stop: int,
) -> None:
    for node in range(first, stop):
        q = 0.0  # 1 - Π(1 - x), built up so that a tiny x is not lost beside the 1
        for edge in range(np.uint32(starts[node]), np.uint32(starts[node + 1])):
            x = (chances[edge] if len(chances) else transmit) * old[np.uint32(sources[edge])]
            q = q * (1 - x) + x
        p = (1 - recover) * old[node] + susceptible[node] * q
        new[node] = p if p > NEGLIGIBLE else 0.0
        susceptible[node] = susceptible[node] * (1 - q) if immune else max(0.0, 1 - p)
