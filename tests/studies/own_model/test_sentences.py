"""What the report says of models at which a simple reading goes wrong."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from declared import MODELS, WARD, deadly, said, spillover
from reporting import narrate

from epilab import analysis, models
from epilab.studies.own_model import charts, verdicts


def threshold(name):
    return said("01_equilibria", name, seconds=0.01)


def test_the_dead_do_not_hide_the_endemic_point():
    text = threshold("the dead").text
    assert "can persist at the stable point $P_{1}$, with $E = 360.6$, $I = 554.8$" in text
    assert "it is outside the equilibrium" in text
    assert said("03_trajectories", "the dead").results["fate"]["point"] == "endemic"


def test_a_campaign_leads_with_the_number_at_the_start():
    section = said("01_equilibria", "campaign")
    assert section.text.startswith("At the start the reproduction number is 2.5,")
    assert "so a few cases multiply at first" in section.text
    assert "root" not in section.text
    sweep = said("04_sweep", "campaign", horizon=100).results
    assert (sweep["swept_rate"], sweep["threshold"]) == ("beta", pytest.approx(0.2))


def test_a_periodic_model_is_given_its_own_threshold():
    text = said("01_equilibria", "seasonal", seconds=0.01, horizon=2).text
    assert "not defined" not in text
    assert "$R_0 = 0.960703$" in text
    assert "the means cannot be trusted" in text
    sweep = said("04_sweep", "seasonal", horizon=2)
    assert sweep.results["threshold"] == pytest.approx(13.11539, rel=1e-6)
    sweep = said("04_sweep", "lockdown", horizon=100)
    assert sweep.results["threshold"] is None
    assert "need not be a threshold, and this sweep gives none" in sweep.text


def test_an_outbreak_below_the_threshold_and_an_unstable_level():
    section = said("04_sweep", "cycle", horizon=600)
    assert section.results["peaks"]["I"]["low"] > 6613  # the peak at R0 = 0.995
    assert r"Even with $R_0 \le 1$, $I$ can rise from 10 to" in section.text
    assert "no endemic point found is stable" in section.text
    assert "unstable" in [x.get_text() for x in section.variables["swept"].legends[0].get_texts()]


def test_the_fold_is_not_read_from_the_grid():
    section = said("04_sweep", "backward", horizon=100)
    assert section.results["endemic"]["fold"] == pytest.approx(0.3701883, abs=5e-7)
    assert "down to $R_0 = 0.857579$" in section.text


def test_hosts_and_vectors_are_not_added():
    texts = [
        threshold("malaria").text,
        said("03_trajectories", "malaria").text,
        said("04_sweep", "malaria", horizon=50).text,
        said("05_stochastic", "malaria", runs=1).text,
    ]
    assert "$I_{h} = 946.2$, $I_{v} = 1173$" in texts[0]
    assert [text for text in texts if "I_{h} + I_{v}" in text] == []


def test_less_than_one_person_is_pointed_out():
    assert "That is less than one individual" in threshold("deep trough").text
    section = said("03_trajectories", "deep trough", horizon=15_000)
    assert "any reservoir, hold about 1.9·10⁻¹¹¹" in section.text
    assert "less than one" not in threshold("odd names").text  # a start in shares


def test_waves_that_die_down_are_no_cycle():
    t = np.linspace(0, 100, 10_001)
    model, rates = models.scenario(MODELS["no disease"])[:2]
    run = pd.DataFrame({"X": 2 + np.exp(-t / 200) * np.sin(t), "Y": 1}, t)
    assert verdicts.fate(model, rates, run, None).kind == "moving"


def test_the_conclusion_runs_alone_and_keeps_to_one_model():
    assert "nothing to compare" in narrate("own-model/06_conclusion").text
    earlier = [threshold("malaria").section, said("03_trajectories", "cycle").section]
    text = narrate("own-model/06_conclusion", earlier=earlier).text
    assert "another model are left out" in text
    assert "In the run" not in text


def test_a_step_is_judged_on_each_curve_and_only_as_long_as_it_was_taken():
    assert said("02_scheme", "seasonal", horizon=1, steps=(0.08,)).results["verdict"]["worst"]
    section = said("02_scheme", "malaria", horizon=0.1, steps=(5,))
    assert list(section.variables["trials"].index) == [0.1]
    assert "so we cut it to $h = 0.1$" in section.text


def test_the_sweep_tells_the_declared_value_from_the_threshold():
    near = MODELS["sirs"] | {"rates": {"beta": 0.100003, "gamma": 0.1, "omega": 0.01}}
    assert "\n0.100003 | 1.00003 |" in narrate("own-model/04_sweep", model=near, horizon=5).text


def test_the_threshold_row_of_the_sweep_has_r0_one():
    rows = said("04_sweep", "ages", horizon=5).variables["rows"]
    assert list(rows.r0[rows.mark == "threshold"]) == [1]


def test_a_relapse_that_is_not_declared_infected_is_not_denied_a_threshold():
    flows = {"S -> I": "beta*S*I/N", "I -> R": "gamma*I", "R -> I": "rho*R"}
    rates = {"beta": 0.3, "gamma": 0.1, "rho": 0.004}
    model = {"flows": flows, "infected": ["I"], "rates": rates, "start": {"S": 999, "I": 1}}
    assert "If R carries the infection" in narrate("own-model/01_equilibria", model=model).text
    assert "as it is declared, so we seek no" in narrate("own-model/04_sweep", model=model).text


def test_a_line_of_equilibria_is_no_stable_coexistence():
    flows = {"S -> I": "beta*S*I/N", "S -> J": "beta2*S*J/N", "I -> R": "gamma*I"}
    flows |= {"J -> R": "gamma2*J", "-> S": "mu*N"} | {f"{x} ->": f"mu*{x}" for x in "SIJR"}
    rates = {"beta": 0.1664, "gamma": 0.0937, "mu": 0.0103, "beta2": 0.454, "gamma2": 0.367}
    start = {"S": 645665, "I": 335, "J": 335}
    model = {"flows": flows, "infected": ["I", "J"], "rates": rates, "start": start}
    found = narrate("own-model/bifurcation", model=model)
    assert found.results["rate"] == "mu" and found.results["coexistence"] == []


def test_a_control_that_only_tends_to_its_bound_is_not_said_to_reach_it():
    flows = {"S -> I": "beta*S*I/N", "I -> R": "gamma*I", "S -> R": "u*S"}
    rates = {"beta": 0.67224, "gamma": 0.546, "u": 0}
    model = {"flows": flows, "infected": ["I"], "rates": rates, "start": {"S": 88792, "I": 4408}}
    problem = {"controls": {"u": [0, 0.113]}, "cost": "I + 8182960*u^2", "until": 111}
    text = narrate("own-model/optimal_control", model=model, **problem).text
    assert "by 0.1% of its range at most" in text and "is at its lower bound" not in text


@pytest.mark.parametrize("chance", [0, 5e-324, 1e-310, 2e-308, 1e-300])
def test_a_vanishing_chance_of_an_early_end_can_be_tested(chance):
    assert verdicts.branching(0, chance, 400) == "agrees"
    assert verdicts.branching(0.01, chance, 400) == "differs"


def test_the_threshold_line_is_straight_beside_a_strain_just_below_1():
    betas, gammas = np.linspace(0.05, 0.45, 25), np.linspace(0.08, 0.25, 25)
    grid = pd.DataFrame(np.maximum(0.9999, betas / gammas[:, None]), gammas, betas)
    grid = grid.rename_axis(index="gamma", columns="beta")
    drawn = charts.contours(grid, {"beta": 0.3, "gamma": 0.1}).axes[0].collections[-1]
    beta, gamma = drawn.get_paths()[0].vertices[3:-3].T
    assert beta == pytest.approx(gamma, abs=0.002)


def test_waves_behind_a_real_eigenvalue_are_named():
    flows = {"-> S": "Lambda", "S -> I": "beta*S*I/1000", "I -> R": "gamma*I"}
    flows |= {f"{name} ->": f"mu*{name}" for name in "SIR"}
    rates = {"Lambda": 1, "beta": 0.404, "gamma": 0.1, "mu": 0.001}
    model = {"flows": flows, "infected": ["I"], "rates": rates, "start": {"S": 999, "I": 1}}
    found = narrate("own-model/01_equilibria", model=model)
    # R0 = 4, so the pair is -mu R0 / 2 ± i sqrt(mu (gamma + mu) (R0 - 1) - (mu R0 / 2)^2).
    assert "a later one does, with the period 363; it halves in the time 347" in found.text


@pytest.mark.parametrize("model", [deadly(), deadly("mu*L", "D"), deadly(alpha=1e-6)])
def test_a_population_that_the_disease_shrinks_has_no_endemic_point(model):
    section = narrate("own-model/01_equilibria", model=model, seconds=0.01)
    assert section.results["persistence"]["kind"] == "dwindles"
    text = narrate("own-model/bifurcation", model=model).text
    assert "no endemic equilibrium, no cycle" in text and "forward" not in text


@pytest.mark.parametrize("model", [deadly("708*mu"), deadly(alpha=0)])
def test_constant_births_or_a_harmless_disease_have_one(model):
    section = narrate("own-model/01_equilibria", model=model, seconds=0.01)
    assert section.results["persistence"]["kind"] == "stable"


def test_a_brief_first_wave_is_not_lost_between_the_rows_of_a_long_run():
    assert analysis.time_scales(*models.scenario(deadly()), 4e6) == (600, 4e6)


def test_a_control_that_only_delays_the_wave_is_marked_and_its_axis_is_readable():
    model = deadly(alpha=0, beta=0.44, gamma=0.114) | {"start": {"S": 1e6, "I": 6}}
    problem = {"controls": {"gamma": [0.114, 0.4]}, "cost": "I + 1e7*(gamma - 0.114)^2"}
    section = narrate("own-model/optimal_control", model=model, until=100, **problem)
    assert "†" in next(x for x in section.text.splitlines() if "upper bounds" in x)
    (axes,) = (x for x in section.variables["drawn"].axes if x.get_yscale() == "log")
    assert not any("mathdefault" in x.get_text() for x in axes.get_yticklabels())
    assert axes.get_ylim()[0] < 6


def test_a_treated_class_that_empties_is_not_the_susceptible():
    flows = {"-> S": "b", "S -> I": "beta*S*I/N", "I -> T": "r*I", "T -> I": "0.9*beta*T*I/N"}
    flows |= {f"{x} ->": f"mu*{x}" for x in "SIT"}
    model = {"flows": flows, "infected": ["I"], "rates": {"b": 400, "beta": 3, "r": 2, "mu": 0.02}}
    for treated in (1000, 30_000):
        start = {"start": {"S": 13_000, "I": 500, "T": treated}}
        found = narrate("own-model/01_equilibria", model=model | start, seconds=0.01)
        assert found.results["threshold"]["number"] == pytest.approx(3 / 2.02)
        assert "drain away" not in found.text


def test_a_control_that_only_starts_at_a_bound_is_said_to():
    times = np.linspace(0, 300, 1001)
    run = pd.DataFrame({"h": np.interp(times, [1, 5, 300], [0.5, 0.3, 0.2])}, times)
    found = verdicts.phases(SimpleNamespace(run=run), {"h": [0.15, 0.5]})["h"]
    assert found == [("upper", 0, pytest.approx(1.2)), ("between", pytest.approx(1.2), 300)]


def test_imported_cases_and_a_declared_control_are_owned():
    given = {"controls": {"h": [0, 0.9]}, "cost": "C + 10*h^2", "until": 60}
    text = narrate("own-model/optimal_control", model=WARD, **given).text
    assert "who enter the population infected" in text and "keeps the declared $h = 0.6$" in text


def test_a_wave_under_a_periodic_number_below_1_is_explained():
    theory = {"threshold": {"kind": "changing"}, "seasonal": "fades"}
    for height, verdict in ((61_331, "seasonal wave"), (100, "")):
        run = {"course": {"I": {"kind": "peaks", "first": 100, "height": height}}}
        assert verdicts.agreement(theory, run) == verdict


def test_every_set_that_still_rises_is_counted():
    flows = {"S -> E": "beta*S*I/N", "E -> I": "E", "I -> R": "0.2*I", "R -> S": "0.01*R"}
    model = {"flows": flows, "infected": ["E", "I"], "rates": {"beta": 1}}
    model["start"] = {"S": 9990, "I": 10}
    # By then the first wave is over, and the second is on its way up, though far lower.
    found = narrate("own-model/sensitivity", model=model, horizon=85, samples=20, spread=0.02)
    assert "In 20 of the sets the cases are over 0.1% higher" in found.text


@pytest.mark.parametrize(
    ("change", "is_endemic"),
    [({}, False), ({"Rh -> Sh": "0.01*Rh"}, True), ({"Sv -> Iv": "(a*Ih/100 + Iv/100)*Sv"}, True)],
)
def test_renewed_vectors_do_not_keep_a_closed_population_infected(change, is_endemic):
    flows = {"Sh -> Ih": "a*Sh*Iv/100", "Ih -> Rh": "0.15*Ih", "Sv -> Iv": "a*Sv*Ih/100"}
    flows |= {"-> Sv": "15", "Sv ->": "0.1*Sv", "Iv ->": "0.1*Iv"} | change
    model = {"flows": flows, "infected": ["Ih", "Iv"], "rates": {"a": 0.3}}
    model["start"] = {"Sh": 100, "Sv": 150, "Iv": 10}
    text = narrate("own-model/bifurcation", model=model).text
    assert ("There is no branch to follow." not in text) == is_endemic


def test_infected_births_do_not_push_the_susceptible_out_of_the_portrait():
    flows = {"-> C": "0.001*C", "S -> I": "S*I/N", "I -> C": "0.1*I", "I -> R": "I", "C -> R": "C"}
    assert analysis.leading(models.Model(flows, ["I", "C"])) == ["S", "I", "R"]


def test_an_r0_of_the_distant_future_is_called_that():
    flows = {"S -> I": "beta*S*I/N", "S -> V": "v*S", "V -> I": "beta*V*I/N/4", "I -> R": "I/8"}
    model = {"flows": flows, "infected": ["I"], "rates": {"beta": 0.4, "v": 0.02}}
    given = {"model": model | {"start": {"S": 999, "I": 1}}, "horizon": 120}
    levers = narrate("own-model/sensitivity", samples=20, seconds=0.01, **given)
    earlier = [narrate(f"own-model/{x}", **given).section for x in ("01_equilibria", "04_sweep")]
    closing = narrate("own-model/06_conclusion", earlier=earlier)
    assert all("describes only the distant future" in x.text for x in (levers, closing))


@pytest.mark.parametrize(("waning", "slopes"), [(0, []), (0.01, [6000])])
def test_no_slope_is_given_from_a_line_of_disease_free_points(waning, slopes):
    found = narrate("own-model/bifurcation", model=spillover(waning), vary="ba")
    assert [x[2]["slope"] for x in found.results["onsets"]] == pytest.approx(slopes, rel=1e-4)


def test_a_spillover_is_not_passed_off_as_rival_strains():
    text = narrate("own-model/01_equilibria", model=spillover(0.01), seconds=0.01).text
    assert "may be one disease" in text
    rivals = models.Model(
        {f"S -> {x}": f"S*{x}/N" for x in "AB"} | {"A ->": "A", "B ->": "B"}, ["A", "B"]
    )
    assert not verdicts.linked(rivals, {}, {"S": 98, "A": 1, "B": 1})


def test_a_control_that_is_at_its_bound_for_an_instant_has_no_stretch_there():
    times = np.linspace(0, 50, 1001)
    run = pd.DataFrame({"u": np.interp(times, [0, 2, 50], [0, 0.1, 0.1])}, times)
    assert verdicts.phases(SimpleNamespace(run=run), {"u": [0, 0.2]})["u"] == [("between", 0, 50)]


def test_the_stopped_clock_is_not_named_as_a_rate():
    model = MODELS["sirs"] | {"rates": MODELS["sirs"]["rates"] | {"omega": 0}}
    model["flows"] = model["flows"] | {"S -> I": "beta*exp(-t/50)*S*I/N", "S -> R": "omega*S"}
    assert "t_{0}" not in narrate("own-model/01_equilibria", model=model).text


def test_a_reservoir_that_is_counted_in_n_is_pointed_out():
    flows = {"S -> I": "beta*S*B/N", "I -> R": "I/5", "-> B": "10*I", "B ->": "B/3"}
    model = {
        "flows": flows,
        "infected": ["I", "B"],
        "rates": {"beta": 1},
        "start": {"S": 99, "I": 1},
    }
    assert "But $N$ includes it" in narrate("own-model/00_introduction", model=model).text


def test_a_momentary_r0_of_0_is_explained_where_everyone_is_vaccinated_in_the_end():
    flows = {"S -> I": "beta*exp(-t/90)*S*I/N", "I -> R": "0.2*I", "S -> V": "0.001*S"}
    model = {
        "flows": flows,
        "infected": ["I"],
        "rates": {"beta": 0.48},
        "start": {"S": 1e6, "I": 1},
    }
    assert "a case causes 2.4 others" in narrate("own-model/01_equilibria", model=model).text
    sweep = narrate("own-model/04_sweep", model=model, horizon=100).variables["levels"]
    assert sweep.r0[0.48] == pytest.approx(2.4, rel=1e-5)
