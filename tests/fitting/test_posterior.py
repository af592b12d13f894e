"""The posterior against quadrature, and against outbreaks whose rates are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epilab as ep
from epilab.data import boarding_school

SIR = ep.model("sir")
PRIORS = {
    "beta": stats.norm(2, 1),
    "gamma": stats.norm(0.4, 0.5),
    "dispersion": stats.expon(scale=0.2),
}


def school(cases=None, **change):
    options = {"population": 763, "fixed": {"I": 1}, "since": -1, "seed": 1, "priors": PRIORS}
    return ep.posterior(SIR, boarding_school() if cases is None else cases, **options | change)


def test_the_boarding_school_as_in_the_stan_case_study():
    found = school(draws=40_000)
    by_quadrature = {
        "beta": (1.73493, 0.05285, 1.63493, 1.84499),
        "gamma": (0.54197, 0.04537, 0.45680, 0.63737),
        "r0": (3.22242, 0.27597, 2.73697, 3.82675),
        "dispersion": (0.13749, 0.07483, 0.04286, 0.32740),
    }
    for name, (mean, sd, low, high) in by_quadrature.items():
        row = found.summary.loc[name]
        error = sd / np.sqrt(row.ess)
        assert [row["mean"], row.sd] == pytest.approx([mean, sd], abs=4 * error)
        shares = [(found.draws[name] < x).mean() for x in (low, high)]
        assert shares == pytest.approx([0.025, 0.975], abs=4 * np.sqrt(0.025 / row.ess))
    assert (found.warnings, found.summary.rhat.max() < 1.01) == ([], True)
    assert found.band.observed.between(found.band.low, found.band.high).all()
    assert np.allclose(found.draws.r0, found.draws.beta / found.draws.gamma)


def test_a_seed_repeats_the_draws_and_texts_are_scipys_priors():
    texts = {"beta": "normal(2, 1)", "gamma": "normal(0.4, 1/2)", "dispersion": "exponential(0.2)"}
    assert school().draws.equals(school(priors=texts).draws)


def test_the_intervals_cover_rates_drawn_from_the_priors():
    """Simulation-based calibration, on weekly incidence with an unknown start."""
    priors = {"beta": stats.lognorm(0.2, scale=0.4), "gamma": stats.lognorm(0.2, scale=0.2)}
    priors |= {"I": stats.lognorm(0.7, scale=10), "dispersion": stats.gamma(3, scale=0.03)}
    rng, covered = np.random.default_rng(2), []
    for seed in range(20):
        true = {name: x.rvs(random_state=rng) for name, x in priors.items()}
        rates, start = {x: true[x] for x in SIR.rates}, {"S": 1e5 - true["I"], "I": true["I"]}
        mean = ep.solve(SIR, rates, start, 84, 7).S.diff(-1).dropna()
        cases = 0 * mean + rng.poisson(
            mean * rng.gamma(1 / true["dispersion"], true["dispersion"], 12)
        )
        found = ep.posterior(
            SIR, cases, "incidence", population=1e5, priors=priors, seed=seed, draws=1000
        )
        covered += [found.summary.low[x] < true[x] < found.summary.high[x] for x in true]
    assert 0.9 <= np.mean(covered) <= 0.99


@pytest.mark.parametrize("prior", [stats.uniform(5, 1), stats.norm(0.5, 0.01)])
def test_a_prior_that_excludes_the_counts_is_warned_of(prior):
    assert "conflict" in school(priors=PRIORS | {"beta": prior}).findings


def test_a_rate_that_the_counts_do_not_see_is_warned_of():
    model = ep.Model({"S -> I": "beta*S*I/N", "I -> R": "gamma*I", "R -> D": "k*R"}, ["I"])
    priors = PRIORS | {"k": "uniform(0, 1)"}
    found = ep.posterior(model, boarding_school(), population=763, priors=priors, seed=1)
    assert found.warnings == [
        "The counts taught next to nothing about k: the posterior is the prior."
    ]


def test_chains_that_cannot_cross_between_valleys_are_warned_of():
    rate = "1.7 + 20*sin(p)^2/(0.0005 + sin(p)^2)"  # a narrow valley at each multiple of π
    model = ep.Model({"S -> I": f"({rate})*S*I/N", "I -> R": "0.5*I"}, ["I"])
    options = {"priors": {"p": "uniform(1, 6000)"}, "fixed": {"size": 10}, "draws": 1000}
    first, other = (
        ep.posterior(model, boarding_school()[:5], population=763, seed=seed, **options).findings
        for seed in (2, 1)
    )
    assert "The chains disagree on p" in first["chains"]
    # Walkers that are stuck in many valleys can give like ensembles by chance, but few draws.
    assert {"chains", "few"} & other.keys()


@pytest.mark.parametrize("loss", ["negative-binomial", "poisson", "squares"])
def test_without_priors_it_agrees_with_the_fit(loss):
    found = ep.posterior(SIR, boarding_school(), population=763, loss=loss, seed=1)
    fit = ep.fit(SIR, boarding_school(), population=763, loss=loss)
    assert found.summary["median"]["beta"] == pytest.approx(fit.estimates["beta"], rel=0.01)
    assert list(found.findings) == ["default"]


def test_five_counts_with_a_zero_a_gap_and_a_correction():
    found = school([0, 8, np.nan, 76, -3, 298, 258])
    assert found.summary.low["beta"] < 1.73 < found.summary.high["beta"]
    assert list(found.band.index) == [0, 1, 3, 5, 6]


@pytest.mark.parametrize(
    ("priors", "said"),
    [
        ({"betta": "normal(2, 1)"}, "`priors` names 'betta'.*Did you mean beta"),
        ({"beta": 2}, "The prior of beta is 2"),
        ({"beta": stats.norm}, "The prior of beta is"),
        ({"beta": stats.uniform(-2, 1)}, "allows no value between 0 and inf"),
        ({"beta": "normal(2)"}, r"as in normal\(mean, sd\)"),
        ({"beta": "uniform(2, 1)"}, "wrong order"),
        ({"beta": "gauss(2, 1)"}, "no prior 'gauss'"),
        ({"I": "normal(2, 1)"}, "both fixed and given a prior"),
    ],
)
def test_bad_priors_are_named(priors, said):
    with pytest.raises(ep.EpilabError, match=said):
        school(priors=priors)


def test_the_tail_along_a_difference_of_rates_is_reached():
    """By quadrature, γ is below 0.135 with a probability of about 7%."""
    cases = [2187, 7489, 32498, 102564, 247357, 369019, 303508, 138437]
    priors = {"beta": "normal(1, 1)", "gamma": "normal(0.3, 0.3)", "dispersion": "exponential(0.2)"}
    counts = pd.Series(cases, np.arange(8.0))
    given = {"population": 1_370_000, "priors": priors, "seed": 1}
    found = ep.posterior(ep.model("sir"), counts, "incidence", **given)
    assert 0.045 < (found.draws["gamma"] < 0.135).mean() < 0.09
