"""Drawn parameter sets at which a sentence is easily wrong, each with what is right there."""

import importlib

import numpy as np
import pandas as pd
import pytest
from reporting import narrate

import epilab as ep


class Told(Exception):
    pass


def told(monkeypatch, study, number):
    """The section that the study's judge would read at this set."""

    def stop(notebook, **parameters):
        raise Told(narrate(notebook, **parameters))

    judge = importlib.import_module(f"verdicts.{study}")
    monkeypatch.setattr(judge, "narrate", stop)
    with pytest.raises(Told) as caught:
        judge.disagreements(judge.draw(np.random.default_rng([2026, number])))
    return caught.value.args[0]


@pytest.mark.parametrize(
    ("study", "number", "right", "wrong"),
    [
        ("sir_demography", 6004, "in the exact solution 0.782", None),
        ("sir_demography", 6010, "the limit depends on the start, and we give none", None),
        ("sir_demography", 6012, "T = 771.2", "T = 750"),
        ("runge_kutta", 7009, "misses the exact value there by 973", "mostly the finite time"),
        ("control", 6011, "nothing to act on", "Feedback in $u$ alone"),
        ("control", 7003, "has the largest effect", "the cap"),
        ("control", 7006, "cuts $u$", None),
        ("control", 7012, "went negative", "overflowed"),
        ("contagion", 6003, "is still 0.525", "less than one person is infected"),
        ("contagion", 6009, "was tried below it", None),
        ("contagion", 7007, "nobody recovers", "was tried below it"),
        ("own_model", 6011, "peaks at about 72,200,000", None),
        ("outbreak", 6004, "The very first counts rise", None),
        ("outbreak", 6005, "runs from 0.81 to 1", "fraction is not determined"),
        ("outbreak", 6006, "only add up", "125 – 589"),
        ("sir_demography", 8008, "rounding distorts", "a long step slows"),
        ("sir_demography", 8010, "is still 0.5", None),
        ("sir_demography", 8011, "0.1% to 0.2%", "<1%"),
        ("runge_kutta", 8009, "goes negative at $t = 76.5212$", "129.535$."),
        ("control", 8001, "cannot be ranked", None),
        ("control", 8008, "fewest deaths", "postponed"),
        ("contagion", 8008, "up to $T$ is 164", None),
        ("contagion", 8012, "fewer than ten runs", None),
        ("own_model", 8011, "peaks", "separate waves"),
        ("outbreak", 8002, "make up 55.7% of $N$", None),
        ("outbreak", 8007, "The last 2 counts average 54%", None),
        ("outbreak", 7003, "is 1.22 (", "is 5 days"),
    ],
)
def test_the_sentence_at_this_set(monkeypatch, study, number, right, wrong):
    text = told(monkeypatch, study, number).text.replace("\xa0", " ")
    assert right in text
    assert wrong is None or wrong not in text


def test_seir_fits_no_worse_than_its_limit_sir(monkeypatch):
    ranking = told(monkeypatch, "outbreak", 7012).variables["ranking"]
    assert ranking.log_likelihood["SEIR"] > ranking.log_likelihood["chosen"] - 0.05


def test_a_control_that_only_postpones_deaths_shows_its_final_toll():
    rates = {"r0": 14, "c0": 0.035, "u0": 0, "umax": 0.23, "alpha": 0.2, "beta": 0.078}
    rates |= {"gamma": 0.067, "delta": 4.5, "lambda": 0.053}
    setting = {"rates": rates, "start": {"S": 8_896_850, "I": 3150}, "horizon": 30}
    tolls = narrate("control/04_best_control", **setting, doses=1e6, contacts=64).results["tolls"]
    assert [tolls["constant"], tolls["schedule"]] == pytest.approx([1_401_749, 1_413_964], 1e-4)


def test_a_feedback_that_does_not_react_is_not_called_late():
    rates = {"r0": 19, "c0": 0.031, "u0": 0.00201, "umax": 0.68, "alpha": 0.052, "beta": 0.0011}
    rates |= {"gamma": 36, "delta": 0.3, "lambda": 0.0028}
    setting = {"rates": rates, "start": {"S": 3_699_700, "I": 300}, "horizon": 86}
    found = narrate("control/04_best_control", **setting, doses=2.2e6, contacts=17)
    assert found.variables["law"]["gamma"] == 0 and "Feedback reacts" not in found.text


def test_a_trough_after_the_interval_is_warned_of():
    rates = {"beta": 0.555864, "gamma": 0.3, "mu": 0.00542, "nu": 0.00542}
    setting = {"interval": [0, 38], "steps": 500, "start": {"S": 254, "I": 1, "R": 5}}
    text = narrate("runge-kutta/04_limits", **rates, **setting).text
    assert "After day 38, $I$ falls below one person" in text


def test_an_interval_holds_the_other_valleys_that_fit():
    counts = pd.Series([6, 6, 3, 1, 1, 0, 0, 0, 0, 1, 0, 1, 0, 1] + [0] * 16, 7 * np.arange(30))
    fit = ep.fit(ep.model("sir"), counts, "incidence", population=96_000, loss="negative-binomial")
    assert 2 * (fit.loss_at(beta=1, gamma=1.046, I=0.93) - fit.loss) < fit.cutoff
    assert fit.profile("beta").high > 1 and fit.profile("gamma").high > 1.046
