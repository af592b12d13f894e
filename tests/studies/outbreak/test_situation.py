"""The situation report: its first page against counts whose course is known."""

import json

import numpy as np
import pandas as pd
import pytest
from reporting import narrate
from typer.testing import CliRunner

import epilab as ep
from epilab.cli import app
from epilab.studies.outbreak import situation

SERIAL = {"mean": 4.7, "sd": 2.9}


def saved(path, counts):
    dates = pd.date_range("2021-03-01", periods=len(counts))
    pd.DataFrame({"date": dates, "cases": np.round(counts).astype(int)}).to_csv(path, index=False)
    return str(path)


def first_page(tmp_path, counts, **options):
    common = {"data": saved(tmp_path / "cases.csv", counts), "kind": "incidence"} | options
    trend = narrate("outbreak/trend", serial=SERIAL, **common)
    outlook = narrate("outbreak/outlook", origins=3, **common)
    return narrate("outbreak/summary", earlier=[trend.section, outlook.section])


def test_growth_is_given_with_its_doubling_time(tmp_path):
    page = first_page(tmp_path, 1000 * 2 ** (np.arange(40) / 10))
    assert "**Trend: growing.**" in page.text and "doubling every 10\xa0days" in page.text
    assert "more than one other" in page.text
    assert page.variables["unchanged"] == 24_000  # 1000 * 2**4.6, to two digits


def test_a_rebound_that_the_weekly_totals_do_not_follow_is_no_trend(tmp_path):
    page = first_page(tmp_path, [900] * 28 + [200, 250, 320, 400, 500, 640, 800])
    assert "the weekly totals do not point the same way" in page.text
    assert "doubling" not in page.text


@pytest.mark.parametrize(
    ("last", "caution"), [([50, 52, 49, 160], "single"), ([50, 0, 49, 51], "zero")]
)
def test_one_odd_count_is_named(tmp_path, last, caution):
    found = first_page(tmp_path, [50, 53, 47] * 8 + last).results["cautions"]
    assert {"single", "zero"} & set(found) == {caution}


def test_late_reports_are_left_out_unless_they_are_declared_real(tmp_path):
    counts = [*(500 * 1.03 ** np.arange(30)), 300]
    assert "The last 1 row may be incomplete" in first_page(tmp_path, counts).text
    assert "may be incomplete" not in first_page(tmp_path, counts, incomplete=0).text


@pytest.mark.parametrize(
    ("low", "high", "side"),
    [(1.1, 1.3, "above"), (0.87, 0.996, "near"), (0.9, 1.1, "around"), (0.3, 1.4, "wide")],
)
def test_the_side_of_rt(low, high, side):
    row = {"mean": (low + high) / 2, "low": low, "high": high}
    assert situation.side(pd.DataFrame([row])) == side


