"""The values of the project, taken from the notebooks that print them."""

from functools import cache

import numpy as np
import pytest
from reporting import build, narrate

import epilab as ep

DYING = {"beta": 0.78, "gamma": 0.73, "mu": 0.53, "nu": 0.53}


@cache
def told(name, **parameters):
    return narrate(f"runge-kutta/{name}", **parameters)


def test_the_tableaux_and_the_orders():
    report = told("01_methods")
    assert "1/2 | 1/2 |  | \n1 | -1 | 2 | \nb | 1/6 | 4/6 | 1/6" in report.text
    assert "3/4 | 3/4 | \nb | 1/3 | 2/3" in report.text
    orders = {"euler": 1, "mickens": 1, "ralston": 2, "rk3": 3, "rk4": 4}
    assert report.results["measured_orders"] == pytest.approx(orders, abs=0.05)
    assert "cannot be trusted" not in report.text


def test_a_value_given_at_b_leads_back_to_the_one_at_a():
    end = told("01_methods").variables["exact"].iloc[-1].to_dict()
    back = narrate("runge-kutta/01_methods", value=end, given_at="b", steps=200).variables
    assert back["runs"]["Kutta"].loc[0].tolist() == pytest.approx([40000, 5000, 5000], abs=0.1)


def test_a_sound_run_is_not_doubted_because_the_way_back_overflows():
    text = narrate("runge-kutta/01_methods", interval=[0, 120], steps=400).text
    assert "From the other end the solution is lost" in text and "cannot be trusted" not in text


def test_an_impossible_value_at_the_other_end_is_not_started_from():
    assert "do not start from it" in narrate("runge-kutta/01_methods", given_at="b", mu=0.4).text


def test_a_value_at_b_that_no_solution_reaches_is_refused():
    value = {"S": 19000, "I": 8000, "R": 22000}
    with pytest.raises(ep.EpilabError, match="no epidemic leads to the value given"):
        narrate("runge-kutta/01_methods", value=value, given_at="b", mu=0.35)


@pytest.mark.parametrize(("name", "steps"), [("01_methods", 48), ("02_comparison", [48])])
def test_a_run_is_not_blamed_for_going_negative_with_the_exact_solution(name, steps):
    given = {"value": {"S": 21000, "I": 8000, "R": 21000}, "given_at": "b", "interval": [0, 12]}
    text = narrate(f"runge-kutta/{name}", **given, steps=steps).text
    assert "No real epidemic leads" in text and "cannot be trusted" not in text


def test_a_third_method_that_overflows_is_given_no_error():
    text = narrate("runge-kutta/01_methods", interval=[0, 120], method="rk4").text
    assert "**RK4.** The run" in text and "For the third method" not in text
    assert "are left out" in text


def test_going_back_over_a_long_interval_is_warned_of():
    text = narrate("runge-kutta/02_comparison", given_at="b", steps=[120]).text
    assert "ill-conditioned" in text and "No real epidemic leads" in text


@pytest.mark.parametrize(
    ("steps", "method", "first", "fifth", "error"),
    [
        ("120", "rk3", 19171.608554, 3260523.882357, 885_218),
        ("120", "ralston", 16892.346028, 1996400.456626, 2_937_927),
        ("50", "rk3", 81323.212937, 6144866.112516, 3_218_280),
        ("50", "ralston", 49970.127668, 5444953.243374, 5_806_840),
    ],
)
def test_comparison(steps, method, first, fifth, error):
    results = told("02_comparison").results
    infected = results["first_steps"][steps][method]
    assert (infected[1], infected[5]) == pytest.approx((first, fifth), abs=1e-6)
    assert results["errors"][steps][method] == pytest.approx(error, abs=0.5)
    end = {"S": 16_722_200, "I": 5_804_400, "R": 15_478_400}
    assert results["ends"][steps][method] == pytest.approx(end, abs=0.5)


def test_methods_that_look_alike_are_said_to_miss_the_peak_only_when_they_do():
    report = told("02_comparison")
    assert report.results["peak"] == pytest.approx(10_251_288, abs=0.5)
    assert "miss by a good part of the peak" in report.text
    fine = narrate("runge-kutta/02_comparison", steps=[2400]).text
    assert "miss by a good part" not in fine and "fall behind" not in fine


def test_runs_that_end_apart_are_not_said_to_look_alike_because_n_is_large():
    value = {"S": 10**9, "I": 10}
    report = narrate("runge-kutta/02_comparison", value=value, interval=[0, 4], steps=[4, 2])
    assert not report.results["end_misleads"] and "look alike" not in report.text


