"""The steps that the report prints, against exact values and against the library."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import epilab as ep
from epilab.course import contagion as course
from epilab.stochastic._network import as_network

KITE = as_network(nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4)]))
KARATE = as_network(nx.karate_club_graph())
WEIGHTS = [[0, 2, 0, 0, 0], [0, 0, 0.5, 3, 0], [1, 0, 0, 0, 0], [0] * 5, [0, 0, 0, 1, 0]]
ARROWS = as_network(np.array(WEIGHTS), weighted=True)


def assert_alike(written, library):
    """The last (I, R) of two sets of runs pass a chi-squared test of one distribution."""
    final = ep.summarise(library).final.reindex(columns=["I", "R"], fill_value=0)
    seen = pd.concat([x.value_counts() for x in (written, final)], axis=1).fillna(0)
    common = seen.sum(axis=1) >= 20
    assert common.sum() > 4
    pooled = np.vstack([seen[common], seen[~common].sum() + 1])
    assert stats.chi2_contingency(pooled).pvalue > 1e-3


def counted(states):
    return pd.DataFrame({"I": (states == 1).sum(axis=1), "R": (states == 2).sum(axis=1)})


def cascades(network, model, runs=100_000):
    """Four steps from node 0, on many copies of the network at once."""
    copies = sparse.kron(sparse.eye_array(runs), network.incoming, "csr")
    state, rng = np.tile([1, 0, 0, 0, 0], runs), np.random.default_rng(1)
    for _ in range(4):
        state = course.advance(
            state, course.meet_neighbours(state, copies, 0.4, rng), model, 0.3, rng
        )
    return counted(state.reshape(runs, -1))


@pytest.mark.parametrize(
    ("model", "means"), [("SIS", [2.000794, 0]), ("SIR", [1.404894, 1.737363])]
)
def test_the_cascade_has_the_exact_means(model, means):
    ends = cascades(KITE, model)
    assert ((ends.mean() - means).abs() <= 3 * ends.sem()).all()


@pytest.mark.parametrize("network", [KITE, ARROWS], ids=["plain", "weighted and directed"])
@pytest.mark.parametrize("model", ["SIS", "SIR"])
def test_the_cascade_has_the_distribution_of_the_library(model, network):
    rules = {"transmit": 0.4, "recover": 0.3, "infected": [0], "steps": 4}
    library = ep.cascade(network, model, **rules, runs=20_000, seed=1)
    assert_alike(cascades(network, model, 20_000), library)


@pytest.mark.parametrize("mixing", ["everyone", "susceptible"])
@pytest.mark.parametrize("model", ["SIS", "SIR"])
def test_the_agents_have_the_distribution_of_the_library(model, mixing):
    rng, states = np.random.default_rng(1), np.tile([1, 1, 0, 0, 0, 0], (2000, 1))
    for state in states:
        for _ in range(2):
            reached = course.meet_agents(state, mixing, 3, 0.5, rng)
            state[:] = course.advance(state, reached, model, 0.3, rng)
    crowd = {"population": 6, "infected": 2, "contacts": 3, "mixing": mixing}
    library = ep.agents(model, **crowd, transmit=0.5, recover=0.3, steps=2, runs=20_000, seed=1)
    assert_alike(counted(states), library)


@pytest.mark.parametrize("mixing", ["everyone", "susceptible"])
@pytest.mark.parametrize("state", [[0, 0, 2], [1, 1], [1]])
def test_a_step_with_nobody_to_infect_or_nobody_infected_changes_nothing(state, mixing):
    before, rng = np.array(state), np.random.default_rng(1)
    reached = course.meet_agents(before, mixing, 2, 1, rng)
    assert list(course.advance(before, reached, "SIR", 0, rng)) == state


def test_the_chain_has_the_reference_values():
    sis, sir = (course.chain_run(KARATE.incoming, m, 3.4, 0.05, 0.15, 150) for m in ("SIS", "SIR"))
    assert [sis["I"][10], sis["I"][150], sir["I"][10], sir["R"][150]] == pytest.approx(
        [7.4510824988, 12.5514053513, 5.8702551972, 22.2964526946], abs=1e-10
    )


@pytest.mark.parametrize("network", [KARATE, ARROWS], ids=["plain", "weighted and directed"])
@pytest.mark.parametrize("model", ["SIS", "SIR"])
@pytest.mark.parametrize(("transmit", "recover"), [(0.05, 0.15), (1, 1), (0, 0)])
def test_the_chain_is_that_of_the_library(model, network, transmit, recover):
    written = course.chain_run(network.incoming, model, 2, transmit, recover, 40)
    rules = {"transmit": transmit, "recover": recover, "steps": 40}
    library = ep.markov_chain(network, model, initial=2 / network.nodes, **rules)
    pd.testing.assert_frame_equal(written, library, rtol=0, atol=1e-11)
