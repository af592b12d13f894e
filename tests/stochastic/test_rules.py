"""What must hold on any network, and what is refused."""

import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import epilab as ep
from epilab.stochastic._network import as_network

CERTAIN = {"transmit": 1, "recover": 0, "steps": 4}
SETTING = {"transmit": 0.2, "recover": 0.1, "steps": 10}


def both(graph, node, **options):
    """I(t) of a certain spread from one node, on which the cascade and the chain must agree."""
    runs = ep.cascade(graph, "sir", infected=[node], **CERTAIN, **options)
    chain = ep.markov_chain(graph, "sir", initial={node: 1}, **CERTAIN, **options)
    assert runs.to_numpy().tolist() == chain.to_numpy().tolist()
    return runs["I"].tolist()


@given(st.permutations(range(6)))
def test_a_path_is_walked_one_hop_a_step_in_any_node_order(order):
    assert both(nx.path_graph(order), order[0]) == [1, 2, 3, 4, 5]


def test_a_number_finds_its_text_label_and_the_reverse():
    assert both(nx.path_graph(["1", "2", "3"]), 1) == [1, 2, 3, 3, 3]
    assert both(nx.path_graph([1, 2, 3]), "2") == [1, 3, 3, 3, 3]
    assert both(nx.Graph([(1, "x"), ("1", "y"), ("1", "z")]), "1") == [1, 3, 3, 3, 3]


def test_a_directed_edge_works_one_way():
    for graph in (nx.DiGraph([(0, 1)]), sparse.csr_matrix([[0, 1], [0, 0]])):
        assert both(graph, 0)[-1] == 2
        assert both(graph, 1)[-1] == 1


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_weight_of_0_never_transmits(kind, weighted):
    graph = kind([(0, 1, {"weight": 0}), (0, 2, {"weight": 0.01})])
    assert both(graph, 0, weighted=weighted)[-1] == 2
    assert both(nx.to_scipy_sparse_array(graph), 0, weighted=weighted)[-1] == 2


def test_an_isolated_node_stays_alone():
    graph = nx.Graph({0: [1], 2: []})
    assert both(graph, 2) == [1] * 5
    assert both(graph, 0) == [1, 2, 2, 2, 2]
    assert both(nx.empty_graph(1), 0) == [1] * 5


def test_ten_infected_leaves_infect_the_hub_with_probability_0_893():
    star, setting = nx.star_graph(10), {"transmit": 0.2, "recover": 0, "steps": 1}
    runs = ep.cascade(star, "sis", infected=range(1, 11), **setting, runs=50_000, seed=1)
    chain = ep.markov_chain(star, "sis", initial=dict.fromkeys(range(1, 11), 1), **setting)
    assert ep.summarise(runs).mean["I"][1] - 10 == pytest.approx(0.893, abs=0.005)
    assert chain["I"][1] - 10 == pytest.approx(1 - 0.8**10)


def test_a_node_transmits_in_its_last_step_but_does_not_recover_in_its_first():
    runs = ep.cascade(nx.path_graph(2), "sis", transmit=1, recover=1, infected=[0], steps=3)
    assert runs["I"].tolist() == [1, 1, 1, 1]


def test_a_hub_with_more_edges_than_a_batch_reaches_them_all():
    assert both(nx.star_graph(1000), 0)[1] == 1001


def test_a_step_with_nobody_infected_changes_nothing():
    results = [
        ep.cascade(nx.path_graph(5), "sir", infected=0, **SETTING),
        ep.markov_chain(nx.path_graph(5), "sir", initial=0, **SETTING),
        ep.agents("sir", population=5, infected=0, **SETTING),
        ep.agents("sir", population=5, infected=0, mixing="susceptible", **SETTING),
    ]
    for result in results:
        assert result.to_numpy().tolist() == [[5, 0, 0]] * 11


@given(st.integers(1, 30), st.floats(0, 1), st.floats(0, 1), st.floats(0, 1), st.integers(0, 99))
def test_everybody_is_counted_once(nodes, density, transmit, recover, seed):
    graph = nx.gnp_random_graph(nodes, density, seed, directed=seed % 2)
    setting = {"transmit": transmit, "recover": recover, "steps": 15}
    infected = seed % (nodes + 1)
    for model in ("sis", "sir"):
        for result in (
            ep.cascade(graph, model, infected=infected, seed=seed, **setting),
            ep.agents(model, population=nodes, infected=infected, contacts=3, seed=seed, **setting),
            ep.markov_chain(graph, model, initial=infected / nodes, **setting),
        ):
            assert result["I"].iloc[0] == pytest.approx(infected)
            assert (result >= 0).all(axis=None) and np.allclose(result.sum(axis=1), nodes)
            assert model == "sis" or result["R"].is_monotonic_increasing


