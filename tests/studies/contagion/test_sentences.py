"""Sentences of the contagion study at settings where an easy reading of the runs is wrong."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from reporting import narrate

import epilab as ep
from epilab import stochastic
from epilab.studies.contagion import verdicts

SMALL = {"nodes": 30, "sweep_intervals": 1}


@pytest.fixture
def tree(tmp_path):
    """40 nodes, with every edge leading away from the root."""
    file = tmp_path / "tree.txt"
    nx.write_edgelist(nx.bfs_tree(nx.balanced_tree(3, 3), 0), file, data=False)
    course = {"transmit": 0.3, "recover": 0.035, "steps": 60, "sweep_intervals": 2}
    return course | {"network": str(file), "reading": {"directed": True}}


def runs_of(curves):
    """An ensemble of 1000 nodes with these counts of I, a row for each run."""
    ill = pd.DataFrame(curves).rename_axis(index="run", columns="t").stack()
    return pd.DataFrame({"S": 1000 - ill, "I": ill})


def test_on_a_directed_tree_sis_falls_to_nothing(tree):
    section = narrate("contagion/04_cascades", **tree, largest_transmit=1, sweep_steps=20)
    assert section.results["trend"] == {"tree.txt": "falling"}
    assert "and is falling. In the long run it falls to 0" in section.text
    assert "levelled off" not in section.text and "it is no endemic level" in section.text


def test_on_a_directed_tree_no_probability_brings_the_cascades_up_to_the_chain(tree):
    section = narrate("contagion/06_comparison", **tree, largest_transmit=1)
    assert section.results["catching_up"]["SIR, tree.txt"] == "cannot"
    assert r"not even $\lambda = 1$ closes the gap" in section.text
    assert "need a larger" not in section.text
    # At λ = 1 a node is reached if one of the 3 first cases is itself or an ancestor.
    missed = [np.prod([(39 - depth - k) / (40 - k) for k in range(3)]) for depth in range(4)]
    exact = 1 - np.average(missed, weights=[1, 3, 9, 27])
    found = section.results["at_widest_gap"]["SIR, tree.txt"]
    assert found["certain"] == pytest.approx(exact, abs=0.05) and found["chain"] > exact + 0.1


@pytest.mark.parametrize(
    ("notebook", "setting"),
    [
        ("02_agents", {}),
        ("04_cascades", SMALL | {"sweep_runs": 1}),
        ("06_comparison", SMALL | {"sweep_runs": 1}),
    ],
)
def test_one_run_shows_no_spread(notebook, setting):
    text = narrate(f"contagion/{notebook}", runs=1, **setting).text
    assert "One run shows no variation" in text
    for words in ("1 runs", "1 cascades", "stands out from chance", "has levelled off", "clearly"):
        assert words not in text


def test_a_step_at_which_euler_overflows_gives_a_box():
    section = narrate("contagion/01_equations", step=7 / 365, horizon=1, sweep_intervals=1)
    assert section.results["euler_state"]["SIS"] == "overflowed"
    assert "Euler's method for SIS overflows at the step" in section.text
    assert "Shorten `step`" in section.text and "Euler's method fails" in section.text
    assert "peaks at 340.1 after 14.9\u00a0days" in section.text


def test_an_r0_just_above_1_keeps_its_digits_and_its_cautions():
    text = narrate("contagion/01_equations", beta=75.001, sweep_intervals=1).text
    assert "$R_0 = 1.00001 > 1$" in text and "level is less than one person" in text


def test_rounding_does_not_lift_the_agents_over_their_threshold():
    results = narrate("contagion/02_agents", contacts=3, transmit=0.1, recover=0.3, runs=2).results
    assert (results["regime"], results["balance"]) == ("at", None)


def test_a_crowd_too_large_for_arrays_still_has_its_single_runs():
    results = narrate("contagion/02_agents", population=10**8, steps=5, runs=1).results
    assert sum(results["one_run_end"]["SIR, everyone"].values()) == 10**8


def test_more_first_cases_than_nodes_are_refused():
    with pytest.raises(ep.EpilabError, match="infected is 31, but the network has only 30 nodes"):
        narrate("contagion/05_markov_chain", **SMALL, infected=31)


@pytest.mark.parametrize(
    ("slope", "runs", "recover", "expected"),
    [
        (0, 100, 0.1, "level"),
        (1, 100, 0.1, "growing"),
        (-0.2, 100, 0.1, "falling"),
        (0, 5, 0.1, "unclear"),
        (1, 1, 0.1, "unclear"),
        (0, 100, 1e-5, "unclear"),
    ],
)
def test_the_trend_of_an_ensemble(slope, runs, recover, expected):
    noise = np.random.default_rng(1).normal(0, 2, (runs, 101))
    assert verdicts.trend(runs_of(500 + slope * np.arange(101) + noise), recover) == expected


def test_a_flat_curve_below_the_threshold_has_not_levelled_off():
    assert verdicts.trend(runs_of(np.full((100, 101), 500)), 0.1, doomed=True) == "unclear"


def test_a_dip_within_the_noise_is_no_peak():
    curves = 500 + np.random.default_rng(1).normal(0, 20, (50, 30))
    assert verdicts.peak(runs_of(curves)) == "open"
    assert verdicts.peak(runs_of(curves - (np.arange(30) - 10) ** 2)) == "passed"


def test_the_conclusion_draws_on_whichever_sections_there_are():
    assert "no results to draw on" in narrate("contagion/07_conclusion").text
    chain = narrate("contagion/05_markov_chain", sweep_intervals=1)
    assert set(chain.results["trend"].values()) == {"level"}
    text = narrate("contagion/07_conclusion", earlier=[chain.section]).text
    assert r"is below $\lambda_c = 0.0103$" in text and "Chance" not in text


@pytest.mark.parametrize("notebook", ["04_cascades", "05_markov_chain"])
def test_a_curve_that_alternates_has_no_level_and_no_trend(notebook):
    certain = {"nodes": 60, "new_links": 1, "transmit": 1, "recover": 1, "steps": 11}
    section = narrate(f"contagion/{notebook}", **certain, sweep_intervals=1)
    assert section.results["trend"]["Barabási-Albert"] == "alternating"
    assert "swings up and down" in section.text


def test_without_recovery_no_more_steps_are_asked_for():
    text = narrate("contagion/04_cascades", **SMALL, transmit=0.5, recover=0, runs=30).text
    assert "100.0% of the nodes infected, and cannot fall" in text
    section = narrate("contagion/05_markov_chain", **SMALL, transmit=0, recover=0, steps=2)
    assert set(section.results["trend"].values()) == {"level"}


def test_without_recovery_sis_is_not_said_to_fade_on_a_tree(tree):
    chain = narrate("contagion/05_markov_chain", **tree, sweep_recover=0)
    assert "fades" not in narrate("contagion/07_conclusion", earlier=[chain.section]).text


def test_a_crowd_that_is_ill_from_the_start_is_not_said_to_die_out_early():
    everyone = {"population": 90, "infected": 90, "contacts": 3, "transmit": 1, "recover": 1}
    text = narrate("contagion/02_agents", **everyone, steps=9, runs=5).text
    assert "no outbreak left to take off" in text and "although" not in text


def test_the_limit_of_sis_is_drawn_as_0_up_to_the_threshold_on_a_coarse_grid():
    figure = narrate("contagion/01_equations", sweep_intervals=2).variables["transition"]
    assert np.interp(49, *figure.axes[0].lines[1].get_data()) == 0


@pytest.mark.parametrize(("damping", "expected"), [(0.97, "alternating"), (0.9, "level")])
def test_a_swing_that_dies_away_is_no_trend(damping, expected):
    curve = pd.DataFrame({"I": 500 - 300 * (-damping) ** np.arange(71)}).rename_axis("t")
    assert verdicts.trend(curve, 0.95) == expected


def test_a_chain_without_recovery_levels_off_once_it_has_reached_all_it_can(tree):
    lasting = {"transmit": 1, "recover": 0, "steps": 600}
    section = narrate("contagion/05_markov_chain", **tree | lasting)
    assert section.results["trend"] == {"tree.txt": "level"}


def test_a_falling_sir_curve_is_given_with_how_many_it_reaches():
    crowd = {"beta": 9.9995, "gamma": 10, "susceptible": 1e6, "infected": 5000, "horizon": 40}
    text = narrate("contagion/01_equations", **crowd, step=0.15, sweep_intervals=1).text
    assert "no outbreak" not in text and "SIR has reached 9.7%" in text


def test_an_early_end_comes_with_a_caution_where_the_equations_reach_few():
    text = narrate("contagion/02_agents", transmit=0.07, runs=20).text
    assert "may have run the course that they predict" in text


def test_a_case_that_is_surely_passed_to_and_fro_does_not_fade():
    pair = {"nodes": 2, "mean_degree": 2, "new_links": 1, "infected": 1, "sweep_intervals": 1}
    section = narrate("contagion/04_cascades", **pair, transmit=1, recover=1)
    assert set(section.results["trend"].values()) == {"level"}
    assert "falls to 0" not in section.text


def test_a_cascade_that_ends_in_the_last_steps_is_no_survivor():
    graphs = {"seed": 893, "nodes": 34, "mean_degree": 2.99, "new_links": 4}
    course = {"transmit": 0.00436, "recover": 0.144, "runs": 5, "infected": 1}
    sweep = {"largest_transmit": 0.12, "sweep_intervals": 12, "sweep_recover": 0.247}
    sweep |= {"sweep_runs": 14, "sweep_steps": 127}
    text = narrate("contagion/06_comparison", **graphs, **course, **sweep).text
    assert "no cascade has survived" in text and "13 of 14" not in text
    assert "there is no rise to time" in text


def test_an_onset_that_every_run_passes_at_the_first_value_is_firm():
    firm = pd.DataFrame([[0, 0, 0], [0.5, 0.6, 0.4]], [0, 0.1])
    assert not verdicts.onset_is_unsure(firm)
    assert verdicts.onset_is_unsure(firm.replace(0.6, 0))


def test_a_shortened_last_step_is_not_counted_as_a_whole_one():
    found = narrate("contagion/01_equations", horizon=13.54 / 365, step=1 / 365)
    assert "after 13 steps" in found.text


def test_a_network_without_edges_has_a_conclusion():
    sizes = {"nodes": 10, "mean_degree": 1e-9, "new_links": 1, "runs": 2, "sweep_runs": 2}
    section = narrate("contagion/06_comparison", **sizes, sweep_intervals=1).section
    section["runs"][0]["results"]["threshold"] = dict.fromkeys("ab")  # JSON has no infinity
    assert "That sweep stops below" in narrate("contagion/07_conclusion", earlier=[section]).text


def test_a_cascade_cannot_leave_the_parts_of_its_first_cases(tmp_path):
    file = tmp_path / "parts.txt"
    nx.write_edgelist(nx.disjoint_union_all(map(nx.path_graph, [8, 6, 3, 3])), file, data=False)
    few = {"runs": 20, "sweep_runs": 5, "sweep_intervals": 1}
    found = narrate("contagion/06_comparison", network=str(file), infected=2, **few)
    assert "it can reach 70.0% of the nodes at most" in found.text


def test_a_chain_that_the_runs_exceed_is_not_called_safe():
    given = {"seed": 9, "nodes": 120, "mean_degree": 40, "new_links": 2, "infected": 70, "runs": 5}
    given |= {"largest_transmit": 0.9, "sweep_intervals": 16, "sweep_recover": 0.95}
    section = narrate("contagion/06_comparison", sweep_runs=40, sweep_steps=31, **given)
    closing = narrate("contagion/07_conclusion", earlier=[section.section])
    assert section.results["undercut"] == pytest.approx(0.05, abs=0.002)
    assert all("do not establish the chain as an upper bound" in x.text for x in (section, closing))


def test_a_directed_network_is_not_taken_for_connected(tree):
    given = {name: tree[name] for name in ("network", "reading")}
    assert "ignore the direction" in narrate("contagion/03_networks", **given).text
    assert "to which a path leads" in narrate("contagion/06_comparison", runs=5, **tree).text


@pytest.mark.parametrize(("steps", "is_rising"), [(20, True), (150, False)])
def test_the_highest_i_of_a_growing_outbreak_is_not_taken_for_its_peak(steps, is_rising):
    text = narrate("contagion/02_agents", steps=steps, runs=50).text
    assert ("the highest so far" in text) == ("final effect of the rule" in text) == is_rising


@pytest.mark.parametrize("recover", [0, 0.035])
def test_a_cascade_may_die_out_only_if_cases_recover(recover):
    given = {"recover": recover, "runs": 200, "sweep_runs": 2, "sweep_intervals": 1}
    text = narrate("contagion/06_comparison", **given).text
    assert "the chain rises sooner" in text and ("die out" in text) == bool(recover)


def test_a_chain_that_ends_below_the_cascades_outside_the_sweep_is_no_bound():
    given = {"nodes": 60, "mean_degree": 3, "new_links": 1, "transmit": 1, "recover": 1}
    given |= {"steps": 30, "runs": 200, "sweep_intervals": 2, "sweep_runs": 30, "infected": 3}
    section = narrate("contagion/06_comparison", **given)
    closing = narrate("contagion/07_conclusion", earlier=[section.section])
    assert all("it is no upper bound" in x.text for x in (section, closing))


def test_eulers_error_is_set_beside_its_own_models_peak():
    text = narrate("contagion/01_equations", sweep_intervals=1).text
    assert "in SIS; for scale, the highest exact $I$ of that model up to $T$ is 701.4" in text


def test_a_small_limit_that_is_far_off_has_not_been_reached():
    given = {"susceptible": 1e9, "panel_betas": [50.5, 150], "sweep_intervals": 1}
    assert (
        "$\\beta$ = 50.5 it is still far from there"
        in narrate("contagion/01_equations", **given).text
    )


def test_without_recovery_the_rule_of_contacts_has_no_final_effect_to_wait_for():
    text = narrate("contagion/02_agents", steps=10, runs=20, recover=0).text
    assert "Nobody recovers" in text
    assert "final effect of the rule" not in text


def test_a_share_exactly_on_its_mark_is_neither_over_nor_under_it():
    assert verdicts.onset(pd.DataFrame({0: [1 - 99 / 100, 0.02]}, [0, 0.1])) == 0.1
    index = pd.MultiIndex.from_product([[0], [0, 1]], names=["run", "t"])
    three_of_sixty = pd.DataFrame({"S": [59, 56], "I": [1, 0], "R": [0, 4]}, index)
    assert not verdicts.died_early(three_of_sixty).any()


@pytest.mark.parametrize("steps", [40, 41])
def test_the_phase_of_an_alternating_curve_does_not_set_its_level(steps):
    infected = 40 + 20 * (np.arange(steps + 1) % 2)
    chain = pd.DataFrame({"S": 100 - infected, "I": infected}).rename_axis("t")
    assert stochastic.outcome(chain) == pytest.approx(0.5)


def test_runs_that_are_nearly_all_over_are_not_said_to_be_before_their_peak():
    section = narrate("contagion/02_agents", infected=10, transmit=0.0808, runs=200, steps=400)
    assert 0 < section.variables["sir"]["I"] < 0.001
    assert "the highest so far" not in section.text
