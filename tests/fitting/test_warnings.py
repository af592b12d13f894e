"""A fit that should not be trusted says so."""

import sys

import numpy as np
import pandas as pd
import pytest

import epilab as ep
from epilab.data import boarding_school
from epilab.fitting.observation._observer import counted

SIR, GUESS = ep.model("sir"), {"beta": 1.5, "gamma": 0.5}
LEAST = 3874.357


def school(**options):
    return ep.fit(SIR, boarding_school(), population=763, **options)


@pytest.fixture
def faulty_cobyla(monkeypatch):
    """Makes NLopt's `optimize` end as `ending(objective, point, real optimize)` does."""
    nlopt = pytest.importorskip("nlopt")

    def install(ending):
        class Faulty(nlopt.opt):
            def set_min_objective(self, objective):
                self.objective = objective
                super().set_min_objective(objective)

            def optimize(self, point):
                return ending(self.objective, point, super().optimize)

        monkeypatch.setattr(nlopt, "opt", Faulty)
        return nlopt

    return install


@pytest.mark.parametrize("fault", ["worse", "nan", "roundoff"])
def test_cobyla_gives_the_best_point_it_saw(faulty_cobyla, fault):
    def ending(objective, point, optimize):
        optimize(point)
        if fault == "roundoff":
            raise nlopt.RoundoffLimited
        last = point + (np.nan if fault == "nan" else 3)
        objective(last, None)
        return last

    nlopt = faulty_cobyla(ending)
    fit = school(guess=GUESS, optimizer="cobyla")
    assert fit.path["loss"].iloc[-1] == pytest.approx(LEAST, rel=1e-6)
    assert fit.converged and fit.warnings == []


def test_a_cobyla_that_gives_up_at_once_is_not_believed(faulty_cobyla):
    def ending(objective, point, optimize):
        raise nlopt.RoundoffLimited

    nlopt = faulty_cobyla(ending)
    fit = school(guess=GUESS, optimizer="cobyla")
    assert fit.loss == pytest.approx(LEAST, rel=1e-6)
    assert not fit.agrees and len(fit.path) == 1
    assert "not the minimum" in fit.findings["start"]
    assert "RoundoffLimited" in fit.findings["unfinished"]


def test_without_nlopt_scipy_stands_in(monkeypatch):
    monkeypatch.setitem(sys.modules, "nlopt", None)
    fit = school(guess=GUESS, optimizer="cobyla")
    assert fit.optimizer == "COBYLA (SciPy)"
    assert fit.path["loss"].iloc[-1] == pytest.approx(LEAST, rel=1e-6)
    assert fit.warnings == ["NLopt is not installed, so SciPy's COBYLA stood in for it."]


@pytest.mark.parametrize("optimizer", ["l-bfgs-b", "cobyla"])
def test_a_start_on_a_plateau_is_checked(optimizer):
    fit = school(guess={"beta": 0, "gamma": 90}, optimizer=optimizer)
    assert fit.loss == pytest.approx(LEAST, rel=1e-6)
    assert not fit.agrees and "start" in fit.findings


def test_an_estimate_on_a_bound_is_flagged():
    fit = school(bounds={"gamma": (0.5, 1)})
    assert (fit.estimates["gamma"], fit.on_bound) == (0.5, ["gamma"])
    assert "gamma sits on its bound, 0.5" in fit.findings["bound"]
    assert (fit.profile("gamma").low, fit.profile("gamma").open_low) == (0.5, True)


@pytest.mark.parametrize("loss", ["squares", "negative-binomial"])
@pytest.mark.parametrize("kind", ["prevalence", "incidence", "cumulative"])
def test_pure_growth_determines_only_the_growth_rate(kind, loss):
    cases = 100 * np.exp(0.25 * np.arange(14))
    fit = ep.fit(SIR, cases, kind, population=1e9, loss=loss)
    assert fit.curve.tolist() == pytest.approx(cases, rel=1e-3)
    assert fit.findings["growth"].startswith("Only the growth rate is determined: 0.25 a day")
    assert ("never falls" in fit.findings) == (kind != "cumulative")
    assert "growth" not in fit.refit(fixed={"gamma": 0.2}).findings


