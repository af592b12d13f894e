"""Random spread along the edges of a network, in steps."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from epilab._numba import njit
from epilab.errors import EpilabError
from epilab.stochastic._checks import compartments_of, is_number, probability, whole
from epilab.stochastic._ensemble import ensemble, steps_from_0
from epilab.stochastic._network import Network, as_network
from epilab.stochastic._random import exponential, spacing, uniform

BATCH = 256  # contacts whose targets are fetched together, so that their cache misses overlap


def cascade(
    graph: Any,
    model: str,
    *,
    transmit: float,
    recover: float,
    infected: int | Iterable[Any] = 1,
    steps: int,
    runs: int = 1,
    seed: int | None = None,
    weighted: bool = False,
    client: Any = None,
) -> pd.DataFrame:
    """Counts of an "sis" or "sir" epidemic on a network, indexed by (run, t).

    In a step, each node that was infected at its start infects each susceptible neighbour with
    probability `transmit`, and recovers with probability `recover`. `infected` is a list of
    nodes, or a count, which each run draws anew. If `weighted`, an edge of weight w transmits
    with probability 1 - (1 - transmit)**w. `client` is a Dask client.
    """
    names = compartments_of(model)
    chances = probability("transmit", transmit), probability("recover", recover)
    times = steps_from_0(steps, runs, names)
    network = as_network(graph, weighted=weighted)
    matrix = network.matrix
    edges = matrix.indptr, matrix.indices, matrix.data if network.weighted else np.empty(0)
    work = partial(_runs, edges, chances, _start(network, infected), (len(times), len(names)))
    return ensemble(work, names, times, runs=runs, seed=seed, client=client)


def _start(network: Network, infected: Any) -> tuple[np.ndarray, int]:
    """The rows of the named nodes, and how many nodes to draw."""
    if is_number(infected):
        if infected > network.nodes:
            raise EpilabError(
                f"infected is {infected}, but the network has only {network.nodes:,} nodes. "
                f"A number is a count; to name one node, write [{infected}]."
            )
        return np.empty(0, np.int64), whole("infected", infected, 0)
    if isinstance(infected, str | bytes) or not isinstance(infected, Iterable):
        raise EpilabError(
            f"infected must be a count or a list of nodes, such as [{infected!r}], "
            f"not {infected!r}."
        )
    return np.unique(network.rows(infected, "infected")), 0


def _runs(
    edges: tuple, chances: tuple, start: tuple, shape: tuple, streams: np.ndarray
) -> np.ndarray:
    counts = np.empty((len(streams), *shape), np.int64)
    state = np.empty(len(edges[0]) - 1, np.uint8)
    ill, hits = np.empty((len(state), 3), np.int32), np.empty(BATCH, np.int64)
    arguments: tuple = (*edges, *map(spacing, chances), *start, streams, counts, state, ill, hits)
    _kernel(*arguments)
    return counts


@njit(cache=True, nogil=True)
def _kernel(
    starts: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    between_hits: float,
    between_recoveries: float,
    named: np.ndarray,
    drawn: int,
    streams: np.ndarray,
    counts: np.ndarray,
    state: np.ndarray,
    ill: np.ndarray,
    hits: np.ndarray,
) -> None:
    """Fills `counts`. Instead of a coin for each edge, it draws the gap to the next success.

    `state` is 0 for a susceptible node. A row of `ill` is an infected node, its first edge and
    the end of its edges, so a step reads memory in order until an edge transmits.
    """
    nodes, immune = len(state), counts.shape[2] == 3
    for run in range(len(streams)):
        stream = streams[run]
        for node in range(nodes):
            state[node] = 0
        for k in range(len(named) + drawn):
            if k < len(named):
                node = named[k]
            else:  # Floyd's sampling: one draw for each node, however many are wanted
                last = nodes - drawn + k
                node = int(uniform(stream) * (last + 1))
                node = last if state[node] else node
            state[node] = 1
            ill[k, 0], ill[k, 1], ill[k, 2] = node, starts[node], starts[node + 1]
        size, removed = len(named) + drawn, 0

        # Each gap is drawn one turn early, so that no branch waits for a logarithm.
        ahead = between_hits * exponential(stream)
        for t in range(counts.shape[1]):
            counts[run, t, 0], counts[run, t, 1] = nodes - size - removed, size
            if immune:
                counts[run, t, 2] = removed
            if size == 0 or t == counts.shape[1] - 1:
                continue

            before, waiting = size, 0
            gap, ahead = ahead, between_hits * exponential(stream)
            for k in range(before):
                edge, end = np.int64(ill[k, 1]), np.int64(ill[k, 2])
                while True:
                    if len(weights):
                        while edge < end and gap >= weights[edge]:
                            gap -= weights[edge]
                            edge += 1
                        if edge == end:
                            break
                    elif gap < end - edge:
                        edge += int(gap)
                    else:
                        gap -= end - edge
                        break
                    hits[waiting] = edge
                    edge, waiting = edge + 1, waiting + 1
                    gap, ahead = ahead, between_hits * exponential(stream)
                    if waiting == BATCH:
                        size = _infect(hits, waiting, starts, targets, state, ill, size)
                        waiting = 0
            size = _infect(hits, waiting, starts, targets, state, ill, size)

            # Downwards, so that the row which fills a hole has had its turn already.
            row, gap = before, between_recoveries * exponential(stream)
            while gap < row:
                row, size = row - int(gap) - 1, size - 1
                gap = between_recoveries * exponential(stream)
                state[ill[row, 0]] = immune
                removed += immune
                for column in range(3):
                    ill[row, column] = ill[size, column]


@njit(cache=True, nogil=True)
def _infect(
    hits: np.ndarray,
    count: int,
    starts: np.ndarray,
    targets: np.ndarray,
    state: np.ndarray,
    ill: np.ndarray,
    size: int,
) -> int:
    """Adds the susceptible ends of the edges in `hits` to `ill`, and returns its new size."""
    for k in range(count):
        hits[k] = targets[hits[k]]
    new = 0
    for k in range(count):  # without a branch, which would be guessed wrong half of the time
        node = hits[new] = hits[k]
        new += 1 - state[node]
        state[node] = 1
    for k in range(new):
        node, row = hits[k], size + k
        ill[row, 0], ill[row, 1], ill[row, 2] = node, starts[node], starts[node + 1]
    return size + new
