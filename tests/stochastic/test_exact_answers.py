"""The simulations against answers found without them: by enumeration, and by theory."""

import math
from collections import Counter
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy import optimize, sparse, stats

import epilab as ep
from epilab.stochastic import largest_eigenvalue, threshold
from epilab.stochastic._network import as_network

KITE = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4)])
ARROWS = nx.DiGraph()
ARROWS.add_weighted_edges_from([(0, 1, 2), (1, 2, 0.5), (2, 0, 1), (0, 3, 0), (1, 3, 3), (4, 3, 1)])


def enumerated(graph, model, transmit, recover, infected, steps):
    """The probability of each (I, R) after some steps, summed over every state of the network."""
    after = "R" if model == "sir" else "S"
    weight = nx.to_numpy_array(graph, nodelist=sorted(graph))
    states = {tuple("I" if node in infected else "S" for node in sorted(graph)): 1.0}
    for _ in range(steps):
        following = Counter()
        for state, chance in states.items():
            escape = (1 - transmit) ** weight[[x == "I" for x in state]].sum(axis=0)
            fates = [
                {"S": {"S": e, "I": 1 - e}, "I": {"I": 1 - recover, after: recover}, "R": {"R": 1}}[
                    x
                ].items()
                for x, e in zip(state, escape, strict=True)
            ]
            for fate in product(*fates):
                following[tuple(x for x, _ in fate)] += chance * math.prod(p for _, p in fate)
        states = following
    counts = Counter()
    for state, chance in states.items():
        counts[state.count("I"), state.count("R")] += chance
    return counts


def assert_drawn_from(exact, runs):
    """The last (I, R) of the runs passes a chi-squared test against the exact distribution."""
    final = ep.summarise(runs).final.reindex(columns=["I", "R"], fill_value=0)
    seen = final.value_counts().to_dict()
    possible = [key for key, chance in exact.items() if chance > 0]
    assert set(seen) <= set(possible)
    expected = [exact[key] * len(final) for key in possible]
    assert stats.chisquare([seen.get(key, 0) for key in possible], expected).pvalue > 1e-3


@pytest.mark.parametrize(
    ("model", "means"), [("sis", (2.000794, 0)), ("sir", (1.404894, 1.737363))]
)
def test_cascade_has_the_enumerated_distribution(model, means):
    exact = enumerated(KITE, model, 0.4, 0.3, [0], steps=4)
    assert np.dot(list(exact.values()), list(exact)) == pytest.approx(means, abs=5e-7)
    setting = {"transmit": 0.4, "recover": 0.3, "infected": [0], "steps": 4}
    runs = ep.cascade(KITE, model, **setting, runs=100_000, seed=1)
    assert_drawn_from(exact, runs)
    assert ep.summarise(runs).mean["I"][4] == pytest.approx(means[0], abs=0.015)


@pytest.mark.parametrize("model", ["sis", "sir"])
def test_weighted_directed_cascade_has_the_enumerated_distribution(model):
    setting = {"transmit": 0.3, "recover": 0.25, "infected": [0], "steps": 4}
    runs = ep.cascade(ARROWS, model, **setting, runs=50_000, seed=1, weighted=True)
    assert_drawn_from(enumerated(ARROWS, model, **setting), runs)


def test_a_count_of_infected_draws_every_set_of_nodes_equally_often():
    setting = {"transmit": 0.6, "recover": 0.3, "steps": 1}
    exact = Counter()
    for pair in nx.complete_graph(5).edges:
        exact.update(
            {k: p / 10 for k, p in enumerated(KITE, "sir", infected=pair, **setting).items()}
        )
    assert_drawn_from(exact, ep.cascade(KITE, "sir", **setting, infected=2, runs=50_000, seed=1))


@pytest.mark.parametrize("mixing", ["everyone", "susceptible"])
def test_a_step_of_agents_has_the_enumerated_distribution(mixing):
    susceptible, infected, contacts, transmit, recover = 3, 2, 2, 0.4, 0.3
    if mixing == "everyone":  # each meeting is with one of 4 others, and every one is a try
        meetings = list(product(range(susceptible + infected - 1), repeat=infected * contacts))
        tries = [[met.count(agent) for agent in range(susceptible)] for met in meetings]
    else:
        meetings = list(product(range(susceptible), repeat=min(infected * contacts, susceptible)))
        tries = [[agent in met for agent in range(susceptible)] for met in meetings]
    exact = Counter()
    for each, caught in product(tries, product([0, 1], repeat=susceptible)):
        escape = (1 - transmit) ** np.array(each)
        chance = np.where(caught, 1 - escape, escape).prod() / len(tries)
        for r, recovery in enumerate(stats.binom.pmf(range(infected + 1), infected, recover)):
            exact[infected + sum(caught) - r, r] += chance * recovery
    setting = {"contacts": contacts, "transmit": transmit, "recover": recover, "mixing": mixing}
    runs = ep.agents("sir", population=5, infected=2, **setting, steps=1, runs=50_000, seed=1)
    assert_drawn_from(exact, runs)


@pytest.mark.parametrize(("mixing", "level"), [("everyone", 0.576), ("susceptible", 0.612)])
def test_sis_agents_settle_where_infections_balance_recoveries(mixing, level):
    setting = {"population": 1000, "infected": 4, "transmit": 0.2, "recover": 0.08, "steps": 150}
    final = ep.summarise(ep.agents("sis", **setting, mixing=mixing, runs=1000, seed=1)).final["I"]
    assert final[final > 0].mean() / 1000 == pytest.approx(level, abs=0.003)


