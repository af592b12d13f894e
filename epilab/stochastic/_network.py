"""A contact network as the sparse arrays that the kernels read."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from numbers import Real
from operator import methodcaller
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from epilab.errors import EpilabError, suggest

BLOCK = 256  # nodes converted together, so that their dictionaries come from memory only once


@dataclass(frozen=True, eq=False)
class Network:
    """Who can infect whom. Make one with `as_network`."""

    matrix: sparse.csr_array  # entry (i, j) is the weight of the edge from node i to node j, or 1
    labels: Sequence[Hashable]  # by row
    weighted: bool
    notes: tuple[str, ...] = ()  # what the reader of its file dropped or merged

    @property
    def nodes(self) -> int:
        return len(self.labels)

    @property
    def edges(self) -> int:
        return self.matrix.nnz if self.directed else self.matrix.nnz // 2

    @property
    def degrees(self) -> np.ndarray:
        """How many nodes each node can infect."""
        return np.diff(self.matrix.indptr).astype(np.int64)

    @cached_property
    def parts(self) -> np.ndarray:
        """The sizes of the connected parts, direction aside, largest first."""
        return np.sort(np.bincount(csgraph.connected_components(self.matrix)[1]))[::-1]

    @cached_property
    def directed(self) -> bool:
        """Whether any edge lacks an equal one back."""
        return (self.matrix != self.incoming).nnz > 0

    @cached_property
    def incoming(self) -> sparse.csr_array:
        """The transposed matrix: row i lists the nodes that can infect node i."""
        return self.matrix.T.tocsr()

    def rows(self, nodes: Iterable[Any], argument: str) -> np.ndarray:
        """The nodes' rows. 1 finds a node labelled "1", and the reverse, if there is no 1."""
        return np.array([self._row(node, argument) for node in nodes], np.int64)

    def _row(self, node: Any, argument: str) -> int:
        try:
            return self._by_label[node]
        except (KeyError, TypeError):
            pass
        if str(node) in self._by_text:
            return self._by_text[str(node)]
        examples = ", ".join(map(repr, self.labels[:3]))
        is_name = isinstance(node, str) and isinstance(self.labels[0], str)
        hint = suggest(node, self._by_text) if is_name and self.nodes <= 10_000 else ""
        raise EpilabError(
            f"{argument}: the network has no node {node!r}. "
            + (hint or f"Its {self.nodes:,} nodes have labels such as {examples}.")
        )

    @cached_property
    def _by_label(self) -> dict[Hashable, int]:
        return dict(zip(self.labels, range(self.nodes), strict=True))

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return dict(zip(map(str, self.labels), range(self.nodes), strict=True))

    def __repr__(self) -> str:
        return f"Network of {self.nodes:,} nodes and {self.edges:,} edges"


def as_network(graph: Any, *, weighted: bool = False) -> Network:
    """A networkx graph or an adjacency matrix, converted once for many simulations.

    Self-loops and edges of weight 0 are left out, and parallel edges are merged. Other weights
    count only if `weighted`: an edge of weight w is then w contacts in each step.
    """
    if not isinstance(weighted, bool | np.bool_):
        raise EpilabError(
            f"weighted must be True or False, not {weighted!r}. "
            'The weights are those of the edge attribute "weight".'
        )
    if isinstance(graph, Network):
        if graph.weighted or not weighted:
            return graph
        raise EpilabError("This network has lost its weights. Use as_network(..., weighted=True).")
    if sparse.issparse(graph) or isinstance(graph, np.ndarray):
        matrix, labels = _from_matrix(graph)
    elif hasattr(graph, "adjacency") and hasattr(graph, "is_multigraph"):
        matrix, labels = _from_graph(graph, weighted)
    else:
        raise EpilabError(
            "The network must be a networkx graph or a SciPy sparse matrix, not a "
            f"{type(graph).__name__}. To read one from a file, use ep.read_network."
        )
    if not len(labels):
        raise EpilabError("The network has no nodes.")
    notes = getattr(graph, "graph", {}).get("notes")
    said = tuple(notes) if isinstance(notes, list) else ()
    return Network(_tidy(matrix, labels, weighted), labels, bool(weighted), said)


def per_edge(transmit: float, weights: np.ndarray) -> np.ndarray:
    """The probability that at least one of each edge's contacts transmits."""
    return -np.expm1(weights * np.log1p(-transmit)) if transmit < 1 else np.ones(len(weights))


