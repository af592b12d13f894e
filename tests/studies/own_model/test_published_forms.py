"""Forms of model that papers use, each at rates where a sentence is easily wrong."""

import numpy as np
import pytest
from declared import HARD, deaths
from reporting import narrate

import epilab as ep
from epilab import analysis, models
from epilab.analysis import _cycle

REINFECTION = {  # tuberculosis, in years
    "flows": {"S -> L": "(1 - p)*beta*S*T/N", "S -> T": "p*beta*S*T/N", "T -> L": "r*T"}
    | {"L -> T": "k*L + q*beta*L*T/N", "T ->": "(mu + d)*T", "-> S": "Lambda"}
    | deaths("S", "L"),
    "infected": ["L", "T"],
    "rates": {"Lambda": 4e5, "mu": 1 / 70, "p": 0.08, "beta": 2.7, "k": 0.0029}
    | {"q": 0.5, "r": 1.5, "d": 0.22},
    "start": {"S": 27_720_000, "T": 280_000},
}
WARD = {
    "flows": {"S -> I": "beta*S*I/N", "I -> H": "h*I", "I -> R": "gamma*I"}
    | {"H -> R": "rho*H", "H -> D": "d*H"},
    "infected": ["I"],
    "rates": {"beta": 0.5, "h": 0.05, "gamma": 0.2, "rho": 0.1, "d": 0.02},
    "start": {"S": 999, "I": 1},
}


def told(notebook, model, **parameters):
    return narrate(f"own-model/{notebook}", model=model, **parameters)


def with_rates(model, **rates):
    return model | {"rates": model["rates"] | rates}


def test_a_far_endemic_point_is_found_just_above_the_threshold():
    model, rates, start = models.scenario(with_rates(REINFECTION, beta=6.634))
    point = ep.equilibria(model, rates, start=start).query("stable").iloc[0]
    assert [point.S, point.L, point["T"]] == pytest.approx([134_430, 1_834_123, 1_587_283], 1e-3)


def test_a_sweep_draws_the_stable_point_and_finds_peaks_between_its_rows():
    found = told("04_sweep", REINFECTION)
    sweep = found.variables["sweep"]
    assert sweep.table.query("4 < index < 6").stable.all()
    assert sweep.peaks.iloc[-1, 0] == pytest.approx(25_546_398, rel=1e-5)


def test_a_peak_is_found_between_the_rows_of_a_run():
    cases = told("03_trajectories", HARD["backward"]).results["course"]["I"]
    assert [cases["height"], cases["when"]] == pytest.approx([4932.3, 12.83], rel=5e-4)


def test_a_ward_does_not_hide_the_formula_of_r0():
    assert told("01_equilibria", WARD).results["r0_formula"] == "beta/(gamma + h)"


def test_a_closed_model_gets_no_diagram_and_its_threshold_a_row():
    text = told("bifurcation", WARD).text
    assert "no branch to follow" in text and "no bifurcation" not in text
    branches = ep.bifurcation(*models.scenario(WARD), "beta", (0.1, 0.93)).branches
    assert branches.value[~branches.stable].min() == pytest.approx(0.25)


def test_the_range_of_coexistence_is_told():
    found = told("bifurcation", HARD["superinfection"], vary="delta", between=[0, 8])
    assert found.results["coexistence"] == [pytest.approx([2.5, 5])]


def test_unstable_points_below_the_threshold_hold_no_disease():
    text = told("04_sweep", HARD["cycle"]).text
    assert "it is unstable there" in text and "may take more than" not in text


@pytest.mark.parametrize(("beta", "kind"), [(12.6, "wanes"), (30, "seasonal")])
def test_how_a_seasonal_run_ends(beta, kind):
    model = with_rates(HARD["seasonal"], beta=beta, a=0.8 if kind == "wanes" else 0.05)
    assert told("03_trajectories", model, horizon=40).results["fate"]["kind"] == kind


def test_an_exact_elasticity_shows_no_noise_and_needs_no_period():
    for name in ("cycle", "seasonal"):
        assert ep.elasticities(*models.scenario(HARD[name]))["beta"] == 1


def test_a_control_that_does_nothing_saves_nothing():
    model = {
        "flows": {"S -> I": "beta*S*I/N", "I -> S": "(gamma + u)*I"},
        "infected": ["I"],
        "rates": {"beta": 2.8245, "gamma": 0.317, "u": 0},
        "start": {"S": 63_999_982, "I": 18},
    }
    found = told("optimal_control", model, controls={"u": [0, 0.11]}, cost="I + 5.2e7*u", until=44)
    assert found.results["saving"] == 0 and "No control was found" in found.text
    assert "In 50 of the sets" in told("sensitivity", model, samples=50, horizon=3).text
    assert "still rise" not in told("sensitivity", model, samples=50, horizon=50).text  # a level


def test_a_cycle_is_measured_over_one_lap():
    model, rates, start = models.scenario(HARD["cycle"])
    once = analysis.limit_cycle(model, rates, start, 300)
    counted, point = np.array([False, True, False]), once.run.iloc[0].to_numpy()
    lap = _cycle._measured(_cycle._Runs(model, rates), counted, model, point, 3 * once.period, 1e-3)
    assert [lap.period, lap.multiplier] == pytest.approx([285.2526, 0.1], rel=1e-6)


def test_vaccination_at_birth_has_its_branch_and_its_constant_total():
    flows = {"-> S": "(1 - p)*mu*N", "-> V": "p*mu*N", "S -> I": "beta*S*I/N", "I -> R": "gamma*I"}
    model = {"flows": flows | {f"{x} ->": f"mu*{x}" for x in "SVIR"}, "infected": ["I"]}
    model |= {"rates": {"beta": 261, "gamma": 26, "mu": 0.02, "p": 0.5}, "sweep": "p"}
    model["start"] = {"S": 4990, "V": 5000, "I": 10}
    ((_rate, value, onset),) = narrate("own-model/bifurcation", model=model).results["onsets"]
    assert (value, onset["kind"]) == (pytest.approx(1 - 26.02 / 261), "forward")
    assert (
        "keeps its initial value, 10,000" in narrate("own-model/00_introduction", model=model).text
    )