def test_agents_die_out_as_often_as_a_branching_process():
    # In a step one case becomes 0, 1 or 2; a line ends with the smaller fixed point's chance.
    transmit, recover = 0.2, 0.08
    ends = recover * (1 - transmit) / (transmit * (1 - recover))
    setting = {"population": 10**6, "transmit": transmit, "recover": recover, "steps": 50}
    summary = ep.summarise(ep.agents("sis", **setting, runs=5000, seed=1))
    assert summary.died_out == pytest.approx(ends, abs=0.025)


def transmissibility(transmit, recover):
    """The chance that an edge transmits before its source recovers."""
    return transmit / (1 - (1 - transmit) * (1 - recover))


@pytest.mark.parametrize("transmit", [0.01, 0.03, 0.08])
def test_final_size_on_a_large_random_graph_is_that_of_percolation(transmit):
    nodes, seeds = 50_000, 0.005
    ends = np.random.default_rng(1).integers(nodes, size=(2, 5 * nodes))
    half = sparse.coo_array((np.ones(5 * nodes), tuple(ends)), shape=(nodes, nodes))
    r0 = 10 * transmissibility(transmit, 0.15)
    size = optimize.brentq(lambda z: 1 - z - (1 - seeds) * math.exp(-r0 * z), 0, 1)
    setting = {"transmit": transmit, "recover": 0.15, "infected": 250, "steps": 500}
    summary = ep.summarise(ep.cascade(half + half.T, "sir", **setting, runs=100, seed=1))
    assert summary.died_out == 1
    assert summary.final["R"].mean() / nodes == pytest.approx(size, abs=0.002, rel=0)


def test_outbreaks_on_a_regular_graph_become_large_at_the_percolation_threshold():
    network = as_network(nx.random_regular_graph(5, 10_000, seed=1))

    def sizes(offspring, runs):  # of a case that has 4 edges left
        t = offspring / 4
        setting = {"transmit": 0.5 * t / (1 - 0.5 * t), "recover": 0.5, "steps": 300}
        return ep.summarise(ep.cascade(network, "sir", **setting, runs=runs, seed=1)).final["R"]

    below, above = sizes(0.8, 10_000), sizes(1.25, 300)
    assert below.mean() == pytest.approx(1 + 5 * 0.2 / (1 - 0.8), rel=0.06)
    assert below.max() < 500
    assert (above > 2000).mean() > 0.2


@pytest.mark.parametrize("weighted", [False, True])
def test_the_chain_turns_from_decay_to_growth_at_the_threshold(weighted):
    graph = nx.barabasi_albert_graph(2000, 3, seed=1)
    nx.set_edge_attributes(graph, {(u, v): 1 + (u + v) % 7 for u, v in graph.edges}, "weight")
    network = as_network(graph, weighted=weighted)
    critical = threshold(network, 0.15)
    for factor in (0.99, 1.01):
        setting = {"transmit": factor * critical, "recover": 0.15, "initial": 1e-15, "steps": 400}
        infected = ep.markov_chain(network, "sis", **setting)["I"]
        assert infected[400] / infected[399] == pytest.approx(1 + 0.15 * (factor - 1), abs=1e-4)


def test_the_chain_on_the_karate_club():
    setting = {"transmit": 0.05, "recover": 0.15, "initial": 0.1, "steps": 150}
    sis, sir = (ep.markov_chain(nx.karate_club_graph(), m, **setting) for m in ("sis", "sir"))
    found = [sis["I"][10], sis["I"][150], sir["I"][10], sir["R"][150]]
    assert found == pytest.approx(
        [7.4510824988, 12.5514053513, 5.8702551972, 22.2964526946], abs=1e-10
    )
    assert np.allclose(sis.sum(axis=1), 34) and np.allclose(sir.sum(axis=1), 34)


@pytest.mark.parametrize("model", ["sis", "sir"])
def test_the_first_step_of_the_chain_is_exact(model):
    setting = {"transmit": 0.3, "recover": 0.25, "steps": 1}
    exact = enumerated(ARROWS, model, infected=[0, 4], **setting)
    chain = ep.markov_chain(ARROWS, model, initial={0: 1, 4: 1}, weighted=True, **setting)
    assert chain["I"][1] == pytest.approx(sum(i * p for (i, _), p in exact.items()), abs=1e-12)


@pytest.mark.parametrize(
    ("graph", "expected"),
    [
        (nx.complete_graph(7), 6),
        (nx.star_graph(400), 20),
        (nx.path_graph(3000), 2 * math.cos(math.pi / 3001)),
        (nx.cycle_graph(500, nx.DiGraph), 1),
        (nx.path_graph(500, nx.DiGraph), 0),
        (nx.empty_graph(3), 0),
    ],
)
def test_largest_eigenvalue(graph, expected):
    assert largest_eigenvalue(graph) == pytest.approx(expected, rel=1e-3)


def test_largest_eigenvalue_of_a_directed_graph_is_that_of_the_dense_matrix():
    graph = nx.fast_gnp_random_graph(300, 0.01, seed=1, directed=True)
    dense = np.abs(np.linalg.eigvals(nx.to_numpy_array(graph))).max()
    assert largest_eigenvalue(graph) == pytest.approx(dense, rel=1e-8)
