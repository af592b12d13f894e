"""The networks of a study: two random ones, or the user's own."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from epilab import data
from epilab.errors import EpilabError
from epilab.stochastic._checks import is_number, whole
from epilab.stochastic._network import Network, as_network

MOST_GENERATED = 5 * 10**6  # nodes or edges; networkx needs about 2 GB for that many
MOST_GROUPED = 100_000  # edges; the Louvain method takes some ten seconds for that many
CLEAR_MODULARITY = 0.4  # chance alone gives about 0.3 at a mean degree of 10


def contact_networks(
    file: str | Path | None = None,
    reading: Mapping[str, Any] | None = None,
    nodes: int = 150,
    mean_degree: float = 10,
    new_links: int = 5,
    seed: int | None = None,
) -> dict[str, Network]:
    """The network in `file`, or else an Erdős-Rényi and a Barabási-Albert one, by name.

    `reading` holds keywords for `read_network`. Erdős-Rényi has p = `mean_degree` / `nodes`, and
    Barabási-Albert m = `new_links`.
    """
    import networkx as nx

    if file:
        graph = data.read_network(file, **(reading or {}))
        return {Path(file).name: as_network(graph, weighted=bool((reading or {}).get("weighted")))}
    nodes = whole("nodes", nodes, 2, MOST_GENERATED)
    new_links = whole("new_links", new_links, 1, nodes - 1)
    if not (is_number(mean_degree) and 0 <= mean_degree <= nodes):
        raise EpilabError(f"mean_degree must be from 0 to the {nodes:,} nodes, not {mean_degree}.")
    if (edges := nodes * max(mean_degree / 2, new_links)) > MOST_GENERATED:
        raise EpilabError(
            f"A random network of {edges:,.0f} edges is over the limit of {MOST_GENERATED:,}. "
            "Lower nodes, mean_degree or new_links."
        )
    return {
        "Erdős-Rényi": as_network(nx.fast_gnp_random_graph(nodes, mean_degree / nodes, seed)),
        "Barabási-Albert": as_network(nx.barabasi_albert_graph(nodes, new_links, seed)),
    }


def communities(network: Network) -> list[np.ndarray]:
    """The rows of each community by the Louvain method, largest first.

    The list is empty if the communities are not clear, or the network is too large to search.
    """
    import networkx as nx

    if not 0 < network.edges <= MOST_GROUPED:
        return []
    graph = nx.from_scipy_sparse_array((network.matrix + network.incoming).sign())
    groups = nx.community.louvain_communities(graph, seed=0)
    if nx.community.modularity(graph, groups) < CLEAR_MODULARITY:
        return []
    return sorted((np.array(sorted(group)) for group in groups), key=lambda x: (-len(x), x[0]))
