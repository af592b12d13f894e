"""The values of the lab, taken from the notebooks that print them."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from reporting import build, narrate

import epilab as ep
from epilab import control, solvers
from epilab.course import control as course

RATES = {"r0": 16, "c0": 0.6, "u0": 0.1, "umax": 0.9, "alpha": 0.1, "beta": 0.05}
RATES |= {"gamma": 5, "delta": 0.1, "lambda": 0.01}
MILD = RATES | {"r0": 2, "c0": 0.1}


@cache
def default(name):
    return narrate(f"control/{name}")


@pytest.mark.parametrize(
    ("method", "peak", "day", "immune", "dead", "duration"),
    [
        ("euler", 58783.208, 2.1, 70223.519, 29775.871, 76.8),
        ("frozen", 58783.208, 2.1, 70223.519, 29775.871, 76.8),
        ("rk4", 58036.282, 2.2, 70218.905, 29780.428, 77.4),
        ("exact", 58040.375, 2.1598, 70218.829, 29780.503, 77.303),
    ],
)
def test_baseline(method, peak, day, immune, dead, duration):
    got = default("01_baseline").results["measures"][method]
    found = got["peak"], got["final"]["R"], got["final"]["D"], got["duration"]
    assert found == pytest.approx((peak, immune, dead, duration), abs=5e-4)
    assert got["day"] == pytest.approx(day, abs=5e-5)


def test_the_report_explains_the_rk4_that_is_euler():
    assert "gives exactly Euler's numbers" in default("01_baseline").text


@pytest.mark.parametrize("name", ["sird-feedback", "sird-feedback-power"])
def test_c_is_capped_and_nobody_is_infected_without_cases(name):
    states = pd.DataFrame({"S": 1e5, "I": [0, 1e-30], "R": 0.0, "D": 0.0})
    rates = RATES | {"gamma": 0.2}
    values = solvers.evaluate(ep.model(name), rates, states, {"c": "c", "p": "p"})
    assert values.c.between(0.9999, 1, inclusive="left").all()
    assert values.p[0] == 0 and 0 < values.p[1] < 1e-20


@pytest.mark.parametrize(
    ("name", "deaths"),
    [
        ("r0", {"10": 28578.79, "20": 30255.63, "30": 30984.61, "40": 31409.66}),
        ("c0", {"0.5": 29097.36, "0.6": 29780.50, "0.7": 30359.22, "0.8": 30888.94}),
        ("u0", {"0.2": 27292.82, "0.4": 23905.90, "0.6": 21610.99, "0.8": 19897.56}),
    ],
)
def test_sweeps(name, deaths):
    got = default("02_sweeps").results["measures"][name]
    assert {key: each["final"]["D"] for key, each in got.items()} == pytest.approx(deaths, abs=5e-3)


def test_only_the_duration_depends_on_the_population():
    report = default("02_sweeps")
    got = report.results["measures"]["N"]
    shares = [each["final"]["D"] / float(size) for size, each in got.items()]
    assert shares == pytest.approx([0.29780503] * 4)
    *over, open_ended = [each["duration"] for each in got.values()]
    assert over == pytest.approx([77.303 - k * math.log(10) / 0.15 for k in (2, 1, 0)], abs=0.01)
    assert open_ended is None
    assert "not over by $T$" in report.text and "The shares do not depend on $N$" in report.text


def test_more_contacts_make_this_epidemic_shorter():
    text = default("02_sweeps").text
    assert (
        "moves earlier, from day 77.56 to day 77.02. In this sweep a stronger epidemic is thus a"
        in text
    )


def test_in_a_mild_epidemic_they_make_it_longer():
    text = narrate("control/02_sweeps", rates=MILD, r0_values=[0, 1], u0_values=[1, 2]).text
    assert "moves later" in text and "*shorter*" not in text


def test_controls_and_contact_laws():
    results = default("03_controls").results
    got = results["measures"] | results["contact_laws"]
    expected = {
        "none": (94396.30, 33333.12),
        "constant": (92876.12, 32807.78),
        "all": (58040.375, 29780.503),
        "power": (93619.16, 32961.51),
    }
    for name, values in expected.items():
        assert (got[name]["peak"], got[name]["final"]["D"]) == pytest.approx(values, abs=5e-3)


def test_the_power_law_needs_gamma_below_one():
    with pytest.raises(ep.EpilabError, match="gamma < 1"):
        narrate("control/01_baseline", model_name="sird-feedback-power")


def test_the_verdict_on_the_fixed_step_follows_the_rates():
    report = default("03_controls")
    assert "Euler's method fails in 4 of the six cases" in report.text
    assert "RK4 fails" not in report.text and "should stay below 54 " in report.text
    assert "too coarse for both methods" in report.text and "winning time" in report.text
    assert max(report.results["step_errors"]["rk4"].values()) == pytest.approx(430, abs=0.5)
    finer = narrate("control/03_controls", step=0.02).text
    assert "would have done for RK4, but by this strict test it is too coarse" in finer
    mild = narrate("control/03_controls", rates=MILD, step=0.01).text
    assert "would have done for both" in mild and "winning time" not in mild


def test_no_case_is_called_the_best_of_equals():
    assert '"feedback in r" has the fewest deaths' in default("03_controls").text
    alike = RATES | {"u0": 0, "gamma": 0, "delta": 0, "lambda": 0}
    assert "has the fewest deaths" not in narrate("control/03_controls", rates=alike).text


def test_the_control_that_matters_most_follows_the_rates():
    text = default("02_sweeps").text
    assert "$r_0$ the deaths change by +2831" in text
    assert "$u_0$ the deaths change by −7395" in text
    assert "$u_0$ has the largest effect" in text
    assert "$r_0$ has the largest effect" in narrate("control/02_sweeps", rates=MILD).text


def test_an_unstable_step_is_in_the_report_and_on_the_terminal(tmp_path):
    file = tmp_path / "unstable.yaml"
    file.write_text(
        "title: x\nlanguage: uk\nsections:\n"
        "  - {notebook: control/01_baseline, parameters: {step: 5}}\n"
    )
    built = build(file, tmp_path)
    assert "Крок 5 завеликий для цього методу" in built.text
    assert any("Крок 5 завеликий" in line for line in built.lines)
    measures = built.of("01_baseline")["measures"]
    assert measures["rk4"]["peak"] is None
    assert measures["exact"]["peak"] == pytest.approx(58040.375)


def test_deaths_fall_with_the_budget_and_never_pass_the_constant_control():
    report = default("04_best_control")
    for name in ("by_contacts", "by_doses"):
        table = report.variables[name]
        found = table[["feedback", "schedule"]]
        assert (found.diff().dropna() <= 0).all().all()
        assert found.le(table.constant + 0.05, axis=0).all().all()
    assert "both controls found keep to the budget" in report.text
    assert "postponed" not in report.text
    assert "the best found, not proven" in report.text


def test_a_larger_budget_is_not_called_useless_where_it_helps():
    report = default("04_best_control")
    gains = report.results["gains"]
    assert gains["helps"] and gains["most"] < 6624 and gains["given"] < 6667
    assert "Twice the budget of contacts would lower the deaths from 6665 to 6617" in report.text
    assert "no gain" not in report.text and "no longer helps" not in report.text


def test_a_control_that_only_postpones_deaths_is_called_so():
    rates = MILD | {"r0": 4}
    text = narrate(
        "control/04_best_control", rates=rates, doses=0, contacts=200, switches=[20]
    ).text
    assert "only postponed" in text and "prevents less than" not in text


def test_nothing_is_postponed_where_the_epidemic_cannot_return():
    rates = MILD | {"r0": 4}
    report = narrate("control/04_best_control", rates=rates, doses=3e4, contacts=40, switches=[20])
    left = report.results["measures"]["schedule"]["final"]
    assert left["I"] > 100 and -4 * math.log(0.9) * left["S"] / 1e5 < 0.15
    assert "postponed" not in report.text and "more would die" in report.text


@pytest.mark.parametrize(
    ("infected", "peak", "day", "duration"),
    [
        ([0.5, 0.2, 0.1], 0.5, 0, 0),
        ([0.1, 0.2, 0.5], 0.5, 2, None),
        ([2, 0.1, 0.5], 2, 0, None),
        ([2, 0.5, 3, 0.5, 0.1], 3, 2, 3),
        ([2, 0.5, 3], 3, 2, None),
    ],
)
def test_an_epidemic_is_over_when_it_stays_below_one(infected, peak, day, duration):
    got = control.measures(pd.DataFrame({"I": infected}))
    assert (got.peak, got.day, got.duration) == (peak, day, duration)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("parameters.rates.c0=1", "must be below 1"),
        ("parameters.rates.lamda=1", "Did you mean lambda"),
        ("parameters.rates={r0: 1}", "all nine rates"),
    ],
)
def test_bad_rates_are_refused_before_any_run(setting, message, tmp_path):
    with pytest.raises(ep.EpilabError, match=message):
        build("control", tmp_path, setting)


@pytest.mark.parametrize("name", ["sird-feedback", "sird-feedback-power"])
@pytest.mark.parametrize("method", ["euler", "rk4"])
def test_the_written_out_code_is_the_librarys(name, method):
    rates, power = MILD | {"gamma": 0.2}, name.endswith("power")
    theirs = ep.solve(ep.model(name), rates, {"S": 900, "I": 90, "D": 10}, 10.1, 0.3, method)
    step, start = getattr(course, f"{method}_step"), theirs.iloc[0].to_numpy()
    ours = course.integrate(step, lambda y: course.derivatives(y, rates, power), start, 10.1, 0.3)
    np.testing.assert_allclose(ours.reset_index(), theirs.reset_index(), rtol=1e-12)
    laws = solvers.evaluate(ep.model(name), rates, theirs, {k: k for k in "rcu"})
    np.testing.assert_allclose([course.feedback(x, rates, power) for x in theirs.I / 1000], laws)
    assert course.derivatives(np.array([5.0, 0, 0, 0]), rates | {"lambda": 9}, power)[1] == 0


def test_the_written_out_step_makes_the_baseline(monkeypatch):
    assert "agrees with the library's" in default("01_baseline").text
    monkeypatch.setattr(course, "rk4_step", course.euler_step)
    report = narrate("control/01_baseline")
    assert report.results["measures"]["rk4"]["peak"] == pytest.approx(58783.208)
    assert "differs from the library's" in report.text


def test_each_sweep_draws_all_four_compartments():
    drawn = default("02_sweeps").variables
    for name in ("sizes", "effect_r0", "effect_c0", "effect_u0"):
        panels = drawn[name].axes[:4]
        assert [each.get_ylabel()[0] for each in panels] == list("SIRD")
        assert all(len(each.lines) == 4 for each in panels)


def test_no_control_is_quoted_from_the_solvers_noise():
    report = narrate("control/01_baseline", horizon=1000, step=1)
    assert report.results["at_end"] == default("01_baseline").results["at_end"]
    assert "too small for the solver to follow" in report.text


def test_the_conclusion_takes_whichever_sections_there_are():
    names = ["01_baseline", "02_sweeps", "03_controls", "04_best_control"]
    said = ["misses the peak by 1.280%", "the pace of vaccination", "$r$ lowers", "6665 under"]
    for missing in (None, *range(4)):
        earlier = [default(name).section for k, name in enumerate(names) if k != missing]
        text = narrate("control/05_conclusion", earlier=earlier).text
        assert [words in text for words in said] == [k != missing for k in range(4)]
    assert "no results to gather" in narrate("control/05_conclusion").text


def test_a_level_that_the_search_meets_is_not_explained_away_and_fixed_days_are_owned():
    rates = RATES | {"r0": 3, "c0": 0.072, "umax": 0.2, "alpha": 0.15}
    given = {"start": {"S": 99_990, "I": 10}, "horizon": 200, "doses": 1e6, "contacts": 5}
    found = narrate("control/04_best_control", rates=rates, switches=[50, 100, 150], **given)
    assert found.results["level"] == pytest.approx(4.466, abs=5e-4)
    assert found.results["why_below"] is None and "gets below it" not in found.text
    closing = narrate("control/05_conclusion", earlier=[found.section])
    assert "With free days" in found.text and "With free days" in closing.text
    assert "With free days" not in default("04_best_control").text


def test_the_dead_of_day_0_are_accounted_for_where_they_are_left_out():
    found = narrate("control/04_best_control", start={"S": 900, "I": 100, "D": 50}, doses=500)
    closing = narrate("control/05_conclusion", earlier=[found.section])
    assert all("those of day 0, $D(0) = 50$" in x.text for x in (found, closing))
    assert "those of day 0" not in default("04_best_control").text


def test_a_cap_that_is_reached_after_the_start_is_owned():
    rates = {"r0": 4, "c0": 0.3, "u0": 0.5, "umax": 0.05, "alpha": 0, "beta": 0.25}
    rates |= {"gamma": 100, "delta": 2, "lambda": 0.5}
    given = {"rates": rates, "start": {"S": 600, "I": 300, "R": 100}, "horizon": 40}
    assert "while $c$ is at its cap" in narrate("control/01_baseline", **given).text
    assert "while $c$ is at its cap" not in default("01_baseline").text
    text = narrate("control/02_sweeps", c0_values=[0.3, 0.9], **given).text
    assert "In 2 runs over 1% of the infections" in text and "would move the peak" not in text
