"""`simulate` against exact distributions, and against the equations at large counts."""

import math

import numpy as np
import pandas as pd
import pytest
from declared import MODELS
from scipy import stats
from scipy.linalg import expm

import epilab as ep
from epilab import models
from epilab.stochastic._random import streams
from epilab.stochastic._simulate_draws import poisson, thinned

SIR, RATES = ep.model("sir"), {"beta": 0.3, "gamma": 0.1}


def at(runs, t):
    return runs.xs(t, level="t")


def assert_moments(sample, mean, variance):
    """Within four standard errors."""
    assert sample.mean() == pytest.approx(mean, abs=4 * math.sqrt(variance / len(sample)))
    assert sample.var() == pytest.approx(variance, rel=4 * math.sqrt(2.2 / len(sample)))


def assert_drawn_from(sample, distribution):
    edges = np.unique(distribution.ppf(np.linspace(0.02, 0.98, 20)))
    chances = np.diff([0, *distribution.cdf(edges), 1])
    seen = np.bincount(np.searchsorted(edges, sample), minlength=len(chances))
    assert stats.chisquare(seen, chances * len(sample)).pvalue > 1e-3


@pytest.mark.parametrize("mean", [0.3, 9.9, 10, 47, 1e5, 1e11])
def test_poisson_draws(mean):
    stream = streams(1, 1)[0]
    expected = stats.poisson(mean) if mean < 1e10 else stats.norm(mean, math.sqrt(mean))
    assert_drawn_from([poisson(stream, mean) for _ in range(40_000)], expected)


@pytest.mark.parametrize(("count", "share"), [(7, 0.4), (30, 0.7), (1e6, 1e-5), (5000, 0.3)])
def test_thinned_draws(count, share):
    stream = streams(2, 1)[0]
    sample = [thinned(stream, float(count), share) for _ in range(20_000)]
    assert_drawn_from(sample, stats.binom(int(count), share))


def test_small_counts_follow_the_master_equation():
    ill = np.arange(13)
    up, down = 0.3 * ill * (12 - ill) / 12, 0.1 * ill
    exact = expm(15 * (np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)))[2]
    runs = ep.simulate(ep.model("sis"), RATES, {"S": 10, "I": 2}, 15, 15, 20_000, seed=1)
    seen = np.bincount(at(runs, 15)["I"], minlength=13)
    assert stats.chisquare(seen, 20_000 * exact).pvalue > 1e-3


@pytest.mark.parametrize("r0", [1.5, 3])
def test_one_case_dies_out_early_in_one_of_r0_runs(r0):
    rates = {"beta": r0 / 10, "gamma": 0.1}
    runs = ep.simulate(SIR, rates, {"S": 99_999, "I": 1}, 2000, 2000, 3000, seed=1)
    assert (at(runs, 2000)["R"] < 2000).mean() == pytest.approx(1 / r0, abs=0.03)


def test_the_mean_approaches_the_equations():
    gaps = []
    for n in (1e3, 1e5, 1e8):
        start = {"S": 0.999 * n, "I": 0.001 * n}
        mean = ep.simulate(SIR, RATES, start, 150, 1, 300, seed=1).groupby("t").mean()
        gaps.append((mean - ep.solve(SIR, RATES, start, 150, 1)).abs().max().max() / n)
    assert gaps[0] > 10 * gaps[1] > 100 * gaps[2]
    assert gaps[2] < 3e-4


def test_leaps_keep_the_mean_and_the_variance():
    decay = ep.simulate(ep.Model({"A -> B": "A"}), {}, {"A": 20_000}, 6, 0.004, 2000, seed=1)
    for t in (0.004, 1, 6):  # inside the first leap, among leaps, and back to single events
        left = math.exp(-t)
        assert_moments(at(decay, t)["A"], 20_000 * left, 20_000 * left * (1 - left))
    queue = ep.Model({"-> A": "1e6", "A ->": "A"})
    assert_moments(at(ep.simulate(queue, {}, {"A": 1e6}, 8, 8, 20_000, seed=1), 8)["A"], 1e6, 1e6)


