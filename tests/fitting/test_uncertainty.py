"""Intervals, bands, AIC and forecasts, against their definitions."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar

import epilab as ep
from epilab import language
from epilab.data import boarding_school
from epilab.fitting import compare

SIR = ep.model("sir")


def school(**options):
    return ep.fit(SIR, boarding_school(), population=763, **options)


def least(loss):
    return minimize_scalar(loss, bounds=(0.3, 0.7), options={"xatol": 1e-8}).fun


@pytest.mark.parametrize("loss", ["poisson", "squares"])
def test_the_ends_of_an_interval_lose_the_stated_likelihood(loss):
    fit = school(loss=loss)
    rise = stats.chi2.ppf(0.95, 1) / 2
    if loss == "squares":  # 14 counts, less two rates and the first count
        rise = fit.loss * stats.f.ppf(0.95, 1, 11) / 11
    for end in ("low", "high"):
        beta, r0 = fit.intervals.loc[["beta", "reproduction number"], end]
        at_beta = least(lambda gamma, beta=beta: fit.loss_at(beta=beta, gamma=gamma))
        at_r0 = least(lambda gamma, r0=r0: fit.loss_at(beta=r0 * gamma, gamma=gamma))
        assert [at_beta - fit.loss, at_r0 - fit.loss] == pytest.approx([rise, rise], rel=0.01)


def test_intervals_and_bands_cover_simulated_outbreaks():
    start = {"S": 49_990, "I": 10}
    run = ep.solve(SIR, {"beta": 0.6, "gamma": 0.2}, start, 60, 2, count={"total": "S -> I"})
    mean, random = run["total"].diff().shift(-1).dropna(), np.random.default_rng(0)
    covered, inside = [], []
    for _ in range(30):
        cases, fresh = random.negative_binomial(10, 10 / (10 + mean), (2, len(mean)))
        fit = ep.fit(SIR, mean * 0 + cases, "incidence", population=5e4, loss="negative-binomial")
        band = fit.band()
        covered.append(fit.profile().low < 3 < fit.profile().high)
        inside.append(np.mean((band["low"] <= fresh) & (fresh <= band["high"])))
    assert sum(covered) >= 26
    assert 0.93 < np.mean(inside) < 0.99


def test_aic_prefers_the_model_that_made_the_counts():
    seir, rates = ep.model("seir"), {"beta": 1.5, "sigma": 0.15, "gamma": 0.3}
    run = ep.solve(seir, rates, {"S": 99_950, "I": 50}, until=80, step=2)
    cases = run["I"] * 0 + np.random.default_rng(0).poisson(run["I"])
    sir = ep.fit(SIR, cases, population=1e5, loss="poisson", guess={"I": None})
    table = compare({"SIR": sir, "SEIR": sir.refit(model=seir)})
    assert table.index.tolist() == ["SEIR", "SIR"]
    assert table["unknowns"].tolist() == [4, 3]
    assert table["aic"]["SIR"] == pytest.approx(6 + 2 * sir.loss)
    assert table["weight"]["SEIR"] > 0.99
    with pytest.raises(ep.EpilabError, match="same counts"):
        compare({"all": sir, "some": sir.refit(until=60)})


def test_a_forecast_never_sees_what_it_foretells():
    ahead = school().forecast(4)
    cases = boarding_school()
    cases[10:] = 700
    other = ep.fit(SIR, cases, population=763).forecast(4)
    assert ahead.table["expected"].equals(other.table["expected"])
    assert ahead.fit.estimates == school(until=9).estimates
    assert ahead.naive_error == np.mean([128 - count for count in (68, 29, 14, 4)])
    assert ahead.error == pytest.approx((ahead.table.observed - ahead.table.expected).abs().mean())
    assert ahead.error < ahead.naive_error and other.covered == 0
    with pytest.raises(ep.EpilabError, match="1 to 10"):
        school().forecast(11)


def test_same_as_the_last_allows_for_longer_intervals():
    totals = boarding_school().cumsum().drop([11, 12])
    ahead = ep.fit(SIR, totals, "cumulative", population=2000).forecast(2)
    assert ahead.table["naive"].to_dict() == {10: 128, 13: 3 * 128}


def test_a_fit_shows_itself_as_a_table():
    language.use("pl")
    page = school(bounds={"gamma": (0.5, 1)})._repr_html_()
    assert "<tr><td>gamma</td><td>0,500</td><td>0,500* – 0,5" in page
    assert "liczba reprodukcyjna" in page and "⚠" in page


def test_a_fit_can_be_pickled():
    fit = school()
    assert pickle.loads(pickle.dumps(fit)).intervals.equals(fit.intervals)


def test_an_interval_ends_where_the_last_valley_does():
    totals = [266, 1070, 5288, 13492, 34089, 188227, 525314, 1247074, 2307400, 2993403, 3759454]
    totals += [4006470, 4077745, 4149738, 4178467, 4184461, 4194527, 4197483, 4201235, 4202082]
    counts = pd.Series(totals, range(0, 140, 7))
    fit = ep.fit(SIR, counts, "cumulative", population=4.62e6, loss="negative-binomial")
    found = fit.profile()
    # By a separate SciPy fit, the deviance is 6.9 at R0 = 4, 0.47 at 7.97, and the limit at 11.5.
    assert (found.low, found.high) == pytest.approx((1.85, 11.5), rel=0.01)
    assert found.deviances.loc[3.5:5].max() == pytest.approx(6.9, abs=0.3)
    assert fit.profile("gamma").low == pytest.approx(0.015, rel=0.03)


def test_a_band_holds_the_whole_counts_that_poisson_noise_allows():
    counts = pd.Series([2, 9, 30, 61, 55, 31, 14, 6, 3, 1, 0, 1, 0, 0, 0, 0])
    fit = ep.fit(SIR, counts, "incidence", population=260, loss="poisson")
    band = fit.forecast(6).table
    assert band.expected.min() < 0.1
    assert (band.high >= stats.poisson.ppf(0.975, band.expected)).all()


def test_the_estimate_is_in_the_lowest_valley_that_its_profile_passes():
    counts = [1146, 15909, 103864, 104055, 24534, 4820, 1528, 536, 155, 43, 21, 8, 2, 0, 0, 0, 0, 0]
    cases = pd.Series(counts, range(0, 126, 7))
    fit = ep.fit(SIR, cases, "incidence", population=1.01e6, guess={"reporting": None})
    # By a separate SciPy fit; the other minimum is 931,438, at R0 = 3.98.
    assert fit.loss == pytest.approx(658_162, rel=1e-4)
    assert fit.reproduction == pytest.approx(1.94, abs=0.01)
