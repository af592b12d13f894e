"""Where an epidemic on a network begins: the largest eigenvalue, and the threshold it sets."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse import csgraph, linalg

from epilab.errors import EpilabError
from epilab.stochastic._checks import probability
from epilab.stochastic._network import as_network, per_edge

DENSE_UP_TO = 200  # nodes


def largest_eigenvalue(graph: Any, *, weighted: bool = False) -> float:
    """Λ, the largest eigenvalue of the adjacency matrix."""
    network = as_network(graph, weighted=weighted)
    return _perron_root(network.matrix, network.directed)


def threshold(graph: Any, recover: float, *, weighted: bool = False) -> float:
    """The `transmit` above which a small infection grows in the Markov chain: `recover` ÷ Λ.

    With weights it is where the matrix of the edges' probabilities has the eigenvalue `recover`.
    It is above 1, or infinite, where no probability is enough.
    """
    recover = probability("recover", recover)
    network = as_network(graph, weighted=weighted)

    def excess(transmit: float) -> float:
        chances = network.matrix.copy()
        chances.data = per_edge(transmit, chances.data)
        chances.eliminate_zeros()
        return _perron_root(chances, network.directed) - recover

    if network.weighted:
        return brentq(excess, 0, 1, xtol=1e-300, rtol=1e-9) if excess(1) > 0 else math.inf
    eigenvalue = largest_eigenvalue(network)
    return recover / eigenvalue if eigenvalue else math.inf


def _perron_root(matrix: sparse.csr_array, directed: bool) -> float:
    if directed:
        # Edges on no cycle add only zero eigenvalues, which rounding would blow up.
        part = csgraph.connected_components(matrix, connection="strong")[1]
        matrix = matrix.copy()
        matrix.data[np.repeat(part, np.diff(matrix.indptr)) != part[matrix.indices]] = 0
        matrix.eliminate_zeros()
    if matrix.nnz == 0:
        return 0.0
    if matrix.shape[0] <= DENSE_UP_TO:
        solve = np.linalg.eigvals if directed else np.linalg.eigvalsh
        return float(solve(matrix.toarray()).real.max())
    # Positive, so it overlaps the leading vector; fixed, so the last digits repeat.
    start = 1 + np.random.default_rng(0).random(matrix.shape[0]) / 100
    arpack, which = (linalg.eigs, "LR") if directed else (linalg.eigsh, "LA")
    for tolerance in (1e-10, 1e-5, 1e-3):  # long rings and lattices have no gap to converge by
        try:
            found = arpack(matrix, 1, which=which, v0=start, tol=tolerance, maxiter=100)[0]
        except linalg.ArpackNoConvergence:
            continue
        return float(found.real[0])
    raise EpilabError("The network's largest eigenvalue was not found: others lie too close to it.")