def test_rare_events_beside_a_large_count_that_changes():
    model = ep.Model({"A ->": "A", "-> B": "3e-7*A", "B ->": "1e-30*B"})
    runs = ep.simulate(model, {}, {"A": 1e7}, 0.5, 0.5, 5000, seed=1)
    assert_drawn_from(at(runs, 0.5)["B"], stats.poisson(3 * (1 - math.exp(-0.5))))


@pytest.mark.parametrize("size", [5, 1e6])
def test_flows_that_depend_on_time(size):
    # Nothing can happen at first; then a pulse of area 1 comes, a 500th of the run long.
    model = ep.Model({"-> A": "k*max(0, 1 - max(t - 700, 700 - t))", "B ->": "0*B"})
    runs = ep.simulate(model, {"k": size}, {"B": 1}, 1000, 100, 1000, seed=1)
    assert not at(runs, 600)["A"].any()
    assert at(runs, 1000)["A"].mean() == pytest.approx(size, abs=0.13 * size**0.5 + 1e-4 * size)


@pytest.mark.parametrize("name", ["seir", "vector", "mass action", "lockdown", "water"])
def test_declared_models_follow_their_equations_at_a_large_scale(name):
    model, rates, start = models.scenario(MODELS[name])
    mean = ep.simulate(model, rates, start, 200, 5, 20, seed=1, scale=1e6).groupby("t").mean()
    exact = ep.solve(model, rates, start, 200, 5)
    assert ((mean - exact).abs().max() < 0.002 * exact.max()).all()


@pytest.mark.parametrize("leap", [None, 40])
def test_counts_are_whole_non_negative_and_conserved(leap):
    runs = ep.simulate(SIR, RATES, {"S": 49_990, "I": 10}, 200, 0.7, 50, seed=1, leap=leap)
    assert runs.index.names == ["run", "t"]
    assert (runs.dtypes == np.int64).all()
    assert (at(runs, 0) == [49_990, 10, 0]).all().all()
    assert runs.min().min() >= 0
    assert (runs.sum(axis=1) == 50_000).all()
    assert runs["S"].groupby("run").diff().max() <= 0
    assert runs.index[-1] == (49, 200)


def test_step_threads_and_runs_do_not_change_a_run(monkeypatch):
    def simulate(step=1, runs=6, seed=3):
        return ep.simulate(SIR, RATES, {"S": 1e6, "I": 20}, 90, step, runs, seed)

    daily = simulate()
    pd.testing.assert_frame_equal(at(simulate(step=0.25), 90), at(daily, 90))
    pd.testing.assert_frame_equal(at(simulate(step=90), 90), at(daily, 90))
    assert simulate(runs=20).loc[:5].equals(daily)
    assert not simulate(seed=4).equals(daily)
    assert at(daily, 40)["I"].nunique() == 6
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert simulate().equals(daily)


def test_a_run_of_no_time_or_no_events_keeps_its_start():
    assert ep.simulate(SIR, RATES, {"S": 5, "I": 1}, 0).to_numpy().tolist() == [[5, 1, 0]]
    assert (ep.simulate(SIR, RATES, {"S": 5}, 10)["S"] == 5).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"start": {"S": 0.99, "I": 0.01}}, "whole ones.*scale=N"),
        ({"start": {"S": 1_000_000.5}}, "whole ones"),
        ({"start": {"S": 1e18}}, "limit is 1e15"),
        ({"rates": {"beta": 1}}, "'I -> R' uses gamma"),
        ({"until": -1}, "`until` is -1"),
        ({"step": 0}, "step is 0"),
        ({"step": 1e-320}, "would not fit in memory"),
        ({"runs": 10**9}, "would not fit in memory"),
        ({"runs": 0}, "runs must be"),
        ({"leap": 0}, "`leap` is 0"),
        ({"scale": 0}, "`scale` is 0"),
        ({"model": "sir"}, "not a model"),
        ({"model": ep.Model({"S -> I": "beta*S*(gamma - t)"})}, "'S -> I' is negative"),
        ({"model": ep.Model({"-> S": "(beta + gamma + 9)*S", "I ->": "I"})}, "too large"),
    ],
)
def test_bad_input(change, cause):
    given = {"model": SIR, "rates": RATES, "start": {"S": 99, "I": 1}, "until": 10, "seed": 1}
    with pytest.raises(ep.EpilabError, match=cause):
        ep.simulate(**given | change)