def test_an_error_just_over_one_percent_is_not_rounded_to_it():
    rates = {"beta": 0.50004, "gamma": 0.4, "mu": 0.1, "nu": 0.1}
    given = {"value": {"S": 99, "I": 1}, "interval": [0, 400], "steps": [60]}
    assert "1.04% by Ralston's" in narrate("runge-kutta/02_comparison", **rates, **given).text


def test_a_run_that_ends_in_a_trough_below_one_person_is_pointed_out():
    rates = {"beta": 4, "gamma": 0.5, "mu": 1e-4, "nu": 1e-4}
    report = narrate("runge-kutta/04_limits", **rates, interval=[0, 100], steps=400)
    assert report.results["limit"]["I"] > 1 and "less than one person" in report.text
    conclusion = narrate("runge-kutta/05_conclusion", earlier=[report.section])
    assert "less than one person" in conclusion.text
    assert not told("04_limits").results["below_one_person"]


def test_r0_is_not_given_as_the_cause_of_a_limit_where_nobody_is_infected():
    section = narrate("runge-kutta/04_limits", start={"S": 700, "R": 300}).section
    text = narrate("runge-kutta/05_conclusion", earlier=[section]).text
    assert "nobody infected" in text and "1.431" not in text


def test_the_steps_that_are_stable_and_those_that_are_accurate():
    report = told("02_comparison")
    assert report.results["enough_steps"] == {"rk3": 480, "ralston": 960}
    assert "$h = 2.4$, is short enough" in report.text
    assert "$M = 300$; with $M = 296$ it is larger, or the run goes negative (Kutta)" in report.text
    coarse = narrate("runge-kutta/02_comparison", steps=[120, 35], method="euler").text
    assert "is too long for at least one method" in coarse
    assert "errs by over 1% of the peak (Euler)" in coarse


def test_a_step_that_is_stable_near_the_limit_but_overflows_is_not_called_short_enough():
    report = narrate("runge-kutta/02_comparison", steps=[40, 45])
    assert report.results["short_enough"] is False and "short enough" not in report.text
    assert "$h = 3$, meets these bounds, and yet a run with it" in report.text
    assert all(report.results["failures"]["40"][name]["overflow"] for name in ("rk3", "ralston"))


def test_the_steps_needed_do_not_come_from_the_finest_run_given():
    rates = {"beta": 16, "gamma": 1, "mu": 0.001, "nu": 0.001}
    value = {"S": 50000, "I": 10, "R": 949990}
    report = narrate(
        "runge-kutta/02_comparison", **rates, value=value, interval=[0, 400], steps=[400, 40000]
    )
    assert report.results["enough_steps"] == {"rk3": 400, "ralston": 800}
    needed = report.results["needed_steps"]
    assert needed["rk3"]["enough"] <= 400 < needed["ralston"]["enough"] <= 800


def test_a_wave_from_less_than_one_person_is_pointed_out():
    report = narrate("runge-kutta/02_comparison", value={"S": 100, "I": 0.01}, steps=[600])
    assert report.results["revives"] and "grows from less than one person" in report.text
    assert not told("02_comparison").results["revives"]


def test_the_end_of_a_short_run_is_not_called_a_peak():
    report = narrate("runge-kutta/02_comparison", interval=[0, 2], steps=[10])
    assert not report.results["has_peak"] and "no peak inside the interval" in report.text


def test_a_spiral_that_the_figure_does_not_show_is_left_to_theory():
    text = narrate("runge-kutta/03_phase_curves", interval=[0, 1], steps=10).text
    assert "in theory the approach is a spiral" in text and "They spiral" not in text


def test_half_a_turn_is_not_a_spiral():
    rates = {"beta": 30, "gamma": 2, "mu": 0.01, "nu": 0.01}
    report = narrate("runge-kutta/03_phase_curves", **rates, interval=[0, 10], steps=500)
    assert report.results["turns"] == 0.5 and "They spiral" not in report.text


def test_r0_at_and_next_to_the_threshold():
    above = narrate("runge-kutta/04_limits", beta=0.5800001).text
    assert "$R_0 = 1.0000002 > 1$" in above and "less than one person" in above
    at = narrate("runge-kutta/04_limits", beta=0.3, gamma=0.1, mu=0.2, nu=0.2)
    assert at.results["r0"] == 1 and "$R_0 = 1$ is not above 1" in at.text


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"start": {"S": 0}}, "population is empty"),
        ({"steps": 10**8}, "Lower `steps`"),
        (
            {"beta": 8, "gamma": 1, "mu": 1e-5, "nu": 1e-5, "interval": [0, 5e4]},
            "Between two waves",
        ),
    ],
)
def test_a_problem_without_an_exact_solution_to_compare_with_is_refused(given, message):
    with pytest.raises(ep.EpilabError, match=message):
        narrate("runge-kutta/04_limits", **given)


