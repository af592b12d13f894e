"""What a reader could wrongly conclude from a true sentence, and the words that prevent it."""

import re

import numpy as np
import pandas as pd
import pytest
from counting import new_cases, written
from reporting import narrate

import epilab as ep
from epilab.studies.outbreak import figures, situation

SERIAL = {"mean": 4.7, "sd": 2.9}


def test_a_flat_valley_is_drawn_without_ridges(real_data):
    cases = ep.read_cases(real_data / "series/curve-plague-bombay.xlsx", column="cases1")
    given = {"observe": "I -> R", "loss": "squares", "guess": {"reporting": None}, "until": 175}
    fit = ep.fit(ep.model("sir"), cases, "incidence", population=1e6, **given)
    for panel in figures.profiles(fit).axes[:2]:
        rates, deviances = panel.lines[0].get_xydata().T
        assert deviances[(rates > 1) & (rates < 12)].max() < 0.8


def test_gaps_are_those_between_counts(tmp_path):
    rows = "0,\n1,\n5,\n6,\n7,\n10,4\n13,5\n16,\n19,8\n22,9\n31,12\n"
    (tmp_path / "a.csv").write_text("day,cases\n" + rows)
    cases = ep.read_cases(tmp_path / "a.csv")
    assert cases.attrs["step"] == 3 and len(cases.attrs["gaps"]) == 2
    assert any("not filled with zeros: 2 (" in note for note in cases.attrs["notes"])


@pytest.mark.parametrize("first", [0, 1])
def test_a_shift_of_the_files_day_numbers_is_stated(tmp_path, first):
    table = pd.DataFrame({"day": first + np.arange(12), "ill": 10 + np.arange(12) ** 2})
    table.to_csv(tmp_path / "a.csv", index=False)
    given = {"data": str(tmp_path / "a.csv")}
    page = narrate("outbreak/summary", earlier=[narrate("outbreak/trend", **given).section])
    for text in (page.text, narrate("outbreak/01_data", **given).text):
        assert (f"the row numbered {first} in the file" in text) == bool(first)


@pytest.mark.parametrize(("blunder", "mostly"), [(1000, "model"), (1, "")])
def test_a_method_that_loses_by_one_date_is_named(blunder, mostly):
    scores = {"series": [10] * 9, "baseline": [20] * 9, "model": [blunder] + [5] * 8}
    tried = pd.DataFrame(scores).rename_axis("origin").reset_index()
    tried = tried.melt("origin", var_name="method", value_name="score").assign(in_50=1, in_95=1)
    assert situation.lead(tried).mostly == mostly


@pytest.mark.parametrize(("tail", "creeps"), [([0] * 12, True), ([3] * 12, False)])
def test_an_rt_that_rises_without_cases_is_explained(tmp_path, tail, creeps):
    data = written(tmp_path / "a.csv", [*(300 * 0.8 ** np.arange(20)), *tail])
    found = narrate("outbreak/trend", data=data, kind="incidence", serial=SERIAL, incomplete=0)
    assert ("not from new infections" in found.text) == creeps


@pytest.mark.parametrize(("top", "shoulders"), [(2700, [2]), (3500, [])])
def test_a_slight_rise_between_two_waves_is_called_a_shoulder(tmp_path, top, shoulders):
    counts = np.interp(range(150), [0, 30, 60, 85, 120, 149], [500, 4000, 2400, top, 1500, 3000])
    found = narrate("outbreak/trend", data=written(tmp_path / "a.csv", counts))
    assert len(found.results["waves"]) == 3 and found.results["shoulders"] == shoulders
    assert ("may be only shoulders: 2." in found.text) == bool(shoulders)


def test_a_forecast_that_keeps_up_with_the_trend_is_not_called_damped():
    counts = 2000 * np.exp(0.01 * np.arange(15))
    series = {"days": list(range(15)), "counts": list(counts), "revised": [], "interpolated": False}
    now = {"course": "growing", "growth": 0.01, "since": 0, "rows": 15, "weekdays": False}
    trend = {"series": series, "present": now | {"line": counts[[0, -1]]}, "late": 0, "step": 1}
    trend |= {"latest": {"change": 0.01, "rows": 1}, "kind": "prevalence", "disagree": False}
    trend |= {"side": "none", "latest_rt": None}
    for growth, is_damped in ((0.009, False), (0.003, True)):
        medians = counts[-1] * np.exp(growth * np.arange(1, 15))
        table = {k: {"median": x, "low": x / 2, "high": 2 * x} for k, x in enumerate(medians)}
        outlook = {"table": table, "lead": {"method": "series", "origins": 9}}
        assert ("damped" in situation.cautions(trend, outlook, {})) == is_damped


