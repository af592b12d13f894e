"""Tasks 1 to 8. The Mickens rows are published ones; the rest come from separate programs."""

import itertools
import re

import numpy as np
import pytest
import sympy
from reporting import narrate

import epilab as ep
from epilab import analysis
from epilab.plots._plain import localise

MODEL = ep.model("sir-demography")
SETS = {
    "a": {"beta": 0.5, "gamma": 0.8, "mu": 0.4},
    "b": {"beta": 0.2, "gamma": 0.04, "mu": 0.01},
    "c": {"beta": 0.8, "gamma": 0.4, "mu": 0.01},
    "d": {"beta": 0.8, "gamma": 0.7, "mu": 0.01},
}
# R0; the stable point; the row after 9 steps; the slowest eigenvalue; the day of settling
VALUES = {
    "a": ("0.4166667", "10000 0 0", "9999.011 0.5594002960 0.42947667", -0.4, 0),
    "b": ("4", "2500 1500 6000", "9998.819 1.142611 0.038606461", -0.02 + 0.033166j, 410),
    "c": (
        "1.95122",
        "5125 118.9024 4756.0976",
        "9998.175 1.392245 0.43255274",
        -0.009756 + 0.061683j,
        882,
    ),
    "d": (
        "1.126761",
        "8875 15.84507 1109.15493",
        "9998.268 1.078122 0.65380391",
        -0.005634 + 0.029466j,
        1418,
    ),
}
BY_STEP = {  # BNK at the start, the estimates, BNK at the optimum
    7: (6_510_457.94, 1, 0.846402, 5_617_606.23),
    2: (22_663_645.53, 1, 0.926632, 4_908_775.88),
    1: (31_078_586.71, 1, 0.924937, 2_494_153.05),
    0.5: (55_709_546.10, 1, 0.938647, 686_641.79),
    0.25: (79_015_582.89, 0.96724, 0.91538, 544_135.33),
    0.1: (96_387_656.03, 0.90731, 0.86159, 545_163.12),
    0.01: (107_848_596.50, 0.87304, 0.83065, 545_816.43),
    "exact": (109_165_292.88, 0.86931, 0.82728, 545_890.73),
}


def task(name, **parameters):
    return narrate(f"sir-demography/{name}", **parameters)


def as_printed(values, printed):
    digits = [len(each.partition(".")[2]) for each in printed.split()]
    return " ".join(f"{x:.{n}f}" for x, n in zip(values, digits, strict=True))


def test_task_1_derives_both_points_in_terms_of_r0():
    N, R0, beta, gamma, mu = sympy.symbols("N R_0 beta gamma mu")
    found = task("01_equilibria")
    derived = found.variables["derived"]
    assert derived.r0 == beta / (gamma + mu)
    assert list(derived.points["disease-free"].values()) == [N, 0, 0]
    endemic = [N / R0, N * mu * (R0 - 1) / beta, N * gamma * (R0 - 1) / beta]
    assert list(derived.points["endemic"].values()) == endemic
    # The signs that the prose relies on.
    assert found.results["trace"] == str(-mu * R0)
    assert found.results["determinant"] == str(beta * mu * (R0 - 1) / R0)
    typed = {
        "disease-free": [[-mu, -beta], [0, (gamma + mu) * (R0 - 1)]],
        "endemic": [[-mu * R0, -(gamma + mu)], [mu * (R0 - 1), 0]],
    }
    for name, matrix in typed.items():
        difference = (derived.linearised[name] - sympy.Matrix(matrix)).subs(R0, derived.r0)
        assert difference.applyfunc(sympy.simplify).is_zero_matrix
    S, I = sympy.symbols("S I")
    assert sum(derived.reduced.values()).equals(mu * (N - S) - (gamma + mu) * I)
    assert endemic[1].equals((mu * N * (1 - 1 / R0) / (gamma + mu)).subs(gamma, beta / R0 - mu))
    assert "0.5 | stable (node) | not feasible" in found.text
    assert "1 | an eigenvalue is 0 | coincides with $E_0$" in found.text
    assert "1.04 | unstable (saddle) | stable (node)" in found.text
    assert "2 | unstable (saddle) | stable (focus)" in found.text


