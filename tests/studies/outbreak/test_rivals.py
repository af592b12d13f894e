"""The outbreak study's section on other models: rivals, phases and waves."""

import re

import numpy as np
import pandas as pd
import pytest
from counting import new_cases, written
from reporting import narrate

import epilab as ep


def test_too_few_counts_for_a_forecast_or_a_rival(tmp_path):
    options = {"data": written(tmp_path / "few.csv", [3, 30, 200, 150]), "loss": "squares"}
    assert "too few counts to hold any out" in narrate("outbreak/04_forecast", **options).text
    assert "No other model could be fitted" in narrate("outbreak/03_models", **options).text


def test_two_waves_get_a_window_each(tmp_path):
    data = written(tmp_path / "two.csv", np.tile(new_cases(), 2))
    models = narrate("outbreak/03_models", data=data, kind="incidence", population=1e5)
    assert np.ravel(models.results["waves"]).tolist() == pytest.approx([0, 69, 69, 139], abs=3)
    assert "To study one wave" in models.text and "None of these models fits" in models.text
    assert re.search(r"^0 \| \d+ \| 2\.[45]", models.text, re.M)


def test_the_phases_of_a_running_total_are_those_of_its_increments(tmp_path):
    data = written(tmp_path / "total.csv", new_cases().cumsum()[::5])
    models = narrate("outbreak/03_models", data=data, kind="cumulative", population=1e5)
    closing = narrate("outbreak/05_conclusion", earlier=[models.section]).text
    assert "increments of the running total" in models.text
    assert "the counts halve" in closing and "increments of the running total" in closing


def test_a_turn_too_near_the_start_for_a_phase_is_admitted(tmp_path):
    counts = [1144, 4883, 13294, 19941, 17492, 8558, 3502, 1446, 651, 314, 183, 99, 48, 28, 12]
    given = {"kind": "incidence", "population": 102_000, "fixed": {"gamma": 0.72}}
    found = narrate("outbreak/03_models", data=written(tmp_path / "cases.csv", counts), **given)
    assert "as short as we allow" in found.text


def test_a_lead_that_rests_on_an_exact_first_count_is_said_to(tmp_path):
    counts = [18, 20, 29, 42, 69, 81, 91, 117, 119, 165, 198, 219, 156, 142, 168, 116, 80, 80]
    pd.Series(counts, pd.RangeIndex(0, 126, 7, name="day"), name="cases").to_csv(tmp_path / "a.csv")
    given = {"data": str(tmp_path / "a.csv"), "population": 1800, "fixed": {"gamma": 0.0818}}
    found = narrate("outbreak/03_models", **given, model="seir", loss="poisson")
    assert found.results["verdicts"]["contest"]["gap"] == pytest.approx(19.9, abs=0.1)
    assert found.results["verdicts"]["anchor"]["gap"] == pytest.approx(0.3, abs=0.1)
    assert "With that initial value estimated too" in found.text


def test_a_rival_that_contains_sir_fits_no_worse_than_it(tmp_path):
    counts = [16, 76, 347, 911, 6242, 8854, 3126, 2122, 335, 128, 75, 54, 17]
    given = {"data": written(tmp_path / "a.csv", counts), "kind": "incidence", "population": 23_698}
    fits = narrate("outbreak/03_models", **given).variables["fits"]
    assert fits["chosen"].log_likelihood == pytest.approx(-77.65, abs=0.01)
    assert min(fit.log_likelihood for fit in fits.values()) > -77.67


def test_a_latency_that_is_short_only_beside_recovery_still_matters(tmp_path):
    rates = {"beta": 4, "sigma": 0.2, "gamma": 0.001}
    run = ep.solve(ep.model("seir"), rates, {"S": 99_950, "I": 50}, 25)
    ill = np.interp(np.arange(26), run.index, run["I"])
    given = {"population": 100_000, "fixed": {"gamma": 0.001}, "loss": "poisson"}
    found = narrate("outbreak/03_models", data=written(tmp_path / "a.csv", ill), **given)
    assert found.variables["fits"]["SEIR"].rates["sigma"] == pytest.approx(0.2, rel=0.1)
    assert "in effect it is SIR" not in found.text


def test_seir_without_a_latency_is_called_sir(tmp_path):
    counts = [16, 76, 347, 911, 6242, 8854, 3126, 2122, 335, 128, 75, 54, 17]
    given = {"kind": "incidence", "population": 23_698, "fixed": {"gamma": 0.001}}
    found = narrate("outbreak/03_models", data=written(tmp_path / "a.csv", counts), **given)
    assert "in effect it is SIR" in found.text and "SEIR" in found.results["verdicts"]["plain_sir"]