def test_the_conclusion_draws_on_whichever_sections_there_are():
    names = ["01_methods", "02_comparison", "03_phase_curves", "04_limits"]
    said = ["with 2.00 and 3.01", "$M = 300$ by Kutta's", "the endemic point", "$R_0 = 1.431$"]
    for kept in ([], [0], [1], [2], [3], [0, 1, 2, 3]):
        text = narrate(
            "runge-kutta/05_conclusion", earlier=[told(names[k]).section for k in kept]
        ).text
        assert [k for k, words in enumerate(said) if words in text] == kept


def test_phase_curves_spiral_to_the_endemic_point_except_from_the_edge_without_cases():
    report = told("03_phase_curves")
    edges, starts = zip(*report.variables["starts"], strict=True)
    assert len(set(edges)) == 3
    assert all(y0["SIR".index(edge[0])] == 0 for edge, y0 in zip(edges, starts, strict=True))
    np.testing.assert_allclose(np.sum(starts, axis=1), 50000)
    expected = [[22000, 7636.36] if y0[1] else [50000, 0] for y0 in starts]
    for runs in report.variables["families"].values():
        np.testing.assert_allclose([run.loc[90, ["S", "I"]] for run in runs], expected, atol=0.005)
    assert "They spiral" in report.text and "is the exception" in report.text


def test_phase_curves_below_the_threshold():
    report = told("03_phase_curves", **DYING)
    assert report.results["r0"] == pytest.approx(0.619, abs=5e-4)
    assert max(report.results["distances"].values()) < 1e-3
    assert "dies out" in report.text and "spiral" not in report.text


@pytest.mark.parametrize(
    ("mu", "beta", "gamma", "r0", "limit"),
    [
        (0.52, 0.73, 0.66, 0.6186, [15000, 0, 0]),
        (0.22, 0.83, 0.36, 1.4310, [10481.93, 1713.75, 2804.32]),
    ],
)
def test_limits(mu, beta, gamma, r0, limit):
    results = told("04_limits", mu=mu, nu=mu, beta=beta, gamma=gamma).results
    assert results["r0"] == pytest.approx(r0, abs=5e-5)
    assert list(results["limit"].values()) == pytest.approx(limit, abs=5e-3)


@pytest.mark.parametrize("mu", [0.1, 0.4])
def test_limits_where_births_do_not_balance_deaths(mu):
    n, beta, gamma, nu = 15000, 0.83, 0.36, 0.22
    infected = n * (beta * mu - nu * (gamma + nu)) / (beta * (gamma + nu))
    endemic = [n * (gamma + nu) / beta, infected, gamma * infected / nu]
    expected = endemic if infected > 0 else [n * mu / nu, 0, 0]
    results = narrate("runge-kutta/04_limits", mu=mu, interval=[0, 300], steps=600).results
    assert list(results["limit"].values()) == pytest.approx(expected)
    assert list(results["ends"]["rk3"].values()) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "steps"),
    [("01_methods", 1), ("02_comparison", [10]), ("03_phase_curves", 20), ("04_limits", 3)],
)
@pytest.mark.filterwarnings("ignore::epilab.solvers.StepWarning")
def test_an_unstable_step_is_reported_in_every_section(name, steps):
    text = narrate(f"runge-kutta/{name}", steps=steps).text
    assert "cannot be trusted" in text and "too long for this method" in text
    assert name == "01_methods" or "drawn at its edge" in text


def test_so_is_one_that_has_not_gone_negative_yet():
    near = {"S": 10482, "I": 1714, "R": 2804}
    text = narrate("runge-kutta/04_limits", start=near, steps=3).text
    assert "stable only for steps below" in text and "negative" not in text


@pytest.mark.parametrize(("rate", "steps", "bound"), [(2, 30, "1"), (3, 45, "0.667")])
def test_a_step_on_the_bound_is_not_stable_and_no_rounding_noise_is_printed(rate, steps, bound):
    report = narrate("runge-kutta/04_limits", mu=rate, nu=rate, start={"R": 150}, steps=steps)
    assert not report.results["short_enough"]
    assert f"stable only for steps below {bound}, " in report.text


