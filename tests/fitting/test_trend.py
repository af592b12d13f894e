"""The phases of growth and decline that need no model."""

import numpy as np
import pandas as pd
import pytest

import epilab as ep
from epilab.fitting._trend import trend
from epilab.fitting.observation._counts import observations

DAYS = np.arange(120.0)


def of(cases, kind="incidence"):
    return trend(observations(cases, kind, since=None, until=None, period=None, signed=True))


def noisy(mean, seed=0):
    return np.random.default_rng(seed).negative_binomial(15, 15 / (15 + mean))


def test_two_waves_are_told_apart():
    found = of(noisy(np.exp(np.interp(DAYS, [0, 30, 80, 119], [3, 6, 3.5, 6.62]))))
    assert found.phases["growth"].tolist() == pytest.approx([0.1, -0.05, 0.08], abs=0.012)
    assert np.ravel(found.waves).tolist() == pytest.approx([0, 80, 80, 119], abs=4)


def test_steady_growth_is_one_phase_whose_interval_holds_the_rate():
    found = [of(noisy(10 * np.exp(0.05 * DAYS[:40]), seed)).phases for seed in range(60)]
    held = [len(each) == 1 and each["low"][0] < 0.05 < each["high"][0] for each in found]
    assert np.mean(held) >= 0.88
    assert max(each["high"][0] - each["low"][0] for each in found if len(each) == 1) < 0.03


def test_uneven_totals_give_the_rate_of_their_increments():
    days = np.cumsum([0, *np.random.default_rng(0).integers(1, 6, 25)])
    [growth] = of(pd.Series(500 * np.exp(0.04 * days), days), "cumulative").phases["growth"]
    assert growth == pytest.approx(0.04, rel=0.01)


@pytest.mark.parametrize(
    "cases", [[0] * 9 + [3], [5] + [0] * 30, [0] * 20 + [1e8] + [0] * 20, [3, -2, 9], [4, 9]]
)
def test_awkward_counts_give_finite_rates_and_one_wave(cases):
    found = of(cases)
    assert np.isfinite(found.phases).all(axis=None) and len(found.waves) == 1


def test_the_first_phase_of_sir_grows_at_beta_less_gamma():
    sir = ep.model("sir")
    run = ep.solve(sir, {"beta": 0.5, "gamma": 0.2}, {"S": 1e6, "I": 10}, until=80, step=1)
    found = ep.fit(sir, run["I"], population=1e6).trend
    assert found.phases["growth"][0] == pytest.approx(0.3, rel=0.02) and len(found.waves) == 1


@pytest.mark.parametrize(("waves", "weeks", "seed"), [(6, 6, None), (6, 6, 1), (8, 4, 0)])
def test_many_waves_are_all_found_and_the_last_is_growing(waves, weeks, seed):
    days = np.arange(0.0, 140 * waves + 7 * weeks + 1, 7)
    mean = 20 * np.exp(0.05 * (70 - abs(days % 140 - 70)))
    found = of(pd.Series(mean.round() if seed is None else noisy(mean, seed), days))
    assert [since for since, _ in found.waves] == pytest.approx(140 * np.arange(waves + 1), abs=7)
    assert 0 < found.phases["low"].iloc[-1] < 0.05 < found.phases["high"].iloc[-1]


def test_the_days_of_the_week_are_no_waves():
    mean = 500 * np.tile([1, 1.3, 1.2, 1.1, 1, 0.6, 0.3], 30)
    assert len(of(np.random.default_rng(0).poisson(mean)).phases) == 1
