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


@pytest.mark.parametrize(("name", "steps"), [("01_methods", 48), ("02_comparison", [48])])
def test_a_run_is_not_blamed_for_going_negative_with_the_exact_solution(name, steps):
    given = {"value": {"S": 21000, "I": 8000, "R": 21000}, "given_at": "b", "interval": [0, 12]}
    text = narrate(f"runge-kutta/{name}", **given, steps=steps).text
    assert "No real epidemic leads" in text and "cannot be trusted" not in text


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


def test_a_run_that_ends_in_a_trough_below_one_person_is_pointed_out():
    rates = {"beta": 4, "gamma": 0.5, "mu": 1e-4, "nu": 1e-4}
    report = narrate("runge-kutta/04_limits", **rates, interval=[0, 100], steps=400)
    assert report.results["limit"]["I"] > 1 and "less than one person" in report.text
    conclusion = narrate("runge-kutta/05_conclusion", earlier=[report.section])
    assert "less than one person" in conclusion.text
    assert not told("04_limits").results["below_one_person"]


def test_the_steps_that_are_stable_and_those_that_are_accurate():
    report = told("02_comparison")
    assert report.results["enough_steps"] == {"rk3": 480, "ralston": 960}
    assert "$h = 2.4$, is short enough" in report.text
    assert "$M = 300$; with $M = 296$ it is larger, or the run goes negative (Kutta)" in report.text
    coarse = narrate("runge-kutta/02_comparison", steps=[120, 35], method="euler").text
    assert "is too long for at least one method" in coarse
    assert "errs by over 1% of the peak (Euler)" in coarse


def test_a_wave_from_less_than_one_person_is_pointed_out():
    report = narrate("runge-kutta/02_comparison", value={"S": 100, "I": 0.01}, steps=[600])
    assert report.results["revives"] and "grows from less than one person" in report.text
    assert not told("02_comparison").results["revives"]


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


def test_a_line_that_levels_off_at_the_references_error_is_explained():
    assert "a line can level off" in told("01_methods", steps=100).text
    assert "a line can level off" not in told("01_methods", steps=1).text