def _from_matrix(given: Any) -> tuple[sparse.csr_array, Sequence[Hashable]]:
    if given.ndim != 2 or given.shape[0] != given.shape[1] or given.dtype.kind not in "biuf":
        raise EpilabError(
            "An adjacency matrix must be square and hold real numbers; this one has shape "
            f"{given.shape} and type {given.dtype}."
        )
    return sparse.csr_array(given, dtype=np.float64, copy=True), range(given.shape[0])


def _from_graph(graph: Any, weighted: bool) -> tuple[sparse.csr_array, Sequence[Hashable]]:
    """Like networkx's own conversion, but with no line of Python run for each edge."""
    adjacency = dict(graph.adjacency())
    labels = _in_order(list(adjacency))
    neighbours = list(map(adjacency.__getitem__, labels))
    starts = np.cumsum([0, *map(len, neighbours)])
    is_numbered = labels == list(range(len(labels)))
    row_of = {} if is_numbered else {label: row for row, label in enumerate(labels)}
    columns, weights = np.empty(starts[-1], np.int32), np.ones(starts[-1])
    for first in range(0, len(labels), BLOCK):
        block = neighbours[first : first + BLOCK]
        entries = slice(starts[first], starts[first + len(block)])
        ends: Any = list(chain.from_iterable(block))
        columns[entries] = np.fromiter(map(row_of.get, ends) if row_of else ends, np.int32)
        edges = list(chain.from_iterable(map(methodcaller("values"), block)))
        if any(edges):  # an edge has attributes
            found = None if graph.is_multigraph() else _plain_weights(edges)
            if found is None:
                found = _weights(
                    labels[first : first + BLOCK], block, graph.is_multigraph(), weighted
                )
            weights[entries] = found
    return sparse.csr_array((weights, columns, starts), shape=(len(labels),) * 2), labels


def _in_order(labels: list[Any]) -> list[Any]:
    """Sorted, so that results do not depend on the order in which the graph was built."""
    kinds = set(map(type, labels))
    if all(issubclass(kind, Real) for kind in kinds) or kinds == {str}:
        return sorted(labels)
    if all(issubclass(kind, Real | str | tuple | frozenset) for kind in kinds):
        return sorted(
            labels, key=lambda x: repr(sorted(map(repr, x)) if isinstance(x, frozenset) else x)
        )
    return labels


def _plain_weights(edges: list[Any]) -> np.ndarray | None:
    """The weights, if they are ordinary numbers, which need no look one by one."""
    values = list(map(methodcaller("get", "weight", 1), edges))
    if not set(map(type, values)) <= {int, float, np.int64, np.float64}:
        return None
    weights = np.array(values, float)
    return weights if ((weights >= 0) & (weights < np.inf)).all() else None


def _weights(labels: list[Any], neighbours: list[Any], multi: bool, weighted: bool) -> np.ndarray:
    def weight(source: Any, target: Any, attributes: Any) -> float:
        value = attributes.get("weight", 1)
        if not weighted:
            return float(value != 0)
        if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
            raise _bad_weight(source, target, value)
        return float(value)

    return np.array(
        [
            sum(weight(source, target, each) for each in edge.values())
            if multi
            else weight(source, target, edge)
            for source, edges in zip(labels, neighbours, strict=True)
            for target, edge in edges.items()
        ]
    )


def _tidy(matrix: sparse.csr_array, labels: Sequence[Any], weighted: bool) -> sparse.csr_array:
    """Sorted 32-bit columns, and no entry but the edges that can transmit."""
    matrix.sum_duplicates()
    rows = np.repeat(np.arange(len(labels), dtype=np.int32), np.diff(matrix.indptr))
    if not (valid := (matrix.data >= 0) & (matrix.data < np.inf)).all():
        at = valid.argmin()
        raise _bad_weight(labels[rows[at]], labels[matrix.indices[at]], float(matrix.data[at]))
    matrix.data[rows == matrix.indices] = 0
    matrix.eliminate_zeros()
    if matrix.nnz >= 2**31:
        raise EpilabError("The network is over the limit of 2³¹ entries in its adjacency matrix.")
    if not weighted:
        matrix.data[:] = 1
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix


def _bad_weight(source: Any, target: Any, value: Any) -> EpilabError:
    return EpilabError(
        f"The edge from {source!r} to {target!r} has weight {value!r}. "
        "A weight counts contacts, so it must be a finite number of at least 0."
    )