def test_an_own_tableau_from_the_parameter_file(tmp_path):
    file = tmp_path / "own.yaml"
    file.write_text(
        "title: x\nlanguage: pl\n"
        "parameters:\n  method: {a: [[], [1/3], [0, 2/3]], b: [1/4, 0, 3/4]}\n"
        "sections:\n  - notebook: runge-kutta/01_methods\n"
    )
    built = build(file, tmp_path)
    assert built.of("01_methods")["measured_orders"]["own"] == pytest.approx(3, abs=0.05)
    assert "Z warunków Butchera wynika, że jej rząd wynosi 3." in built.text


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("parameters.method={a: [[], [1]], b: [1/2, 1/3]}", "weights sum to 0.83"),
        ("parameters.method={a: [[1]], b: [1]}", "implicit"),
        ("parameters.method={b: [1]}", "needs a and b"),
        ("parameters.method=rk44", "Did you mean rk4"),
        ("sections.02_comparison.parameters.interval=[5, 5]", "the earlier first"),
    ],
)
def test_bad_input_is_refused_before_any_run(setting, message, tmp_path):
    with pytest.raises(ep.EpilabError, match=message):
        build("runge-kutta", tmp_path, setting)


def test_a_run_that_goes_negative_is_never_enough():
    rates = {"beta": 0.15961596, "gamma": 0.0516, "mu": 0.108, "nu": 0.108}
    problem = {"interval": [0, 60.4], "steps": [209, 28], "value": {"S": 6772474, "I": 7526}}
    needed = narrate("runge-kutta/02_comparison", **rates, **problem).results["needed_steps"]
    assert needed["rk3"]["enough"] > 2 and needed["ralston"]["enough"] > 2


def test_a_large_error_on_the_way_is_given_as_a_number():
    rates = {"beta": 2.015016, "gamma": 0.434, "mu": 0.0118, "nu": 0.0118}
    problem = {"interval": [0, 53.2], "steps": 40, "start": {"S": 4249826, "I": 174}}
    text = narrate("runge-kutta/04_limits", **rates, **problem).text
    assert "17.4% of $N$ (Kutta)" in text and "40.7% of $N$ (Ralston)" in text


def test_one_failed_method_does_not_hide_the_errors_of_the_others():
    rates = {"beta": 2.015016, "gamma": 0.434, "mu": 0.0118, "nu": 0.0118}
    problem = {"interval": [0, 53.2], "steps": 40, "start": {"S": 4249826, "I": 174}}
    found = narrate("runge-kutta/04_limits", **rates, **problem, method="euler")
    assert list(found.results["failures"]) == ["euler"] and "17.4% of $N$ (Kutta)" in found.text


def test_a_negative_exact_solution_does_not_excuse_another_compartment():
    rates = {"beta": 19.7102, "gamma": 0.72, "mu": 0.698, "nu": 0.698}
    problem = {"interval": [0, 2], "steps": 13, "given_at": "b", "value": {"S": 204125, "I": 875}}
    found = narrate("runge-kutta/01_methods", **rates, **problem)
    assert found.results["impossible"] and found.results["lost_sign"] == ["Kutta"]
    assert "goes negative in a compartment where the exact solution does not" in found.text


def test_the_step_is_not_blamed_where_the_exact_solution_is_negative():
    given = {"beta": 0, "gamma": 0.3, "mu": 0.1, "nu": 0.1, "interval": [0, 10], "given_at": "b"}
    section = narrate(
        "runge-kutta/02_comparison", steps=[20, 10], value={"S": 900, "I": 10, "R": 90}, **given
    )
    assert section.results["end"]["R"] == pytest.approx(-274.153, abs=1e-3)
    text = narrate("runge-kutta/05_conclusion", earlier=[section.section]).text
    assert "exact solution itself goes negative" in text and "step was too long" not in text


def test_a_line_that_levels_off_at_the_references_error_is_explained():
    assert "a line can level off" in told("01_methods", steps=100).text
    assert "a line can level off" not in told("01_methods", steps=1).text


def test_a_far_equilibrium_does_not_squeeze_the_curves():
    given = {"mu": 0.1, "nu": 0.001, "population": 750, "steps": 200, "entry": "a"}
    section = narrate("runge-kutta/03_phase_curves", interval=[0, 20], **given)
    assert section.variables["axes"][0].get_xlim()[1] < 3000 and "is left out" in section.text


def test_a_way_back_that_stays_at_the_equilibrium_is_not_passed_off_as_close():
    given = {"beta": 5, "gamma": 1, "mu": 0.5, "nu": 0.5, "interval": [0, 30], "steps": 3}
    found = narrate("runge-kutta/01_methods", value={"S": 900, "I": 100}, **given)
    assert found.results["misses"]["rk3"] == pytest.approx(600, abs=1)
    assert "does not recover the solution" in found.text
