"""The contagion study: its reference values, and that other parameters give other sentences."""

import networkx as nx
import numpy as np
import pytest
from reporting import build, narrate

import epilab as ep
from epilab import plots, stochastic
from epilab.stochastic._network import as_network

QUICK = {"runs": 50, "sweep_runs": 30, "sweep_intervals": 8}


def test_the_equations_give_the_reference_values():
    section = narrate("contagion/01_equations", sweep_intervals=6)
    results = section.results
    assert results["euler_sis_after_40_steps"] == pytest.approx(149.831126, abs=5e-7)
    assert results["euler_end"]["SIS"]["I"] == pytest.approx(701.4, abs=1e-3)
    assert results["exact_sir_peak"] == pytest.approx(340.086, abs=5e-4)
    assert results["exact_end"]["SIR"]["R"] == pytest.approx(960.865, abs=5e-4)
    assert results["level"]["25"] == pytest.approx(0, abs=1e-5)
    assert results["level"]["150"] == pytest.approx(1 - 50 / 150, abs=1e-5)
    assert "SIS becomes endemic" in section.text and "peaks at 340.1" in section.text


@pytest.mark.filterwarnings("ignore:S went negative")
@pytest.mark.parametrize(
    ("change", "said", "unsaid"),
    [
        ({"beta": 75}, "the disease dies out", "peaks at"),
        ({"horizon": 0.01}, "still growing", "peaks at"),
        ({"step": 0.011}, "went negative", "dies out"),
    ],
)
def test_other_equations_give_other_sentences(change, said, unsaid):
    text = narrate("contagion/01_equations", sweep_intervals=2, panel_betas=[60], **change).text
    assert said in text and unsaid not in text


def test_agents_end_below_the_equations_by_what_discrete_time_explains():
    section = narrate("contagion/02_agents")
    ends = section.results["mean_end_of_the_others"]
    assert ends["SIS, everyone"]["I"] == pytest.approx(576, abs=3)
    assert "settle at 60.0%" in section.text and "steps balance at 57.6%" in section.text
    assert 0.005 < section.results["died_out_early"]["SIR, everyone"] < 0.03


@pytest.mark.parametrize(
    ("change", "said"),
    [({"transmit": 0.05}, "neither disease can grow"), ({"recover": 0}, "are one model")],
)
def test_other_agents_give_other_sentences(change, said):
    text = narrate("contagion/02_agents", runs=20, **change).text
    assert said in text and "use the susceptible up" not in text


def test_a_low_outbreak_is_not_taken_for_an_early_end():
    # R0 = 1.3: I stays below 5% of N, yet the outbreak reaches some 40% of the agents.
    crowd = {"population": 10_000, "infected": 100, "transmit": 0.52, "recover": 0.4}
    results = narrate("contagion/02_agents", runs=20, **crowd).results
    assert results["died_out"]["SIR, everyone"] == 1
    assert results["died_out_early"]["SIR, everyone"] == 0


def test_the_outcome_is_the_late_share_that_is_not_susceptible():
    rules = {"transmit": 1, "recover": 0, "steps": 10}  # 10 of 20 nodes at step 9, and then 11
    runs = ep.cascade(nx.path_graph(20), "sir", infected=[0], runs=2, **rules)
    chain = ep.markov_chain(nx.path_graph(20), "sis", initial={0: 1}, **rules)
    assert [*stochastic.outcome(runs), stochastic.outcome(chain)] == pytest.approx([10.5 / 20] * 3)


def test_the_chain_is_said_to_start_in_every_part_of_a_broken_network():
    few = QUICK | {"sweep_intervals": 2, "mean_degree": 1.5, "largest_transmit": 0.5}
    assert narrate("contagion/06_comparison", **few).text.count("starts in each") == 1


def test_a_lattice_is_drawn_unfolded_and_stray_nodes_apart():
    graph = nx.disjoint_union(nx.grid_2d_graph(6, 6), nx.star_graph(6))
    graph.add_node(len(graph))
    network = as_network(graph)
    places = np.array(plots.network(network).axes[-1].collections[-1].get_offsets())
    apart = np.linalg.norm(places[:, None] - places, axis=2)
    lengths = apart[network.matrix.nonzero()]
    assert lengths.max() < 1.5 * lengths.min()
    assert apart[apart > 0].min() > 0.5 * lengths.min()