@pytest.mark.parametrize("name", SETS)
def test_task_2_reproduces_each_set(name):
    r0, point, row, eigenvalue, day = VALUES[name]
    found = task("02_trajectories", entry=name, **SETS[name])
    limit, run = found.variables["limit"], found.variables["run"]
    assert as_printed([found.results["r0"]], r0) == r0
    assert as_printed(limit, point) == point
    assert as_printed(run.iloc[9], row) == row
    assert complex(*found.results["eigenvalues"][0]) == pytest.approx(eigenvalue, abs=1e-6)
    assert round(found.results["settled"]) == day
    assert run.index[-1] == (2000 if name == "d" else 1000)
    assert found.variables["drift"] < 1e-11
    assert "The step is long" not in found.text
    assert ("smaller waves follow" in found.text) == (name != "a")
    kinds = ["stable node", "not feasible"] if name == "a" else ["unstable", "stable focus"]
    assert re.findall(r"^\$E_[01]\$ .*\| (.*)$", found.text, re.MULTILINE) == kinds


def test_the_endemic_point_of_set_a_is_not_feasible():
    points = ep.equilibria(MODEL, SETS["a"], population=10000)
    assert list(points.loc["endemic", ["S", "I", "R"]]) == pytest.approx(
        [24000, -14000 / 3, -28000 / 3]
    )
    assert list(points.feasible) == list(points.stable) == [True, False]
    spectrum = analysis.eigenvalues(MODEL, SETS["a"], points.loc["disease-free"])
    assert list(spectrum) == pytest.approx([-0.4, -0.7])


@pytest.mark.parametrize(
    ("given", "said", "not_said"),
    [
        ({"beta": 0.03}, ["0.6 < 1", "shows no epidemic"], ["peaks", "focus"]),
        (
            {"beta": 0.05},
            ["is the threshold itself", "| an eigenvalue is 0"],
            ["peaks", "focus", "node"],
        ),
        ({"mu": 0}, ["no endemic point", "line of equilibria"], ["attracts", "focus"]),
        ({"mu": 0, "beta": 0.02}, ["shows no epidemic", "does not exist"], ["attracts", "peaks"]),
        ({"mu": 0.12}, ["1.25 > 1", "is a node", "| stable node"], ["focus"]),
        ({"mu": 1e-4}, ["less than one person"], ["is a node"]),
        ({"step": 50}, ["the exact solution is highest on day 7"], []),
        ({"population": 500}, ["(125, 75, 300) attracts"], ["N = 10{,}000", "2500"]),
    ],
)
def test_task_2_says_other_true_things_for_other_rates(given, said, not_said):
    text = task("02_trajectories", **given).text
    assert [each for each in said if each not in text] == []
    assert [each for each in not_said if each in text] == []


def test_a_focus_is_blamed_for_a_slow_approach_only_if_the_slowest_set_is_one():
    node = {"beta": 0.051, "gamma": 0.04, "mu": 0.01}
    text = task("02_trajectories", each={"slow": node, "b": SETS["b"]}).text
    assert "set slow settles last" in text
    assert "Near a focus" not in text
    assert "Near a focus" in task("02_trajectories", each=SETS).text


def test_task_3_starts_from_whole_people():
    assert list(task("03_starts", population=500).variables["runs"]) == [1, 5, 150, 250, 440]


def test_task_3_keeps_small_waves_visible():
    for name, scale in [("b", "linear"), ("d", "log")]:
        found = task("03_starts", **SETS[name]).variables
        assert found["curves"].axes[0].get_yscale() == scale
        assert found["portraits"].axes[0].get_yscale() == scale


def test_the_ticks_of_a_large_population_do_not_overlap():
    drawing = task("02_trajectories", population=1e6).variables["portraits"]
    localise(drawing)
    drawing.draw_without_rendering()
    for panel in drawing.axes:
        low, high = panel.get_xlim()
        shown = [x for x in panel.get_xticklabels() if low <= x.get_position()[0] <= high]
        boxes = [label.get_window_extent() for label in shown]
        assert len(boxes) > 1
        assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))


def test_task_3_finds_one_limit_whatever_the_shape():
    found = task("03_starts")
    outcomes = found.variables["outcomes"]
    assert list(outcomes.index) == pytest.approx([1, 100, 3000, 5000, 8800])
    assert list(outcomes.rises) == list(outcomes.peak_day > 0) == [True] * 4 + [False]
    assert list(outcomes["last"]) == pytest.approx([1500] * 5)
    assert "does not change the interpretation" in found.text
    assert "how many escape it depends on the start" in task("03_starts", mu=0).text
    assert "the disease dies out, however many" in task("03_starts", beta=0.04).text


