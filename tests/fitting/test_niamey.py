"""The assignment's tasks 6 to 8, and the same counts read as incidence."""

import pandas as pd
import pytest

import epilab as ep
from epilab.data import niamey

N, GUESS = 769_454, {"beta": 0.79, "gamma": 0.7}
FORTNIGHTS = [23, 29, 71, 90, 136, 214, 301, 961, 1354, 1996, 1768, 1769, 1540, 457, 170]
STAND_IN = pd.Series(FORTNIGHTS, range(0, 210, 14)) / 2
# The step, BNK at the start, beta, gamma and BNK at the optimum.
STEPS = [
    (7, 6_510_457.94, 1, 0.846402, 5_617_606.23),
    (2, 22_663_645.53, 1, 0.926632, 4_908_775.88),
    (1, 31_078_586.71, 1, 0.924937, 2_494_153.05),
    (0.5, 55_709_546.10, 1, 0.938647, 686_641.79),
    (0.25, 79_015_582.89, 0.96724, 0.91538, 544_135.33),
    (0.1, 96_387_656.03, 0.90731, 0.86159, 545_163.12),
    (0.01, 107_848_596.50, 0.87304, 0.83065, 545_816.43),
    (None, 109_165_292.88, 0.86931, 0.82728, 545_890.73),
]
both = pytest.mark.parametrize("optimizer", ["l-bfgs-b", "cobyla"])


@pytest.fixture(scope="module")
def weekly(real_data):
    return niamey(real_data / "Niamey.csv").cases


def assignment(cases, step, optimizer):
    return ep.fit(
        ep.model("sir-demography"),
        cases,
        kind="prevalence",
        population=N,
        guess=GUESS,
        fixed={"mu": 1 / 5475},
        bounds={"beta": (0, 1), "gamma": (0, 1)},
        method="mickens" if step else "adaptive",
        step=step,
        optimizer=optimizer,
    )


def as_incidence(cases, population=N):
    options = {"guess": {"S": None}, "fixed": {"gamma": 1 / 14}, "loss": "negative-binomial"}
    return ep.fit(ep.model("sir"), cases, "incidence", population=population, **options)


@both
@pytest.mark.parametrize(("step", "at_start", "beta", "gamma", "least"), STEPS)
def test_each_optimiser_reaches_the_minimum_itself(
    weekly, optimizer, step, at_start, beta, gamma, least
):
    fit = assignment(weekly, step, optimizer)
    assert fit.path.iloc[0].to_dict() == pytest.approx(GUESS | {"loss": at_start}, rel=1e-8)
    assert fit.loss_at(**GUESS) == pytest.approx(at_start, rel=1e-8)
    assert fit.path["loss"].iloc[-1] == pytest.approx(least, rel=1e-6)
    assert fit.path["loss"].is_monotonic_decreasing
    assert fit.loss == pytest.approx(least, rel=1e-6)
    assert fit.estimates == pytest.approx({"beta": beta, "gamma": gamma}, abs=1e-4)
    assert fit.agrees and fit.converged and fit.evaluations < 1000
    assert fit.on_bound == (["beta"] if beta == 1 else [])
    assert any("beta sits on its bound" in text for text in fit.warnings) == (beta == 1)


@both
def test_the_stand_in(optimizer):
    fit = assignment(STAND_IN, 0.1, optimizer)
    assert fit.path["loss"].iloc[-1] == pytest.approx(161_331.59, rel=1e-6)
    assert fit.estimates == pytest.approx({"beta": 0.91485, "gamma": 0.86856}, abs=1e-4)
    assert fit.start == {"S": N - 11.5, "I": 11.5, "R": 0}
    assert ((fit.curve - STAND_IN) ** 2).sum() == pytest.approx(fit.loss)
    assert fit.reproduction == pytest.approx(ep.r0(fit.model, fit.rates))
    assert fit.warnings == []


def test_between_steps_the_curve_is_interpolated_linearly():
    fit = assignment(STAND_IN, 4, "l-bfgs-b")
    run = ep.solve(fit.model, fit.rates, fit.start, until=16, step=4, method="mickens")
    assert fit.curve[14] == pytest.approx((run["I"][12] + run["I"][16]) / 2)
    assert fit.trajectory([0, 4, 8]).tolist() == pytest.approx(run["I"][:3].tolist())


def test_as_incidence(weekly):
    fit = as_incidence(weekly)
    assert round(fit.estimates["S"], -1) == 15_320
    assert [round(fit.estimates[name], 2) for name in ("I", "size")] == [5.86, 3.04]
    assert (round(fit.loss, 3), round(fit.reproduction, 3)) == (182.487, 1.671)
    assert fit.effective and sum(fit.start.values()) == pytest.approx(N)
    assert "misfit" not in fit.findings


def test_an_interval_leaves_the_bound_on_which_another_estimate_sits(weekly):
    fit = as_incidence(weekly, population=15_000)
    assert fit.on_bound == ["S"]
    high = fit.profile("beta").high
    assert high == pytest.approx(0.148, abs=0.001)
    there = fit.refit(fixed={"beta": high}, guess={"S": 12_000})
    assert 2 * (there.loss - fit.loss) == pytest.approx(fit.cutoff, abs=0.05)


def test_fortnights_as_incidence_give_about_the_same_reproduction_number():
    fit = as_incidence(2 * STAND_IN)
    assert fit.period == 14
    assert 1.4 < fit.profile().low < 1.671 < fit.profile().high < 2
