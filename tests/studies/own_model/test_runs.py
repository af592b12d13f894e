"""What the report says of the runs of the equations, and of the random ones."""

import numpy as np
import pytest
from declared import MODELS, WARD, deadly, said, spillover
from reporting import narrate


def test_a_cycle_is_given_its_period():
    section = said("03_trajectories", "cycle")
    assert section.results["fate"]["period"] == pytest.approx(285.2526, abs=0.002)
    assert "a period of 285.25 (in days). A run alone does not prove" in section.text
    assert "Only a longer" in said("03_trajectories", "cycle", horizon=400).text


def test_one_run_settles_nothing():
    text = said("05_stochastic", "malaria", runs=1).text
    assert "in 1 random run at" in text
    assert "too few runs to test" in text
    assert "At both sizes these runs are too few" in text


def test_a_short_run_is_not_taken_for_the_limit():
    slow = MODELS["sirs"] | {"rates": {"beta": 0.099, "gamma": 0.1, "omega": 0.01}}
    assert narrate("own-model/03_trajectories", model=slow, horizon=5).results["fate"]["kind"] == (
        "unsettled"
    )


def test_the_conclusion_gives_the_cause_where_theory_and_run_differ():
    immune = MODELS["sirs"] | {"start": {"S": 1000, "I": 10, "R": 8990}}
    theory = narrate("own-model/01_equilibria", model=immune, seconds=0.01).section
    run = narrate("own-model/03_trajectories", model=immune, horizon=20).section
    text = narrate("own-model/06_conclusion", earlier=[theory, run]).text
    assert "do not grow beyond their start although the threshold is passed" in text
    assert "does not show where the solution ends" in text


def test_runs_that_all_die_out_by_chance_prove_no_gap():
    # While cases are few the equations give the mean exactly, however many runs die out.
    critical = MODELS["sirs"] | {"start": {"S": 1e9, "I": 1}}
    critical["rates"] = {"beta": 0.100005, "gamma": 0.1, "omega": 0.01}
    found = narrate("own-model/05_stochastic", model=critical, horizon=300, runs=30).results
    assert found["small"]["kind"] == "unsettled"


def test_a_run_is_not_shown_an_equilibrium_that_it_cannot_reach():
    nobody = narrate("own-model/03_trajectories", model=MODELS["seir"] | {"start": {"S": 100}})
    assert "The start is itself an equilibrium" in nobody.text
    weaker = MODELS["two strains"] | {"start": {"S": 990, "I2": 10}}
    assert narrate("own-model/03_trajectories", model=weaker).variables["limit"] is None


def test_the_branching_process_is_left_out_where_cases_only_multiply_later():
    flows = {"Q -> S": "q*Q", "S -> I": "beta*S*I/N", "I -> R": "gamma*I"}
    model = {"flows": flows, "infected": ["I"], "rates": {"q": 0.002, "beta": 0.6, "gamma": 0.2}}
    model["start"] = {"Q": 8000, "S": 1990, "I": 10}
    section = narrate("own-model/05_stochastic", model=model, horizon=400, runs=1)
    assert section.variables["grows"]
    assert "ranching process" not in section.text


def test_random_runs_of_a_long_seasonal_course_see_the_first_top():
    flows = {"S -> I": "beta*(1 + 0.255*cos(2*pi*t/365))*S*I/N", "I -> R": "0.347*I"}
    model = {"flows": flows | {"R -> S": "0.00241*R"}, "infected": ["I"], "rates": {"beta": 0.9627}}
    model["start"] = {"S": 69198630, "I": 1370}
    found = narrate("own-model/05_stochastic", model=model, horizon=2500, runs=2)
    assert found.variables["infected"].max() == pytest.approx(24_466_051, rel=0.01)


def test_runs_that_fall_short_by_chance_show_no_real_gap():
    flows = {"S -> I": "beta*S*(I+eta*A)/N*p", "S -> A": "beta*S*(I+eta*A)/N*(1-p)"}
    flows |= {"I -> R": "gamma*I", "A -> R": "gamma*A", "-> S": "mu*N"}
    flows |= {f"{x} ->": f"mu*{x}" for x in "SIAR"}
    rates = {"beta": 0.0811381, "gamma": 0.0775, "mu": 0.00363, "p": 0.549, "eta": 0.38}
    model = {"flows": flows, "infected": ["I", "A"], "rates": rates, "start": {"S": 16499, "I": 1}}
    small = narrate("own-model/05_stochastic", model=model, seed=20).results["small"]
    assert small["size"] > 0.1 and small["kind"] == "unsettled"  # the true gap is 0.02%


def test_a_slight_overshoot_is_no_peak():
    model = deadly(alpha=0, beta=0.26, gamma=0.1, mu=0.1)
    section = narrate("own-model/03_trajectories", model=model, horizon=400)
    assert section.results["course"]["I"]["kind"] == "peaks"
    assert "then falls by less than 1%" in section.text and "peaks at" not in section.text


def test_a_run_that_has_faded_is_not_left_open():
    flows = {"S -> I": "0.13*S*I/(S + I + R)", "I -> R": "0.25*I", "I -> D": "0.01*I"}
    model = {
        "flows": flows | {"R -> S": "0.004*R"},
        "infected": ["I"],
        "start": {"S": 7e4, "I": 10},
    }
    section = narrate("own-model/03_trajectories", model=model)
    assert section.results["fate"]["kind"] == "faded" and "longer `horizon`" not in section.text