def test_task_4_shifts_the_peak_and_keeps_its_height():
    found = task("04_population")
    peaks = found.variables["peaks"]
    assert list(peaks.day) == [56.4, 68.0, 87.5, 103.8]
    assert list(peaks.share.round(3)) == [0.451] * 4
    assert found.results["spread"] < 1e-10
    assert found.variables["rescaling"].gap.max() < 1e-10
    assert "no peak to delay" in task("04_population", sets={"a": SETS["a"]}, compared="a").text


def test_task_4_takes_a_rate_that_the_sets_share():
    found = task("04_population", sets={"x": {"beta": 0.3}}, compared="x", gamma=0.1, mu=0.05)
    assert found.variables["rescaling"].r0["x"] == pytest.approx(2)


def test_reporting_a_part_of_the_cases_gives_the_same_curve_as_task_7_says():
    def new_cases(part):
        start = {"S": 15320 / part, "I": 5.9 / part}
        start["R"] = 769454 - sum(start.values())
        rates = {"beta": 6 * part, "gamma": 1 / 14}
        return -part * np.diff(ep.solve(ep.model("sir"), rates, start, until=210, step=7).S)

    assert new_cases(12 / 84) == pytest.approx(new_cases(1), rel=1e-5)


def test_a_step_multiplies_the_infected_as_task_8_says():
    h, (beta, gamma, mu) = 7, SETS["d"].values()
    run = ep.solve(MODEL, SETS["d"], {"S": 1e12, "I": 1}, until=h, step=h, method="mickens")
    assert run.I[h] == pytest.approx((1 + h * beta) / (1 + h * gamma + h * mu))
    assert run.I[h] < np.exp((beta - gamma - mu) * h)


def test_tasks_5_and_6_on_the_weekly_table(real_data):
    data = str(real_data / "Niamey.csv")
    loaded = task("05_data", data=data)
    assert len(loaded.results["cases"]) == 31
    assert loaded.results["start"] == {"S": 769443, "I": 11, "R": 0}
    assert "not found" not in loaded.text
    guessed = task("06_first_guess", data=data).results
    assert guessed["r0"] == pytest.approx(1.128277, abs=5e-7)
    assert guessed["bnk"] == pytest.approx(96_387_656.03, rel=1e-8)


def test_tasks_7_and_8_on_the_weekly_table(real_data):
    data = str(real_data / "Niamey.csv")
    found = task("07_estimation", data=data)
    assert len(re.findall(r"\| 0.9073 \| 0.8616 \| 1.0529 \| 545,163 \|", found.text)) == 4
    evaluations = found.variables["estimates"].evaluations
    assert evaluations["L-BFGS-B"] < 300 and evaluations["rescaled"] < 300
    assert evaluations["COBYLA"] > 10_000
    assert found.results["after_1500"] == pytest.approx(567_000, rel=0.02)
    for claim in ["narrow valley", "not the rates of measles", "reproduction number of 1.671"]:
        assert claim in found.text
    assert r"\beta/\gamma = 84$" in found.text
    assert "14.3% to 21.4% of the cases were reported" in found.text
    steps = task("08_step", data=data)
    text, table = steps.text, steps.variables["table"]
    assert list(table.index) == list(BY_STEP)
    for row, (start, beta, gamma, optimum) in zip(
        table.itertuples(), BY_STEP.values(), strict=True
    ):
        assert [row.start, row.optimum] == pytest.approx([start, optimum], rel=2e-8, abs=0.05)
        assert [row.beta, row.gamma] == pytest.approx([beta, gamma], abs=1e-4)
    assert r"$h = 0.25$ fits best, with $\mathrm{BNK} = 544{,}135$" in text
    assert "For $h$ equal to 7, 2, 1 and 0.5 an estimate lies on a bound" in text


def test_without_the_weekly_table_the_stand_in_is_used_and_named(monkeypatch):
    monkeypatch.setattr("epilab.data.sets._niamey._look_up", lambda: None)
    assert "run `epilab data`" in task("05_data").text
    found = task("07_estimation")
    for alone in [task("06_first_guess"), found, task("08_step", steps=[1])]:
        assert "halved fortnightly totals" in alone.text
    for fit in found.results["fits"].values():
        assert [fit["beta"], fit["gamma"]] == pytest.approx([0.91485, 0.86856], abs=1e-4)
        assert fit["bnk"] == pytest.approx(161_331.59, rel=1e-6)
