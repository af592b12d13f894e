"""The outbreak study: other counts give other, true sentences."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from counting import new_cases, written
from reporting import build, narrate

import epilab as ep
from epilab.studies.outbreak import figures, verdicts

ITALY = "dpc-covid19-ita-andamento-nazionale.csv"
ITALIAN = {"reading": {"column": "nuovi_positivi"}, "kind": "incidence", "population": 6e7}


def test_the_boarding_school():
    fit = narrate("outbreak/02_fit")
    assert fit.results["loss"] == pytest.approx(60.4366, abs=5e-5)
    assert "$R_0 = 3.28$ others, with a 95% interval of 2.73 – 4.00" in fit.text
    assert "Keeling and Rohani" in fit.text and fit.results["model_fits"]
    models = narrate("outbreak/03_models")
    assert "least squares | 1.6998 | 0.44687 | 3.80 (3.53 – 4.10) | 3874.357" in models.text
    assert "The lowest AIC is that of SEIR" in models.text
    forecast = narrate("outbreak/04_forecast")
    assert "the model's forecast is the better one" in forecast.text

    sections = [narrate("outbreak/01_data").section, fit.section, models.section, forecast.section]
    closing = narrate("outbreak/05_conclusion", earlier=sections)
    assert "is 3.28, with a 95% interval of 2.73 – 4.00" in closing.text
    assert closing.results["doubts"] == ["rival", "models", "noise", "band"]
    assert 2.73 < models.variables["freed"]["chosen"].reproduction < 4  # so no doubt on that count
    for k, heading in enumerate(["The data.", "The fit.", "Other models.", "The forecast."]):
        rest = narrate("outbreak/05_conclusion", earlier=sections[:k] + sections[k + 1 :])
        assert heading in closing.text and heading not in rest.text
    assert "nothing to conclude" in narrate("outbreak/05_conclusion").text
    for language in ("pl", "uk"):
        text = narrate("outbreak/05_conclusion", earlier=sections, language=language).text
        assert "3,28" in text and not re.search(r"\b(the|and|of)\b", text)


def test_early_growth(tmp_path):
    data = written(tmp_path / "growth.csv", 50 * np.exp(0.25 * np.arange(14)))
    options = {"data": data, "kind": "incidence", "population": 1e9}
    assert "is not over" in narrate("outbreak/01_data", **options).text
    fit = narrate("outbreak/02_fit", **options)
    assert "Only the growth rate is determined" in fit.text
    assert "do not determine the reproduction number" in fit.text
    assert "one case causes" not in fit.text and not fit.results["rates_determined"]


def test_a_first_case_on_the_last_day_leaves_nothing_to_forecast_from(tmp_path):
    options = {"data": written(tmp_path / "late.csv", [0] * 9 + [3]), "loss": "poisson"}
    assert "too few counts to hold any out" in narrate("outbreak/04_forecast", **options).text


def test_fixed_rates_get_no_interval():
    text = narrate("outbreak/02_fit", fixed={"beta": 1.7, "gamma": 0.5}).text
    assert "The fixed values give $R_0 = 3.4$" in text and "confine" not in text


def test_a_declared_model_with_a_flow_that_the_rivals_lack(tmp_path):
    flows = {"S -> I": "b*S*I/N", "I -> R": "g*I", "I -> D": "m*I"}
    options = {
        "data": written(tmp_path / "deaths.csv", new_cases(0.02)),
        "model": {"flows": flows, "infected": ["I"]},
        "kind": "incidence",
        "observe": "D",
        "population": 1e5,
        "fixed": {"g": 0.2},
    }
    assert "who pass I → D" in narrate("outbreak/02_fit", **options).text
    assert "SEIR could not be fitted" in narrate("outbreak/03_models", **options).text


@pytest.mark.parametrize(("language", "word"), [("pl", "Wniosek"), ("uk", "Висновок")])
def test_translations(language, word):
    for name in ("01_data", "02_fit", "04_forecast"):
        text = narrate(f"outbreak/{name}", language=language).text
        assert word in text and not re.search(r"\b(the|and|of)\b", text)


def test_italy_fits_by_the_wave_but_not_by_the_year(real_data):
    options = {"data": str(real_data / "series" / ITALY), **ITALIAN, "estimate": ["reporting"]}
    year = narrate("outbreak/02_fit", **options)
    assert "The model does not fit" in year.text and "one case causes" not in year.text
    waves = narrate("outbreak/03_models", **options | {"estimate": []}).text
    end = re.search(r"^2020-02-24 \| (\S+) \| 3\.\d+ \(", waves, re.M)[1]
    counts = ep.read_cases(options["data"], **ITALIAN["reading"])
    weekly = counts.rolling(7, center=True).mean().loc[60:240]
    day = (pd.Timestamp(end) - pd.Timestamp("2020-02-24")).days
    assert weekly[day] < 1.1 * weekly.min()  # the first wave ends in the summer's trough
    wave = narrate("outbreak/02_fit", **options, until="2020-06-30")
    assert "does not fit" not in wave.text and "too narrow" in wave.text
    assert "running out of susceptible people" in wave.text
    models = narrate("outbreak/03_models", **options, until="2020-06-30")
    assert "described without missed cases, by falling transmission" in models.text


def test_the_falls_in_guineas_totals_are_reported(real_data):
    options = {
        "data": str(real_data / "series" / "Ebola_outbreak_West_Africa_data.csv"),
        "reading": {"column": "Guinea_Cases"},
        "kind": "cumulative",
        "population": 12e6,
    }
    assert "The number of falls in the total is 6" in narrate("outbreak/01_data", **options).text
    fit = narrate("outbreak/02_fit", **options)
    assert {"left out", "misfit"} <= fit.results["warnings"].keys()
    assert "Fix a rate" not in fit.text and not fit.results["rates_determined"]
    assert fit.results["curve"]["151"] == pytest.approx(607, rel=0.05)
    models = narrate("outbreak/03_models", **options).text
    assert re.search(r"latest phase begins on \d+ July 2014 .* doubling in 1\d", models)
    assert "growth rates are all that can be quoted" in models and "$1 + rD$" in models


def test_a_stray_count_is_named(tmp_path):
    counts = new_cases()
    counts[55] *= 4
    options = {"data": written(tmp_path / "stray.csv", counts), "kind": "incidence"}
    assert "that of day 55, lies" in narrate("outbreak/02_fit", **options, population=1e5).text


def test_a_reporting_fraction_that_may_be_1_is_not_determined(tmp_path):
    data = written(tmp_path / "early.csv", new_cases(0.1)[:14])
    options = {"kind": "incidence", "population": 1e5, "fixed": {"gamma": 0.2}}
    fit = narrate("outbreak/02_fit", data=data, estimate=["reporting"], **options)
    assert fit.results["intervals"]["reporting"]["high"] == 1
    assert "The reporting fraction is not determined" in fit.text
    assert "were counted" not in fit.text and "none seem to be missed" not in fit.text
    data = written(tmp_path / "whole.csv", new_cases(0.1))
    fit = narrate("outbreak/02_fit", data=data, estimate=["reporting"], **options)
    assert re.search(r"(9\.\d|10\.\d)% of the cases were counted, with a 95% interval", fit.text)


@pytest.mark.parametrize("kind", ["incidence", "cumulative"])
def test_deaths_are_not_called_cases(tmp_path, kind):
    counts = new_cases(0.02) if kind == "incidence" else new_cases(0.02).cumsum()
    options = {"data": written(tmp_path / "deaths.csv", counts, "deaths"), "kind": kind}
    options |= {"population": 1e5, "observe": "I -> R"}
    data = narrate("outbreak/01_data", **options)
    fit = narrate("outbreak/02_fit", **options, fixed={"gamma": 0.2}, estimate=["reporting"])
    assert "people who pass I → R" in data.text and "% of I → R" in fit.text
    assert "cases" not in data.text + fit.text
    figures = data.variables["as_read"], fit.variables["with_band"]
    assert all("I → R" in figure.axes[1].get_ylabel() for figure in figures)


@pytest.mark.parametrize(
    ("counts", "kind", "told"),
    [
        ([300, 900, 500, 20], "incidence", "the counts are too high or $N$ is too low"),
        ([1, 0, 2, 1, 0], "prevalence", "rise and fall by chance"),
        ([90, 50, 20, 5], "prevalence", "the rise of the outbreak is not seen"),
        ([68, 77, 40, 5], "incidence", "the rise of the outbreak is not seen"),
        ([0, 0, 0], "incidence", "no outbreak to fit"),
    ],
)
def test_counts_that_say_little(tmp_path, counts, kind, told):
    text = narrate("outbreak/01_data", data=written(tmp_path / "x.csv", counts), kind=kind).text
    assert told in text and "a decline as well" not in text


def test_six_counts_give_no_statistics(tmp_path):
    data = written(tmp_path / "six.csv", [3, 30, 200, 150, 40, 12])
    assert "So few counts cannot test the model" in narrate("outbreak/02_fit", data=data).text
    models = narrate("outbreak/03_models", data=data).text
    assert "AIC cannot choose" in models and "too few counts to find where their course" in models
    assert "one phase throughout" not in models and "noise or a turn" not in models
    forecast = narrate("outbreak/04_forecast", data=data).text
    assert " of 1 count." in forecast and "chance may decide" in forecast
    assert "too few for a 95% band" not in forecast


def test_a_rise_too_recent_for_a_phase_is_not_hidden():
    counts = [*np.round(5000 * 0.8 ** np.arange(20)), 100, 150]
    fit = ep.fit(ep.model("sir"), pd.Series(counts, 7 * np.arange(22)), population=1e6)
    found = verdicts.latest(fit)
    assert found.course != "decline" or found.turn == "up"
    assert verdicts.latest(fit.refit(until=133)).turn == "none"


def test_an_interval_about_1_settles_nothing(tmp_path):
    data = written(tmp_path / "flat.csv", [20, 23, 18, 21, 19, 22, 20, 17, 21, 20])
    fit = narrate("outbreak/02_fit", data=data, population=1e6, fixed={"gamma": 0.2})
    assert "do not settle whether the disease can spread" in fit.text
    assert fit.variables["fit"].profile().spelt(1.0000412) == "1.00004"


def test_the_start_holds_no_more_than_the_population():
    told = narrate("outbreak/02_fit", fixed={"beta": 1.7}, since=5, estimate=["S"])
    fit = told.variables["fit"]
    assert sum(fit.start.values()) == pytest.approx(763) and fit.profile("S").high <= 763 - 298
    assert fit.reproduction == pytest.approx(1.7 * fit.start["S"] / 763 / fit.rates["gamma"])
    assert "At the start, one case causes $R_e" in told.text
    assert "Among susceptible people, one case" in narrate("outbreak/02_fit", since=3).text


def test_a_small_wave_in_a_large_population_confines_nothing(tmp_path):
    counts = np.round(900 / np.cosh(0.2 * (np.arange(35) - 17)) ** 2)
    options = {"data": str(tmp_path / "wave.csv"), "kind": "incidence", "population": 1e6}
    pd.Series(counts, 7 * np.arange(35), name="cases").to_csv(options["data"], index_label="day")
    told = narrate("outbreak/02_fit", **options, loss="squares")
    assert told.results["verdicts"]["reproduction"] == "artefact" and "confine" not in told.text
    assert "less than one infected person" in told.text
    fit = told.variables["fit"]
    capped = fit.refit(bounds={"beta": (0, 1)})
    assert verdicts.contest({"chosen": fit, "SIR": capped}).held_back == ["SIR"]


def test_small_errors_in_a_pattern_still_narrow_the_intervals(tmp_path):
    days = np.arange(30)
    data = written(tmp_path / "ripple.csv", 5e4 * 0.9**days * (1 + 0.01 * np.sin(days / 2)))
    told = narrate("outbreak/02_fit", data=data, population=1e8, fixed={"gamma": 0.2})
    assert "they run in a pattern, so the intervals are too narrow" in told.text
    assert verdicts.doubts(told.results["verdicts"], {}, {}) == ["residuals"]


def test_nothing_to_estimate_and_no_reproduction_number():
    fit = narrate("outbreak/02_fit", fixed={"beta": 0, "gamma": 0.5}, loss="squares")
    assert "further starts" not in fit.text and "The estimates are" not in fit.text
    assert "Profile likelihoods" not in fit.text
    text = narrate("outbreak/02_fit", fixed={"beta": 0}, since=4, loss="poisson").text
    assert "it has no finite value above 0" in text and "follows the counts" not in text


def test_no_pattern_or_growth_is_read_into_level_counts(tmp_path):
    told = narrate("outbreak/02_fit", data=written(tmp_path / "level.csv", [40] * 10))
    assert "a correlation of 0.00" in told.text and "too narrow" not in told.text
    options = {"population": 2e7, "loss": "negative-binomial"}
    fit = ep.fit(ep.model("sir"), [1, 0, 2, 1, 4, 0, 1, 3, 2, 2], "incidence", **options)
    assert "growth" not in fit.findings and verdicts.latest(fit).course == "unclear"


def test_the_interval_of_r0_holds_what_the_rates_allow():
    counts = [0, 0, 1, 0, 2, 1, 0, 0, 1, 0, 0, 0]
    fit = ep.fit(ep.model("sir"), counts, "incidence", population=150, loss="poisson")
    assert fit.profile("gamma").low == 0 and fit.profile().high == np.inf


def test_koreas_burst_is_no_sir_wave(real_data):
    file = real_data / "series" / "time_series_covid19_confirmed_global.csv"
    cases = ep.read_cases(file, where={"Country/Region": "Korea, South"})
    options = {"population": 51e6, "guess": {"reporting": None}, "loss": "negative-binomial"}
    assert "misfit" in ep.fit(ep.model("sir"), cases, "cumulative", **options).findings


def test_the_time_limit_ends_a_cobyla_that_stalls(tmp_path):
    pytest.importorskip("nlopt")
    stall = "import nlopt\nnlopt.opt.optimize = lambda *arguments: sum(range(10**14))"
    call = """ep.fit(ep.model("sir"), [3, 8, 26, 76, 225], population=763,
        guess={"beta": 1}, optimizer="cobyla")"""
    cells = [nbformat.v4.new_code_cell(code) for code in (stall, "import epilab as ep\n" + call)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "stalls.ipynb")
    (tmp_path / "study.yaml").write_text("time_limit: 4\nsections: [./stalls.ipynb]", "utf-8")
    with pytest.raises(ep.EpilabError, match="stopped at the time limit of 4 s"):
        build(tmp_path / "study.yaml", tmp_path)


@pytest.mark.parametrize(
    ("flows", "fixed", "expected"),
    [
        ({"S -> I": "b*exp(-fade*t)*S*I/N", "I -> R": "g*I"}, {"g": 0.2}, True),
        ({"S -> I": "beta*S*I/N", "I -> R": "kappa*I"}, {}, False),
    ],
)
def test_growth_gives_the_number_only_if_one_free_rate_sets_it(flows, fixed, expected):
    counts = pd.Series(np.round(20 * np.exp(0.2 * np.arange(14))))
    fit = ep.fit(ep.Model(flows, ["I"]), counts, "incidence", population=1e9, fixed=fixed)
    assert "growth" in fit.findings
    assert (verdicts.reproduction(fit) == "determined") is expected


def test_one_high_count_among_noisy_ones_is_no_rise():
    falling = 35_000 * 0.975 ** np.arange(100)
    noisy = pd.Series(np.random.default_rng(1).negative_binomial(7, 7 / (7 + falling)))
    noisy[0], noisy[12] = 27_000, 73_000
    what = verdicts.subject(ep.model("sir"), None, "prevalence")
    assert verdicts.ending(noisy, "prevalence", what).verdict == "only decline"
    noisy[0] = 5000
    assert verdicts.ending(noisy, "prevalence", what).verdict == "declined"


def test_a_wide_profile_shows_the_ridge_between_its_valleys(real_data):
    cases = ep.read_cases(real_data / "series/curve-plague-bombay.xlsx", column="cases1")
    given = {
        "population": 1e6,
        "guess": {"reporting": None},
        "until": 174,
        "loss": "negative-binomial",
    }
    panels = figures.profiles(ep.fit(ep.model("sir"), cases, "incidence", **given)).axes
    gamma, share = (x.lines[0].get_xydata().T for x in panels if x.get_xlabel() in "γρ")
    assert np.interp(0.05, *gamma) == pytest.approx(10, abs=1)
    assert np.interp([0.05, 0.1], *share) == pytest.approx([2.0, 0.9], abs=0.15)


def test_a_narrow_range_that_a_bound_ends_is_not_called_undetermined(tmp_path):
    given = {"kind": "incidence", "population": 100_000, "bounds": {"reporting": [0.5, 0.9]}}
    found = narrate("outbreak/02_fit", data=written(tmp_path / "a.csv", new_cases(0.5)), **given)
    assert found.results["verdicts"]["reporting"] == "bounded"
    assert "cut that range short" in found.text and "fraction is not determined" not in found.text


def test_a_band_that_reaches_the_population_is_not_called_fair(tmp_path):
    counts = [3, 20, 35, 260, 300, 740, 420, 800, 480, 760, 600, 640]
    data = written(tmp_path / "a.csv", counts)
    found = narrate("outbreak/04_forecast", data=data, population=820)
    assert found.variables["ahead"].table["high"].max() == 820
    assert "reaches the whole population" in found.text
