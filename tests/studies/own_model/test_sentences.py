"""What the report says of models at which a simple reading goes wrong."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from declared import HARD, MODELS
from reporting import narrate

from epilab import analysis, models
from epilab.studies.own_model import charts, verdicts


@cache
def said(notebook, name, **parameters):
    return narrate(f"own-model/{notebook}", model=(MODELS | HARD)[name], **parameters)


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
    assert "is no threshold, and this sweep gives none" in sweep.text


def test_a_cycle_is_given_its_period():
    section = said("03_trajectories", "cycle")
    assert section.results["fate"]["period"] == pytest.approx(285.2526, abs=0.002)
    assert "a period of 285.25 days. A run alone does not prove" in section.text
    assert "Only a longer" in said("03_trajectories", "cycle", horizon=400).text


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


def test_one_run_settles_nothing():
    text = said("05_stochastic", "malaria", runs=1).text
    assert "in 1 random run at" in text
    assert "too few runs to test" in text
    assert "At both sizes these runs are too few" in text


def test_less_than_one_person_is_pointed_out():
    assert "That is less than one individual" in threshold("deep trough").text
    section = said("03_trajectories", "deep trough", horizon=15_000)
    assert "any reservoir, hold about 1.9·10⁻¹¹¹" in section.text
    assert "less than one" not in threshold("odd names").text  # a start in shares


def test_a_short_run_is_not_taken_for_the_limit():
    slow = MODELS["sirs"] | {"rates": {"beta": 0.099, "gamma": 0.1, "omega": 0.01}}
    assert narrate("own-model/03_trajectories", model=slow, horizon=5).results["fate"]["kind"] == (
        "unsettled"
    )


def test_waves_that_die_down_are_no_cycle():
    t = np.linspace(0, 100, 10_001)
    model, rates = models.scenario(MODELS["no disease"])[:2]
    run = pd.DataFrame({"X": 2 + np.exp(-t / 200) * np.sin(t), "Y": 1}, t)
    assert verdicts.fate(model, rates, run, None).kind == "moving"


def test_the_conclusion_gives_the_cause_where_theory_and_run_differ():
    immune = MODELS["sirs"] | {"start": {"S": 1000, "I": 10, "R": 8990}}
    theory = narrate("own-model/01_equilibria", model=immune, seconds=0.01).section
    run = narrate("own-model/03_trajectories", model=immune, horizon=20).section
    text = narrate("own-model/06_conclusion", earlier=[theory, run]).text
    assert "The cases do not rise although the threshold is passed" in text
    assert "does not show where the solution ends" in text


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


def test_the_sweep_tells_the_declared_value_from_the_threshold():
    near = MODELS["sirs"] | {"rates": {"beta": 0.100003, "gamma": 0.1, "omega": 0.01}}
    assert "\n0.100003 | 1.00003 |" in narrate("own-model/04_sweep", model=near, horizon=5).text


def test_the_branching_process_is_left_out_where_cases_only_multiply_later():
    flows = {"Q -> S": "q*Q", "S -> I": "beta*S*I/N", "I -> R": "gamma*I"}
    model = {"flows": flows, "infected": ["I"], "rates": {"q": 0.002, "beta": 0.6, "gamma": 0.2}}
    model["start"] = {"Q": 8000, "S": 1990, "I": 10}
    section = narrate("own-model/05_stochastic", model=model, horizon=400, runs=1)
    assert section.variables["grows"]
    assert "ranching process" not in section.text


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


def deadly(births="mu*N", dead="", **rates):
    flows = {"-> S": births, "S -> I": "beta*S*I/L", "I -> R": "gamma*I", f"I -> {dead}": "alpha*I"}
    flows = {key.strip(): rate for key, rate in flows.items()}
    for name in "SIR":
        flows[f"{name} ->"] = f"mu*{name} + {flows.get(f'{name} ->', 0)}"
    rates = {"alpha": 0.00633, "beta": 0.0772, "gamma": 0.0459, "mu": 4.4e-5} | rates
    declared = {"flows": flows, "infected": ["I"], "helpers": {"L": "S + I + R"}}
    return declared | {"rates": rates, "start": {"S": 707, "I": 1}}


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


def test_a_slight_overshoot_is_no_peak():
    model = deadly(alpha=0, beta=0.26, gamma=0.1, mu=0.1)
    section = narrate("own-model/03_trajectories", model=model, horizon=400)
    assert section.results["course"]["I"]["kind"] == "peaks"
    assert "then falls by less than 1%" in section.text and "peaks at" not in section.text


def test_a_control_that_only_delays_the_wave_is_marked_and_its_axis_is_readable():
    model = deadly(alpha=0, beta=0.44, gamma=0.114) | {"start": {"S": 1e6, "I": 6}}
    problem = {"controls": {"gamma": [0.114, 0.4]}, "cost": "I + 1e7*(gamma - 0.114)^2"}
    section = narrate("own-model/optimal_control", model=model, until=100, **problem)
    assert "†" in next(x for x in section.text.splitlines() if "upper bounds" in x)
    (axes,) = (x for x in section.variables["drawn"].axes if x.get_yscale() == "log")
    assert not any("mathdefault" in x.get_text() for x in axes.get_yticklabels())
    assert axes.get_ylim()[0] < 6


def test_a_run_that_has_faded_is_not_left_open():
    flows = {"S -> I": "0.13*S*I/(S + I + R)", "I -> R": "0.25*I", "I -> D": "0.01*I"}
    model = {
        "flows": flows | {"R -> S": "0.004*R"},
        "infected": ["I"],
        "start": {"S": 7e4, "I": 10},
    }
    section = narrate("own-model/03_trajectories", model=model)
    assert section.results["fate"]["kind"] == "faded" and "longer `horizon`" not in section.text


def test_a_treated_class_that_empties_is_not_the_susceptible():
    flows = {"-> S": "b", "S -> I": "beta*S*I/N", "I -> T": "r*I", "T -> I": "0.9*beta*T*I/N"}
    flows |= {f"{x} ->": f"mu*{x}" for x in "SIT"}
    model = {"flows": flows, "infected": ["I"], "rates": {"b": 400, "beta": 3, "r": 2, "mu": 0.02}}
    for treated in (1000, 30_000):
        start = {"start": {"S": 13_000, "I": 500, "T": treated}}
        found = narrate("own-model/01_equilibria", model=model | start, seconds=0.01)
        assert found.results["threshold"]["number"] == pytest.approx(3 / 2.02)
        assert "drain away" not in found.text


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


def test_a_control_that_only_starts_at_a_bound_is_said_to():
    times = np.linspace(0, 300, 1001)
    run = pd.DataFrame({"h": np.interp(times, [1, 5, 300], [0.5, 0.3, 0.2])}, times)
    found = verdicts.phases(SimpleNamespace(run=run), {"h": [0.15, 0.5]})["h"]
    assert found == [("upper", 0, pytest.approx(1.2)), ("between", pytest.approx(1.2), 300)]


WARD = {
    "flows": {"-> U": "9.6", "-> C": "0.4", "U -> C": "0.2*(1 - h)*U*C/N", "C -> U": "0.02*C"}
    | {"U ->": "0.1*U", "C ->": "0.1*C"},
    "infected": ["C"],
    "rates": {"h": 0.6},
    "start": {"U": 100},
}


def test_a_run_that_has_come_to_rest_is_not_sent_to_a_longer_horizon():
    found = narrate("own-model/03_trajectories", model=WARD, horizon=3000)
    assert found.results["final"]["C"] == pytest.approx(8.541, abs=1e-3)
    assert found.results["fate"]["kind"] == "rests" and "a longer `horizon`" not in found.text


def test_imported_cases_and_a_declared_control_are_owned():
    given = {"controls": {"h": [0, 0.9]}, "cost": "C + 10*h^2", "until": 60}
    text = narrate("own-model/optimal_control", model=WARD, **given).text
    assert "who enter the population infected" in text and "keeps the declared $h = 0.6$" in text


def test_a_wave_under_a_periodic_number_below_1_is_explained():
    theory = {"threshold": {"kind": "changing"}, "seasonal": "fades"}
    for height, verdict in ((61_331, "seasonal wave"), (100, "")):
        run = {"course": {"I": {"kind": "peaks", "first": 100, "height": height}}}
        assert verdicts.agreement(theory, run) == verdict


def test_a_reservoir_does_not_hide_that_less_than_one_case_is_left():
    flows = {"S -> I": "S*B/(1e6 + B)", "I -> R": "0.2*I", "-> B": "10*I", "B ->": "d*B"}
    flows |= {"R -> S": "1e-4*R"}
    model = {"flows": flows, "infected": ["I", "B"], "rates": {"d": 0.33}}
    found = narrate(
        "own-model/03_trajectories", model=model | {"start": {"S": 9999, "I": 1}}, horizon=320
    )
    assert found.results["final"]["B"] > 1 and "ends with less than one case" in found.text


def test_every_set_that_still_rises_is_counted():
    flows = {"S -> E": "beta*S*I/N", "E -> I": "E", "I -> R": "0.2*I", "R -> S": "0.01*R"}
    model = {"flows": flows, "infected": ["E", "I"], "rates": {"beta": 1}}
    model["start"] = {"S": 9990, "I": 10}
    # By then the first wave is over, and the second is on its way up, though far lower.
    found = narrate("own-model/sensitivity", model=model, horizon=85, samples=20, spread=0.02)
    assert "In 20 of the sets the cases still rise" in found.text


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


def spillover(waning):
    flows = {"Sa -> Ia": "ba*Sa*Ia/500", "Ia -> Sa": "0.1*Ia", "Ih -> Rh": "0.1*Ih"}
    flows |= {"Sh -> Ih": "Sh*(2e-4*Ia/500 + 0.06*Ih/20000)", "Rh -> Sh": "w*Rh"}
    model = {"flows": flows, "infected": ["Ia", "Ih"], "rates": {"ba": 0.15, "w": waning}}
    return model | {"start": {"Sa": 499, "Ia": 1, "Sh": 20_000}}


@pytest.mark.parametrize(("waning", "slopes"), [(0, []), (0.01, [6000])])
def test_no_slope_is_given_from_a_line_of_disease_free_points(waning, slopes):
    found = narrate("own-model/bifurcation", model=spillover(waning), vary="ba")
    assert [x[2]["slope"] for x in found.results["onsets"]] == pytest.approx(slopes, rel=1e-4)


def test_a_level_has_one_time_in_both_tables():
    found = narrate("own-model/03_trajectories", model=spillover(0), horizon=120_000).variables
    assert found["values"].when["Ia"] == found["attack"].when.iloc[0] == 120_000


def test_a_spillover_is_not_passed_off_as_rival_strains():
    text = narrate("own-model/01_equilibria", model=spillover(0.01), seconds=0.01).text
    assert "may be one disease" in text
    rivals = models.Model(
        {f"S -> {x}": f"S*{x}/N" for x in "AB"} | {"A ->": "A", "B ->": "B"}, ["A", "B"]
    )
    assert not verdicts.linked(rivals, {}, {"S": 98, "A": 1, "B": 1})


def test_the_share_infected_is_of_the_group_as_it_has_grown():
    flows = {"Sh -> Ih": "Sh*Iv/1e4", "Ih -> Sh": "0.1*Ih", "Sv -> Iv": "Sv*Ih/1e3"}
    flows |= {"-> Sv": "1000", "Sv ->": "0.1*Sv", "Iv ->": "0.1*Iv"}
    model = {"flows": flows, "infected": ["Ih", "Iv"], "start": {"Sh": 990, "Ih": 10, "Sv": 100}}
    table = narrate("own-model/03_trajectories", model=model, horizon=300).variables["attack"]
    assert table.peak.tolist() == pytest.approx([0.9, 0.9], abs=1e-3)