def test_the_five_nodes_have_the_exact_means_and_the_cascades_take_hold():
    section = narrate("contagion/04_cascades", **QUICK)
    exact = section.results["exact"]
    assert [exact["SIS"]["I"], exact["SIR"]["I"], exact["SIR"]["R"]] == pytest.approx(
        [2.000794, 1.404894, 1.737363], abs=5e-7
    )
    for title, sweep in section.results["sweep"].items():
        assert sweep["0"] == pytest.approx(5 / 150 if "SIR" in title else 0)
        assert sweep["0.08"] > 0.6
    assert section.text.count("has levelled off") == 2


def test_below_the_threshold_nothing_is_said_to_spread():
    weak = {"transmit": 0.001, "largest_transmit": 0.005, "sweep_intervals": 2}
    text = narrate("contagion/04_cascades", **QUICK | weak).text
    assert "In the long run it falls to 0" in text and "first keeps" not in text
    text = narrate("contagion/05_markov_chain", **weak).text
    assert "is not passed in the sweep" in text and "persist" not in text
    text = narrate("contagion/06_comparison", **QUICK | weak).text
    assert "agree to 1%" in text and "gap is widest" not in text


def test_the_chain_overestimates_the_cascades_most_just_above_the_threshold():
    section = narrate("contagion/06_comparison", **QUICK)
    for name in ("SIS, Erdős-Rényi", "SIS, Barabási-Albert"):
        gap, critical = section.variables["gaps"][name], section.results["threshold"][name]
        assert critical < gap.idxmax() < 4 * critical
        assert gap.max() > 3 * abs(gap.iloc[-1])
    assert "the chain gives the larger epidemic" in section.text


def test_the_report_is_built_on_a_file_named_in_the_parameter_file(tmp_path):
    edges = "".join(f"n{u},n{v},{w}\n" for u, v, w in nx.karate_club_graph().edges(data="weight"))
    (tmp_path / "club_$1.csv").write_text(f"source,target,weight\n{edges}n0,n0,1\n", "utf-8")
    (tmp_path / "club.yaml").write_text(
        """title: A club
parameters: {network: club_$1.csv, reading: {weighted: true}}
sections:
  - notebook: contagion/03_networks
  - {notebook: contagion/05_markov_chain, parameters: {sweep_intervals: 4}}
""",
        "utf-8",
    )
    report = build(tmp_path / "club.yaml", tmp_path)
    found = report.of("03_networks")
    assert (found["nodes"], found["edges"]) == ({"club_$1.csv": 34}, {"club_$1.csv": 78})
    largest = max(nx.adjacency_spectrum(nx.karate_club_graph()).real)
    assert found["eigenvalue"]["club_$1.csv"] == pytest.approx(largest)
    for words in ("The network in club_$1.csv", "Self-loops were dropped", "The weights are used"):
        assert words in report.text


def test_the_dublin_network(real_data):
    file = real_data / "networks" / "listcontacts_2009_07_15.txt"
    network = stochastic.contact_networks(file)[file.name]
    assert (network.nodes, network.edges) == (410, 2765)
    assert stochastic.largest_eigenvalue(network) == pytest.approx(23.3823, abs=5e-5)


def test_a_large_network_is_drawn_by_its_communities(real_data):
    section = narrate("contagion/03_networks", network=str(real_data / "networks" / "ca-GrQc.txt"))
    assert "5242 nodes and 14,484 edges" in section.text
    picture = section.variables["drawings"]["ca-GrQc.txt"].axes[-1]
    assert "The 30 largest of" in picture.get_title()
    assert sum(len(each.get_paths()) for each in picture.collections) < 100


def test_a_large_network_without_communities_is_drawn_by_its_hubs():
    network = as_network(nx.barabasi_albert_graph(700, 8, seed=1))
    picture = plots.network(network, stochastic.communities(network)).axes[-1]
    assert len(picture.collections[-1].get_offsets()) == 100
    assert "of 700" in picture.get_title()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"new_links": 150}, "new_links must be a whole number from 1 to 149"),
        ({"mean_degree": 151}, "mean_degree must be from 0 to the 150"),
        ({"nodes": 10**6, "mean_degree": 1000}, "over the limit"),
    ],
)
def test_impossible_random_networks_are_refused(change, message):
    with pytest.raises(ep.EpilabError, match=message):
        stochastic.contact_networks(**change)


def test_too_many_states_to_list_are_refused():
    setting = {"transmit": 0.1, "recover": 0.1, "infected": [0], "steps": 1}
    assert stochastic.exact_cascade(nx.path_graph(7), "sir", **setting)["R"][1] == pytest.approx(
        0.1
    )
    with pytest.raises(ep.EpilabError, match="too many states"):
        stochastic.exact_cascade(nx.path_graph(8), "sir", **setting)