def test_an_unbelievable_winner_and_its_equal_are_named(real_data):
    given = {"data": str(real_data / "series/time_series_covid19_confirmed_global.csv")}
    given |= {"reading": {"where": {"Province/State": "Hunan"}}, "kind": "cumulative"}
    models = narrate("outbreak/03_models", population=69e6, estimate=["reporting"], **given)
    closing = narrate("outbreak/05_conclusion", earlier=[models.section]).text
    assert "and so as good: SIR with fading transmission." in models.text
    assert "Another rival is about as good" in closing
    assert "hard to believe" in models.text and "hard to believe" in closing


def test_the_conclusion_keeps_the_reservations_of_the_fit(real_data):
    given = {"data": str(real_data / "series/time_series_covid19_confirmed_global.csv")}
    given |= {"reading": {"where": {"Country/Region": "Iran"}}, "kind": "cumulative"}
    given |= {"population": 83e6, "estimate": ["reporting"], "loss": "squares"}
    given["fixed"] = {"gamma": 1 / 7}
    fit, models = (narrate(f"outbreak/{name}", **given) for name in ("02_fit", "03_models"))
    closing = narrate("outbreak/05_conclusion", earlier=[fit.section, models.section])
    assert {"hidden", "refuted"} <= set(closing.results["doubts"])
    assert "only the days that have cases" in models.text
    assert "from 0.1% to" not in fit.text


def test_the_size_is_given_for_the_interval_that_the_likelihood_uses(tmp_path):
    days = np.cumsum([0, 2, 2, 2, 3, 3, 4, 5, 7, 6])
    table = pd.DataFrame({"day": days, "total": np.round(50 * np.exp(0.1 * days))})
    table.to_csv(tmp_path / "a.csv", index=False)
    given = {"kind": "cumulative", "population": 1e6, "fixed": {"gamma": 0.1}}
    text = narrate("outbreak/02_fit", data=str(tmp_path / "a.csv"), **given).text
    assert "the median interval, 3\xa0days" in text


@pytest.mark.parametrize(
    ("last", "stalls"), [([24, 36, 27, 36], True), ([50, 80, 120, 190], False)]
)
def test_growth_that_has_levelled_off_within_its_window_is_flagged(tmp_path, last, stalls):
    trend = narrate("outbreak/trend", data=written(tmp_path / "a.csv", [0, 3, 4, 6, 21, 35, *last]))
    page = narrate("outbreak/summary", earlier=[trend.section]).text
    assert "Trend: growing" in page and ("may have slowed or stopped" in page) == stalls


def test_a_forecast_that_beats_a_missed_report_is_not_credited(tmp_path):
    counts = np.round(20 * 1.1 ** np.arange(25))
    counts[19] = 0
    given = {"kind": "incidence", "population": 1e7, "fixed": {"gamma": 0.2}, "holdout": 5}
    text = narrate("outbreak/04_forecast", data=written(tmp_path / "a.csv", counts), **given).text
    assert "is the better one" in text and "was a weak rival" in text


def test_the_forecasts_last_date_is_among_those_quoted():
    table = pd.DataFrame({"median": 100.0, "high": 200.0}, range(1, 11))
    assert list(situation.highlights(table, daily=True)) == [7, 10]


def test_the_rival_that_starts_from_latent_cases_says_so(tmp_path):
    data = written(tmp_path / "a.csv", [0, 3, 4, 6, 21, 35, 24, 36, 27, 36])
    text = narrate("outbreak/03_models", data=data, population=120).text
    assert "$E(0)$ is estimated in place of $I(0)$" in text


def test_an_outbreak_that_has_ended_has_not_stalled(tmp_path):
    counts = [2, 9, 30, 80, 150, 120, 70, 40, 20, 9, 4, 5, 3, 2, 0, 0, 0, 0]
    trend = narrate("outbreak/trend", data=written(tmp_path / "a.csv", counts), incomplete=0)
    assert trend.results["present"]["course"] == "falling" and not trend.results["stalls"]


def test_each_noise_is_listed_with_its_reporting_fraction(tmp_path):
    given = {"kind": "incidence", "population": 1e5, "estimate": ["reporting"]}
    data = written(tmp_path / "a.csv", new_cases(0.3)[:60])
    text = narrate("outbreak/03_models", data=data, fixed={"gamma": 0.2}, **given).text
    assert re.search(r"^Poisson \| 0\.(49|50)\d* \| 0\.(29|30)\d* \|", text, re.M)