def test_every_form_of_one_network_gives_the_same_runs():
    graph = nx.Graph(nx.karate_club_graph().edges)
    edges = random.Random(1).sample(list(graph.edges), len(graph.edges))
    matrix = nx.to_scipy_sparse_array(graph, nodelist=range(34))
    forms = [
        nx.karate_club_graph(),  # its weights are not asked for
        nx.Graph(edges),
        nx.MultiGraph([*edges, *edges, (3, 3)]),
        graph.to_directed(),
        nx.Graph([*edges, (0, 99)]).subgraph(range(34)),
        nx.relabel_nodes(graph, lambda node: f"node {node:02}"),
        *(matrix.asformat(name) for name in ("csr", "csc", "coo", "lil", "dok")),
        sparse.csr_matrix(matrix.astype(bool)),
        matrix.toarray() + np.eye(34),
        as_network(graph),
    ]
    first, *others = (ep.cascade(x, "sis", infected=3, runs=5, seed=1, **SETTING) for x in forms)
    assert all(first.equals(other) for other in others)


def test_parallel_edges_add_their_weights_and_the_given_matrix_is_left_alone():
    graph = nx.MultiGraph([(0, 1, {"weight": 2}), (0, 1)])
    assert as_network(graph, weighted=True).matrix[0, 1] == 3
    matrix = sparse.csr_array([[5.0, 2.0], [2.0, 0.0]])
    assert as_network(matrix).edges == 1
    assert matrix.toarray().tolist() == [[5, 2], [2, 0]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"transmit": 1.2}, "transmit is a probability"),
        ({"recover": -0.1}, "recover is a probability"),
        ({"recover": float("nan")}, "recover is a probability"),
        ({"transmit": "0.2"}, "transmit is a probability"),
        ({"model": "seir"}, '"sis" or "sir"'),
        ({"steps": 2.5}, "steps must be a whole number"),
        ({"steps": 1e30}, "would not fit in memory"),
    ],
)
def test_refused_by_all_three(change, message):
    setting = {"model": "sis", **SETTING, **change}
    for call in (
        lambda: ep.cascade(nx.path_graph(3), **setting),
        lambda: ep.markov_chain(nx.path_graph(3), initial=0.1, **setting),
        lambda: ep.agents(population=10, **setting),
    ):
        with pytest.raises(ep.EpilabError, match=message):
            call()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"infected": [7]}, "no node 7. Its 3 nodes have labels such as 0, 1, 2"),
        ({"infected": 7}, r"only 3 nodes.*\[7\]"),
        ({"infected": 0.5}, "infected must be a whole number"),
        ({"infected": "a"}, "a count or a list of nodes"),
        ({"graph": nx.path_graph(["north", "south"]), "infected": ["nort"]}, "Did you mean north"),
        ({"graph": "contacts.txt"}, "ep.read_network"),
        ({"graph": nx.Graph()}, "no nodes"),
        ({"graph": np.ones((2, 3))}, "must be square"),
        ({"graph": np.array([[0, -1], [1, 0]])}, "from 0 to 1 has weight -1"),
        ({"graph": nx.Graph([(0, 1, {"weight": "far"})]), "weighted": True}, "weight 'far'"),
        ({"runs": 0}, "runs must be a whole number"),
        ({"runs": 10**9}, "would not fit in memory"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"client": "scheduler"}, "Dask client"),
    ],
)
def test_refused_by_cascade(change, message):
    with pytest.raises(ep.EpilabError, match=message):
        ep.cascade(**{"graph": nx.path_graph(3), "model": "sis", **SETTING, **change})


def test_other_refusals():
    with pytest.raises(ep.EpilabError, match="initial is a probability"):
        ep.markov_chain(nx.path_graph(3), "sis", initial=3, **SETTING)
    with pytest.raises(ep.EpilabError, match="infected must be a whole number from 0 to 10"):
        ep.agents("sis", population=10, infected=11, **SETTING)
    with pytest.raises(ep.EpilabError, match="Did you mean everyone"):
        ep.agents("sis", population=10, mixing="everybody", **SETTING)
    with pytest.raises(ep.EpilabError, match=r"indexed by \(run, t\)"):
        ep.summarise(pd.DataFrame({"I": [1]}))
