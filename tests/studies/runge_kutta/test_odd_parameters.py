"""What the Runge-Kutta study says at unusual rates, intervals and steps."""

import pytest
from reporting import narrate

import epilab as ep


def test_a_sound_run_is_not_doubted_because_the_way_back_overflows():
    text = narrate("runge-kutta/01_methods", interval=[0, 120], steps=400).text
    assert "From the other end the solution is lost" in text and "cannot be trusted" not in text


def test_an_impossible_value_at_the_other_end_is_not_started_from():
    assert "do not start from it" in narrate("runge-kutta/01_methods", given_at="b", mu=0.4).text


def test_a_value_at_b_that_no_solution_reaches_is_refused():
    value = {"S": 19000, "I": 8000, "R": 22000}
    with pytest.raises(ep.EpilabError, match="no epidemic leads to the value given"):
        narrate("runge-kutta/01_methods", value=value, given_at="b", mu=0.35)


def test_a_third_method_that_overflows_is_given_no_error():
    text = narrate("runge-kutta/01_methods", interval=[0, 120], method="rk4").text
    assert "**RK4.** The run" in text and "For the third method" not in text
    assert "are left out" in text


def test_going_back_over_a_long_interval_is_warned_of():
    text = narrate("runge-kutta/02_comparison", given_at="b", steps=[120]).text
    assert "ill-conditioned" in text and "No real epidemic leads" in text


def test_runs_that_end_apart_are_not_said_to_look_alike_because_n_is_large():
    value = {"S": 10**9, "I": 10}
    report = narrate("runge-kutta/02_comparison", value=value, interval=[0, 4], steps=[4, 2])
    assert not report.results["end_misleads"] and "look alike" not in report.text


def test_an_error_just_over_one_percent_is_not_rounded_to_it():
    rates = {"beta": 0.50004, "gamma": 0.4, "mu": 0.1, "nu": 0.1}
    given = {"value": {"S": 99, "I": 1}, "interval": [0, 400], "steps": [60]}
    assert "1.04% by Ralston's" in narrate("runge-kutta/02_comparison", **rates, **given).text


def test_r0_is_not_given_as_the_cause_of_a_limit_where_nobody_is_infected():
    section = narrate("runge-kutta/04_limits", start={"S": 700, "R": 300}).section
    text = narrate("runge-kutta/05_conclusion", earlier=[section]).text
    assert "nobody infected" in text and "1.431" not in text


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


def test_so_is_one_that_has_not_gone_negative_yet():
    near = {"S": 10482, "I": 1714, "R": 2804}
    text = narrate("runge-kutta/04_limits", start=near, steps=3).text
    assert "stable only for steps below" in text and "negative" not in text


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


def test_a_far_equilibrium_does_not_squeeze_the_curves():
    given = {"mu": 0.1, "nu": 0.001, "population": 750, "steps": 200, "entry": "a"}
    section = narrate("runge-kutta/03_phase_curves", interval=[0, 20], **given)
    assert section.variables["axes"][0].get_xlim()[1] < 3000 and "is left out" in section.text


def test_a_way_back_that_stays_at_the_equilibrium_is_not_passed_off_as_close():
    given = {"beta": 5, "gamma": 1, "mu": 0.5, "nu": 0.5, "interval": [0, 30], "steps": 3}
    found = narrate("runge-kutta/01_methods", value={"S": 900, "I": 100}, **given)
    assert found.results["misses"]["rk3"] == pytest.approx(600, abs=1)
    assert "does not recover the solution" in found.text