def test_without_a_population_the_command_gives_a_first_page_and_a_hub_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = np.random.default_rng(1).poisson(40 * 1.05 ** np.arange(42))
    words = ["fit", saved(tmp_path / "cases.csv", counts), "--kind=incidence", "--serial=4.7,2.9"]
    result = CliRunner().invoke(app, [*words, "--engine=typst"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    folder = tmp_path / "reports/cases"
    headline = json.loads((folder / "results.json").read_text("utf-8"))["headline"]
    assert headline["rt"] == pytest.approx(ep.rt(counts, SERIAL)["mean"].iloc[-1])
    page = (folder / "report.html").read_text("utf-8")
    assert page.index("What not to trust") < page.index("Is it growing now")
    assert "growth.present" not in page.replace("</span>", "")
    hub = pd.read_csv(folder / "forecast.csv")
    assert hub.groupby("horizon").size().to_dict() == dict.fromkeys(range(7), 23)
    assert hub.target_end_date.iloc[0] == "2021-04-12"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--prior=beta=normal(2, 1)"], "needs --population"),
        (["--population=1e5", "--prior=beta=nromal(2, 1)"], "Did you mean normal"),
        (["--serial=4.7"], "needs a mean and an sd"),
    ],
)
def test_a_wrong_option_writes_nothing(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    words = ["fit", saved(tmp_path / "cases.csv", np.arange(5, 25)), "--kind=incidence", *options]
    with pytest.raises(ep.EpilabError, match=message):
        CliRunner().invoke(app, words, catch_exceptions=False)
    assert [file.name for file in tmp_path.iterdir()] == ["cases.csv"]


def test_growth_on_its_line_is_no_odd_count_and_an_early_rt_is_doubted(tmp_path):
    found = first_page(tmp_path, 3.0 ** np.arange(9)).results["cautions"]
    assert "single" not in found and "early" in found


def test_a_total_that_was_revised_down_is_named(tmp_path):
    totals = np.cumsum([40] * 20 + [-30, 35, 38])
    assert "revised" in first_page(tmp_path, totals, kind="cumulative").results["cautions"]


def test_weekly_counts_are_also_compared_in_threes():
    weekly = pd.Series([9, 4, 3, 1, 17, 45, 23], 7 * np.arange(7))
    assert situation.threes(weekly, "incidence") == [85, 8]
    assert situation.threes(weekly.drop(21), "incidence") == []


def test_a_trend_that_the_last_rise_does_not_follow_is_not_carried_on(tmp_path):
    page = first_page(tmp_path, [1, 6, 26, 73, 222, 293], kind="prevalence")
    assert "slowing" in page.results["cautions"] and "went on unchanged" not in page.text


def test_a_rebound_is_held_against_the_weekly_totals(tmp_path):
    page = first_page(tmp_path, [300] * 23 + [150, 190, 240, 300, 380, 480, 600])
    assert "**Trend: growing.**" in page.text and "steep" in page.results["cautions"]


@pytest.mark.parametrize(("threes", "way"), [([85, 8], "up"), ([20, 50], "down"), ([9, 2], None)])
def test_a_jump_needs_twice_the_cases_and_enough_of_them(threes, way):
    assert situation.jump({"rows": 1}, threes) == way


def test_a_forecast_that_halts_a_fall_says_so():
    counts = 50_000 * 2 ** (-np.arange(15) / 6)
    trend = {"series": {"days": list(range(15)), "counts": list(counts), "revised": []}}
    trend["series"]["interpolated"] = False
    now = {"course": "falling", "growth": -np.log(2) / 6, "since": 0, "rows": 15, "weekdays": False}
    trend |= {"present": now | {"line": [counts[0], counts[-1]]}, "late": 0, "step": 1}
    trend |= {"latest": {"change": -0.55, "rows": 7}, "kind": "incidence", "disagree": False}
    trend |= {"side": "none", "latest_rt": None}

    def cautions(medians):
        table = {k: {"median": x, "low": x / 2, "high": 2 * x} for k, x in enumerate(medians)}
        outlook = {"table": table, "lead": {"method": "series", "origins": 9}}
        return {"held", "leap"} & set(situation.cautions(trend, outlook, {}))

    assert cautions(counts[-1] * 2 ** (-np.arange(1, 8) / 6)) == set()
    assert cautions([0.85 * counts[-1]] * 7) == {"held"}
    assert cautions([15 * counts[-1]] * 7) == {"held", "leap"}
    # With a weekly pattern, a week of the forecast is held against the same week of the trend.
    trend["present"]["weekdays"] = True
    assert cautions(counts[-1] * 2 ** (-np.arange(1, 8) / 6)) == set()
    assert cautions([0.85 * counts[-1]] * 7) == {"held"}


@pytest.mark.parametrize(
    ("course", "counts", "caution"),
    [
        ("growing", [400, 200, 150, 300, 900, 2700], {"dipped"}),
        ("growing", [150, 200, 400, 500, 900, 2700], set()),
        ("falling", [900, 2000, 2700, 900, 300, 100], {"peaked"}),
        ("falling", [2700, 2000, 900, 500, 300, 100], set()),
    ],
)
def test_a_trend_that_spans_a_turn_says_so(course, counts, caution):
    days = list(range(0, 42, 7))
    now = {"course": course, "growth": np.polyfit(days, np.log(counts), 1)[0], "since": 0}
    now |= {"rows": 6, "weekdays": False, "line": [counts[0], counts[-1]]}
    trend = {"series": {"days": days, "counts": counts, "revised": [], "interpolated": False}}
    trend |= {"present": now, "late": 0, "step": 7, "latest": {"change": None, "rows": 1}}
    trend |= {"kind": "incidence", "disagree": False, "side": "none", "latest_rt": None}
    assert {"dipped", "peaked"} & set(situation.cautions(trend, {}, {})) == caution


@pytest.mark.parametrize(("last", "warns"), [(60, "left"), (750, "turn"), (1400, None)])
def test_the_conclusion_warns_of_a_last_count_against_the_trend(tmp_path, last, warns):
    counts = [*(20 * 1.6 ** np.arange(9)), last]
    path = tmp_path / "weeks.csv"
    pd.DataFrame({"week": range(10), "cases": np.round(counts)}).to_csv(path, index=False)
    given = {"data": str(path), "kind": "incidence"}
    trend = narrate("outbreak/trend", **given)
    models = narrate("outbreak/03_models", population=1e6, fixed={"gamma": 0.2}, **given)
    text = narrate("outbreak/05_conclusion", earlier=[models.section, trend.section]).text
    assert ("may be noise or a turn" in text) == (warns == "turn")
    assert ("leaves out the last 1 row as incomplete" in text) == (warns == "left")


def test_weeks_without_a_case_are_called_that(tmp_path):
    page = first_page(tmp_path, [300, 200, 90, 40, 15, 4, 1] + [0] * 30)
    assert "hold no case" in page.text and "too few to show" not in page.text


def test_a_least_squares_forecast_is_symmetric_until_it_meets_zero():
    cases = pd.Series([150, 420, 1700, 3500, 7907, 7898, 3900, 1349], np.arange(8.0))
    method = situation.by_model(ep.model("sir"), "incidence", population=28_000, loss="squares")
    row = method(cases, 1).iloc[0]
    assert row[0.025] == 0 < row[0.25]
    assert row[0.5] - row[0.25] == pytest.approx(row[0.75] - row[0.5])


@pytest.mark.parametrize(("first", "expected"), [(400, True), (1100, False)])
def test_a_trend_that_spans_a_peak_is_said_to(tmp_path, first, expected):
    page = first_page(tmp_path, [first, 900, 300, 420, 130, 150, 40])
    assert "On average since" in page.text and "halving" in page.text
    assert ("begins before its highest count" in page.text) is expected