def test_a_strain_that_is_lost_is_not_within_a_share_of_nothing():
    flows = {"S -> A": "a*S*A/N", "S -> B": "b*S*B/N", "A -> S": "g*A", "B -> S": "g*B"}
    model = {"flows": flows, "infected": ["A", "B"], "rates": {"a": 0.6, "b": 0.45, "g": 0.25}}
    model["start"] = {"S": 9000, "A": 10, "B": 990}
    text = narrate("own-model/03_trajectories", model=model).text
    assert "stable endemic equilibrium (1% of the population, where that value is 0)" in text
    assert "where that value is 0" not in said("03_trajectories", "the dead").text


def test_a_slight_wave_has_not_settled_before_it_has_passed():
    flows = {"S -> I": "beta*S*I/N", "I -> R": "g*I", "R -> S": "w*R"}
    model = {"flows": flows, "infected": ["I"], "rates": {"beta": 0.09, "g": 0.1, "w": 0.05}}
    model["start"] = {"S": 1e9, "I": 1000}
    fate = narrate("own-model/03_trajectories", model=model, horizon=1000).results["fate"]
    assert (fate["kind"], fate["since"]) == ("settled", pytest.approx(np.log(100) / 0.01, rel=0.01))


def test_a_run_that_has_come_to_rest_is_not_sent_to_a_longer_horizon():
    found = narrate("own-model/03_trajectories", model=WARD, horizon=3000)
    assert found.results["final"]["C"] == pytest.approx(8.541, abs=1e-3)
    assert found.results["fate"]["kind"] == "rests" and "a longer `horizon`" not in found.text


def test_a_reservoir_does_not_hide_that_less_than_one_case_is_left():
    flows = {"S -> I": "S*B/(1e6 + B)", "I -> R": "0.2*I", "-> B": "10*I", "B ->": "d*B"}
    flows |= {"R -> S": "1e-4*R"}
    model = {"flows": flows, "infected": ["I", "B"], "rates": {"d": 0.33}}
    found = narrate(
        "own-model/03_trajectories", model=model | {"start": {"S": 9999, "I": 1}}, horizon=320
    )
    assert found.results["final"]["B"] > 1 and "ends with less than one case" in found.text


def test_a_level_has_one_time_in_both_tables():
    found = narrate("own-model/03_trajectories", model=spillover(0), horizon=120_000).variables
    assert found["values"].when["Ia"] == found["attack"].when.iloc[0] == 120_000


def test_the_share_infected_is_of_the_group_as_it_has_grown():
    flows = {"Sh -> Ih": "Sh*Iv/1e4", "Ih -> Sh": "0.1*Ih", "Sv -> Iv": "Sv*Ih/1e3"}
    flows |= {"-> Sv": "1000", "Sv ->": "0.1*Sv", "Iv ->": "0.1*Iv"}
    model = {"flows": flows, "infected": ["Ih", "Iv"], "start": {"Sh": 990, "Ih": 10, "Sv": 100}}
    table = narrate("own-model/03_trajectories", model=model, horizon=300).variables["attack"]
    assert table.peak.tolist() == pytest.approx([0.9, 0.9], abs=1e-3)


def test_attack_rates_come_from_one_solution_and_renewed_groups_are_not_ranked():
    bites = {"Sh -> Ih": "0.1*Sh*Iv/100", "Ih -> Rh": "0.15*Ih", "Sv -> Iv": "0.1*Sv*Ih/100"}
    turnover = {"-> Sv": "mu*(Sv + Iv)", "Sv ->": "mu*Sv", "Iv ->": "mu*Iv"}
    model = {"flows": bites | turnover, "infected": ["Ih", "Iv"], "rates": {"mu": 0.1}}
    model["start"] = {"Sh": 100, "Sv": 270, "Iv": 10}
    coarse = narrate("own-model/03_trajectories", model=model, method="euler", step=4)
    assert "those of the adaptive solution" in coarse.text
    assert "individuals are replaced" in coarse.text
    assert coarse.results["hardest"] is None


def test_runs_that_all_end_in_a_trough_are_said_not_to_follow_the_equations():
    flows = {"S -> I": "1.5*(1 + 0.25*cos(2*pi*t/52))*S*I/N", "I -> R": "I", "R -> S": "0.02*R"}
    model = {"flows": flows, "infected": ["I"], "start": {"S": 700_000, "I": 100, "R": 299_900}}
    found = narrate("own-model/05_stochastic", model=model | {"rates": {}}, horizon=520, runs=20)
    assert found.results["following"][0] == "stranded"
    assert "do not follow the equations" in found.text
    assert "do not follow them" in narrate("own-model/06_conclusion", earlier=[found.section]).text


def test_a_trough_that_only_the_reservoir_bridges_is_pointed_out():
    flows = {"-> S": "1", "S -> I": "a*S*B/(1e6 + B)", "I -> R": "0.2*I", "R -> S": "0.002*R"}
    flows |= {"-> B": "10*I", "B ->": "0.33*B"} | {f"{x} ->": f"1e-4*{x}" for x in "SIR"}
    model = {"flows": flows, "infected": ["I", "B"], "rates": {"a": 1}}
    found = narrate("own-model/03_trajectories", model=model | {"start": {"S": 10_000, "B": 500}})
    assert found.results["trough"] is None
    assert "falls to about 0.58, less than one individual" in found.text
    assert "from the reservoir" in narrate("own-model/06_conclusion", earlier=[found.section]).text


def test_the_steps_error_is_that_of_the_curves_drawn_with_the_groups_added_up():
    model = {
        "flows": {"S -> I": "q*S*I/N", "I -> S": "4*I"},
        "infected": ["I"],
        "rates": {"q": 0.19},
    }
    model |= {"groups": ["core", "rest"], "contacts": [[20, 10], [0.2, 1.8]]}
    model["start"] = {"S": [1900, 100_000], "I": [100, 0]}
    found = narrate("own-model/03_trajectories", model=model, method="ralston", step=0.3).results
    assert found["error"] == pytest.approx(0.087, abs=0.002)
