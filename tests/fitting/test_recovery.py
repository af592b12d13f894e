"""Known rates come back from every kind of count, with no guess."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epilab as ep
from epilab.data import boarding_school

SIR, N = ep.model("sir"), 100_000
RATES, START = {"beta": 0.5, "gamma": 0.2}, {"S": N - 10, "I": 10}
UNEVEN = np.cumsum([0, *np.random.default_rng(0).integers(1, 6, 28)])


def outbreak(model=SIR, rates=RATES, start=START, flow="S -> I"):
    run = ep.solve(model, rates, start, until=100, step=1, count={"total": flow})
    return run.assign(new=run["total"].diff().shift(-1)).iloc[:-1]


def rates_of(fit, wanted=RATES):
    return {name: fit.estimates[name] for name in wanted}


def test_boarding_school():
    fit = ep.fit(SIR, boarding_school(), population=763)
    assert fit.estimates == pytest.approx({"beta": 1.69980, "gamma": 0.44687}, abs=5e-6)
    assert (round(fit.loss, 3), fit.warnings) == (3874.357, [])
    fit = fit.refit(loss="negative-binomial")
    assert [round(fit.estimates[name], 4) for name in RATES] == [1.7541, 0.5346]
    assert (round(fit.estimates["size"], 2), round(fit.loss, 4)) == (13.10, 60.4366)


@pytest.mark.parametrize("loss", ["squares", "poisson", "negative-binomial"])
@pytest.mark.parametrize(
    ("kind", "column"), [("prevalence", "I"), ("incidence", "new"), ("cumulative", "total")]
)
def test_one_outbreak_as_each_kind_gives_the_same_rates(kind, column, loss):
    cases = outbreak()[column] + (37 if kind == "cumulative" else 0)  # earlier cases do not matter
    fit = ep.fit(SIR, cases, kind, population=N, loss=loss)
    assert rates_of(fit) == pytest.approx(RATES, rel=1e-4)
    assert fit.start["I"] == pytest.approx(10, rel=1e-3)
    assert fit.curve.tolist() == pytest.approx(cases.tolist(), rel=1e-3)
    assert (fit.reproduction, fit.duration) == pytest.approx((2.5, 5), rel=1e-4)
    assert fit.warnings == []


@pytest.mark.parametrize("shape", ["levels", "totals", "missing rows", "blanks", "until the next"])
def test_uneven_times(shape):
    run = outbreak()
    kind, cases = {
        "levels": ("prevalence", run["I"][UNEVEN]),
        "totals": ("cumulative", run["total"][UNEVEN]),
        "missing rows": ("incidence", run["new"][UNEVEN]),
        "blanks": ("incidence", run["new"].where(run.index.isin(UNEVEN))),
        "until the next": ("incidence", run["total"][UNEVEN].diff().shift(-1)),
    }[shape]
    assert rates_of(ep.fit(SIR, cases, kind, population=N)) == pytest.approx(RATES, rel=1e-4)


def test_a_window_of_dates_starts_the_model_there():
    run = outbreak()
    cases = run["I"].where(run.index <= 60, 5000).set_axis(pd.date_range("2020-03-01", periods=100))
    options = {"population": N, "guess": {"S": None}}
    fit = ep.fit(SIR, cases, since="2020-03-26", until="2020-04-30", **options)
    assert fit.curve.index[[0, -1]].tolist() == [25, 60]
    assert fit.start == pytest.approx(run.loc[25, list("SIR")].to_dict(), rel=1e-3)
    assert rates_of(fit) == pytest.approx(RATES, rel=1e-3)
    assert ep.fit(SIR, cases, since=25, until=60, **options).estimates == fit.estimates


def test_a_reporting_fraction_is_estimated_or_fixed():
    for kind, column in [("incidence", "new"), ("prevalence", "I")]:
        cases = 0.07 * outbreak()[column]
        fit = ep.fit(SIR, cases, kind, population=N, guess={"reporting": None})
        wanted = RATES | {"reporting": 0.07}
        assert rates_of(fit, wanted) == pytest.approx(wanted, rel=1e-3)
        assert rates_of(fit.refit(fixed={"reporting": 0.07})) == pytest.approx(RATES, rel=1e-4)


@pytest.mark.parametrize("observe", ["I -> D", "D"])
def test_deaths_in_a_declared_model_with_mass_action(observe):
    model = ep.Model({"S -> I": "b*S*I", "I -> R": "g*I", "I -> D": "m*I"}, ["I"])
    rates = {"b": 0.5 / N, "g": 0.2, "m": 0.01}
    deaths = outbreak(model, rates, flow="I -> D")["total"]
    fit = ep.fit(model, deaths, "cumulative", population=N, observe=observe, fixed={"g": 0.2})
    assert fit.rates == pytest.approx(rates, rel=1e-3)


def test_a_sum_of_compartments_and_a_fixed_start():
    model, rates = ep.model("seir"), {"beta": 0.9, "sigma": 0.3, "gamma": 0.25}
    run = outbreak(model, rates, flow="S -> E")
    fit = ep.fit(model, run["E"] + run["I"], population=N, observe="E + I", fixed={"I": 10})
    assert fit.estimates == pytest.approx(rates, rel=1e-3)
    assert fit.duration == pytest.approx(1 / 0.3 + 1 / 0.25, rel=1e-3)


def test_a_first_count_of_zero_makes_the_start_an_estimate():
    cases = outbreak(start={"S": N - 0.2, "I": 0.2})["I"].round()
    fit = ep.fit(SIR, cases, population=N)
    assert fit.estimates == pytest.approx(RATES | {"I": 0.2}, rel=1e-2)


def test_the_losses_are_scipys_likelihoods_even_for_huge_counts():
    for population in (1e3, 1e9):
        mean = outbreak(start={"S": population, "I": population / 1000})["new"][:60]
        cases = np.random.default_rng(1).negative_binomial(20, 20 / (20 + mean))
        fit = ep.fit(SIR, cases, "incidence", population=population, loss="negative-binomial")
        size = fit.estimates["size"]
        wanted = stats.nbinom.logpmf(cases, size, size / (size + fit.curve)).sum()
        assert (fit.loss, fit.aic) == pytest.approx((-wanted, 8 - 2 * wanted), rel=1e-7)
        fit = fit.refit(loss="poisson")
        assert fit.loss == pytest.approx(-stats.poisson.logpmf(cases, fit.curve).sum(), rel=1e-7)


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"kind": "incidents"}, "Did you mean incidence"),
        ({"loss": "poison"}, "Did you mean poisson"),
        ({"optimizer": "bfgs"}, "Did you mean l-bfgs-b"),
        ({"guess": {"betta": 1}}, "Did you mean beta"),
        ({"guess": {"beta": -1}}, "0 or more"),
        ({"guess": {"beta": 2}, "bounds": {"beta": (0, 1)}}, "outside its bounds"),
        ({"guess": {"beta": 1}, "fixed": {"beta": 1}}, "both fixed"),
        ({"bounds": {"beta": (2, 1)}}, "the lower and then the upper"),
        ({"fixed": {"reporting": 20}}, "at most 1"),
        ({"fixed": {"R": 800}}, "more than the population"),
        ({"population": 100}, "exceeds the population"),
        ({"population": float("nan")}, "positive number"),
        ({"observe": "S -> I"}, "prevalence counts a compartment"),
        ({"observe": "Q"}, "neither a compartment nor a flow"),
        ({"since": "1999-01-01"}, "1978-01-22"),
        ({"until": "soon"}, "neither a day's number nor a date"),
        ({"period": 7}, "row of incidence"),
        ({"method": "rk4"}, "step"),
        ({"model": "sir"}, "not a model"),
        ({"cases": [3, 8, 26]}, "too few"),
        ({"cases": [0, 0, 0, 0, 0]}, "No count is above 0"),
        ({"cases": ["a", "b"]}, "series of numbers"),
        ({"cases": pd.Series([1, 2, 3, 4], [0, 1, 1, 2])}, "several counts for day 1"),
        ({"cases": np.ones(20_001)}, "at most 20,000"),
    ],
)
def test_bad_input(changes, told):
    arguments = {"model": SIR, "cases": boarding_school(), "population": 763} | changes
    with pytest.raises(ep.EpilabError, match=told):
        ep.fit(**arguments)


DATES = pd.date_range("2020-03-01", periods=100)


@pytest.mark.parametrize(
    "index", [DATES - DATES[0], DATES.to_period("D"), DATES.strftime("%Y-%m-%d")]
)
def test_durations_periods_and_written_dates_count_in_days(index):
    fit = ep.fit(SIR, outbreak()["new"].set_axis(index)[::-1], "incidence", population=N)
    assert rates_of(fit) == pytest.approx(RATES, rel=1e-4)


def test_uneven_incidence_over_many_orders_of_magnitude_has_no_gaps():
    days = np.r_[0, np.sort(np.random.default_rng(1).uniform(0, 125, 30)), 126, 128, 130]
    fine = ep.solve(SIR, RATES, {"S": 1e9, "I": 5}, until=130, step=0.01, count={"all": "S -> I"})
    cases = pd.Series(np.diff(np.interp(days, fine.index, fine["all"])), days[:-1])
    fit = ep.fit(SIR, cases, "incidence", population=1e9, loss="poisson")
    assert rates_of(fit) == pytest.approx(RATES, rel=1e-3)


def test_a_wave_that_peaks_within_the_first_count_needs_no_guess():
    model, free = ep.model("sird-feedback"), {"r0": 16, "alpha": 0.1}
    fixed = {"beta": 0.05, "gamma": 5, "c0": 0.6, "lambda": 0.01}
    fixed |= {"umax": 0.9, "u0": 0.1, "delta": 0.1}
    mean = outbreak(model, free | fixed, {"S": 9e4, "I": 1e4})["new"][:40].clip(0)
    cases = np.random.default_rng(0).negative_binomial(20, 20 / (20 + mean))
    fit = ep.fit(model, cases, "incidence", population=N, loss="negative-binomial", fixed=fixed)
    assert fit.loss <= fit.loss_at(**free, I=1e4, size=20)


def test_no_ceiling_stops_the_interval_when_few_are_susceptible():
    start = {"S": 1000, "I": 2, "R": N - 1002}
    new = outbreak(rates={"beta": 40, "gamma": 0.2}, start=start)["new"][:98]
    weekly = new.groupby(new.index // 7 * 7).sum()
    options = {"guess": {"S": None}, "fixed": {"gamma": 0.2}, "loss": "poisson"}
    beta = ep.fit(SIR, weekly, "incidence", population=N, **options).profile("beta")
    assert beta.estimate == pytest.approx(40, rel=1e-3) and not beta.open_high


def test_counts_that_only_fall_can_be_fitted_below_the_threshold():
    removed = pd.Series([0, 211, 149, 73, 32, 40, 11, 10, 4, 4, 3], range(0, 821, 82)).cumsum()
    options = {"observe": "I -> R", "loss": "negative-binomial", "fixed": {"gamma": 0.0513}}
    fit = ep.fit(ep.model("sir"), removed, "cumulative", population=493_811, **options)
    assert fit.loss < 32 and fit.reproduction == pytest.approx(0.877, abs=0.005)


@pytest.mark.parametrize("seed", range(6))
def test_a_noisy_decline_is_fitted_as_well_as_from_the_truth(seed):
    rates, start = {"beta": 0.16, "gamma": 0.2}, {"S": N - 120, "I": 120}
    counts = np.random.default_rng(seed).poisson(outbreak(SIR, rates, start)["new"][:70])
    counts[3] = counts.max() + 1
    given = {"population": N, "fixed": {"gamma": 0.2}, "loss": "negative-binomial"}
    blind, told = (
        ep.fit(SIR, counts, "incidence", guess=x, **given) for x in ({}, {"beta": 0.16, "I": 120})
    )
    assert blind.loss == pytest.approx(told.loss, abs=0.01)
    assert blind.reproduction == pytest.approx(0.8, abs=0.06)


def test_deaths_may_be_a_trickle_from_many_cases(real_data):
    file = real_data / "series/Ebola_outbreak_West_Africa_data.csv"
    cases = ep.read_cases(file, column="SierraLeone_Death")
    given = {"population": 6e6, "observe": "I -> R", "loss": "negative-binomial"}
    assert ep.fit(SIR, cases, "cumulative", **given).loss == pytest.approx(83.292, abs=0.01)