def test_rates_that_only_appear_together_cannot_be_separated():
    model = ep.Model({"S -> I": "c*p*S*I/N", "I -> R": "gamma*I"}, ["I"])
    fit = ep.fit(model, boarding_school(), population=763)
    assert fit.loss == pytest.approx(LEAST, rel=1e-6)
    assert "cannot separate the rates" in fit.findings["inseparable"]
    assert [fit.profile(name).wide for name in ("c", "p", "gamma")] == [True, True, False]
    assert fit.profile().low == pytest.approx(school().profile().low, rel=0.01)


def test_a_step_too_large_for_euler():
    fixed = {"beta": 4, "gamma": 0.45}
    fit = school(fixed=fixed, method="euler", step=0.7)
    assert "S" in fit.findings["negative"] and np.isfinite(fit.curve).all()
    with pytest.raises(ep.EpilabError, match="overflowed"):
        school(fixed={"beta": 1e6}, method="euler", step=1)
    fit = school(guess={"beta": 1e6, "gamma": 0.5}, method="euler", step=0.5)
    assert "overflows at the guess" in fit.findings["start"]
    assert fit.loss == pytest.approx(school(method="euler", step=0.5).loss)


@pytest.mark.parametrize("loss", ["squares", "poisson", "negative-binomial"])
def test_one_wave_does_not_fit_two(loss):
    days = np.arange(120)
    cases = 5 + 300 * np.exp(-(((days - 25) / 8) ** 2)) + 400 * np.exp(-(((days - 90) / 10) ** 2))
    options = {"population": 1e5, "guess": {"reporting": None}, "loss": loss}
    assert "does not fit" in ep.fit(SIR, cases, "incidence", **options).findings["misfit"]
    assert "misfit" not in ep.fit(SIR, cases, "incidence", since=10, until=40, **options).findings


def test_overdispersed_counts_are_not_poisson():
    assert "5.29 times" in school(loss="poisson").findings["scatter"]


@pytest.mark.parametrize("wrong", [0, 9999])
def test_one_wrong_total_costs_one_row(wrong):
    totals = boarding_school().cumsum()
    totals[6] = wrong
    fit = ep.fit(SIR, totals, "cumulative", population=2000, loss="poisson")
    assert "(days: 6)" in fit.findings["left out"]
    assert (fit.data[7], fit.lengths[7]) == (258 + 233, 2)


def test_a_negative_count_is_left_out_of_a_likelihood():
    cases = pd.Series([3, 8, 26, 76, -5, 298, 258, 233, 189, 128, 68])
    fit = ep.fit(SIR, cases, "incidence", population=2000, loss="poisson")
    assert "(days: 4)" in fit.findings["left out"]
    assert 4 not in fit.data and (fit.lengths == 1).all()


@pytest.mark.parametrize(
    ("kind", "observe", "name"),
    [
        ("incidence", None, ""),
        ("incidence", "S -> E", ""),
        ("incidence", "I", ""),
        ("cumulative", "R", "I → R"),
        ("prevalence", "E + I", ""),
        ("prevalence", "R", "R"),
    ],
)
def test_only_cases_are_called_cases(kind, observe, name):
    assert counted(ep.model("seir"), observe, kind) == name


def test_a_compartment_that_nobody_leaves_may_never_fall():
    run = ep.solve(SIR, GUESS, {"S": 760, "I": 3}, until=14, step=1)
    fit = ep.fit(SIR, run["R"].round(), population=763, observe="R")
    assert "never falls" not in fit.findings


def test_a_curve_that_its_first_count_bends_is_no_proof_of_plain_growth():
    ill = [12, 10, 6, 10, 10, 25, 13, 20, 26, 42, 59, 56, 95, 104, 127, 148, 149, 251, 295, 411]
    ill += [709, 739, 883, 1126, 1298, 1203, 1726, 2615, 3219, 4029, 5100, 5253, 6617, 8783, 10510]
    ill += [15618, 15818, 27408, 35162, 29570, 31651, 46427, 53761, 39707, 48432, 55493, 63597]
    counts = pd.Series([*ill, 55192])
    held = ep.fit(ep.model("sir"), counts, population=263_000, loss="negative-binomial")
    assert "growth" not in held.findings
    assert "held to the first count" in held.findings["misfit"]
    assert held.refit(guess={"I": None}).reproduction == pytest.approx(2.56, abs=0.02)
