"""A release's notebooks, parameter files and code files, on its own package and on today's."""

import json
import re
import shutil
from functools import cache

import pytest
from history import ROOT, python
from reporting import Built

pytestmark = pytest.mark.release

LANGUAGES = {
    "sir-demography": ["en", "pl"],
    "runge-kutta": ["en", "pl"],
    "control": ["en", "uk"],
    "contagion": ["en"],
    "outbreak": ["en", "pl", "uk"],
    "own-model": ["en"],
}
EDITIONS = [(study, code) for study, codes in LANGUAGES.items() for code in codes]
# By their path in results.json, the values that need not agree to 1e-6, and how far they must.
SEARCHED = {"04_best_control.*feedback": 1e-5}  # its last digits vary with the threads
SEARCHED |= {"07_estimation.*/evaluations": None}  # the last bit of a scale sends it another way
CORRECTED = SEARCHED | {"schedule": None}  # the release missed better ones, as a test below shows
REWORKED = CORRECTED | {
    "07_estimation|08_step": 3e-5,  # SciPy's and NLopt's own calls stop elsewhere in the valley
    "01_methods.*(convergence|order)|headline/order": 0.005,  # another exact solution, to 1e-8
    "02_scheme.*/error": None,  # the largest compartment hid the error of the cases
}


@cache
def built(package, release, folders, study, language):
    """The study, built by a package in a project that holds these folders of the release."""
    project = release.with_name(f"{release.name}-{package == release}-{len(folders)}")
    for name in folders:
        shutil.copytree(release / name, project / name, dirs_exist_ok=True)
    options = ["--engine", "typst", "--set", f"language={language}", "--out", language]
    python(package, "-m", "epilab", "report", f"params/{study}.yaml", *options, cwd=project)
    return Built(project / language / study, [])


def as_released(release, study, language):
    return built(release, release, ("params", "notebooks"), study, language)


def leaves(value, path=""):
    if isinstance(value, dict | list) and value:
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for key, each in items for k, v in leaves(each, f"{path}/{key}").items()}
    return {path: value}


def values(report):
    """Every value of results.json that does not describe the machine, by its path."""
    content = {key: value for key, value in report.results.items() if key != "versions"}
    for number, section in enumerate(content.pop("sections")):
        for run in section["runs"]:
            content[f"{number} {section['notebook']} {run['entry']}"] = run
    return leaves(content)


def changes(before, after, allowed):
    def is_same(path, old, new):
        within = [share for pattern, share in allowed.items() if re.search(pattern, path)]
        if None in within:
            return True
        is_number, share = isinstance(old, float), max([1e-6, *within])
        return new == (pytest.approx(old, rel=share, abs=share / 1000) if is_number else old)

    return {
        path: (old, after.get(path, "missing"))
        for path, old in before.items()
        if not is_same(path, old, after.get(path, "missing"))
    }


@pytest.mark.parametrize(("study", "language"), EDITIONS)
def test_released_notebooks_give_their_results_in_their_language(release, study, language):
    before = as_released(release, study, language)
    after = built(ROOT, release, ("params", "notebooks"), study, language)
    assert len(values(before)) > 50
    assert changes(values(before), values(after), CORRECTED) == {}
    if language != "en":
        english = set(re.findall(r"[A-Z][a-z ,]{40,}", as_released(release, study, "en").text))
        assert len(english) > 10
        assert {x for x in english if x in after.text and x not in before.text} == set()


@pytest.mark.parametrize(("study", "language"), EDITIONS)
def test_a_released_code_file_prints_its_reports_results(release, study, language, tmp_path):
    script = as_released(release, study, language).folder / "report.py"
    printed = re.findall(r"^(\w+) = (.*)", python(ROOT, script, cwd=tmp_path), re.M)
    today = built(ROOT, release, ("params", "notebooks"), study, language).results
    results = [run["results"] for section in today["sections"] for run in section["runs"]]
    assert {name for name, _text in printed} == {name for run in results for name in run}
    for name, text in printed:
        found = leaves(json.loads(text))
        candidates = [leaves(run[name]) for run in results if name in run]
        searched = {"feedback": 1e-5} if study == "control" else {}
        assert any(changes(each, found, searched) == {} for each in candidates), name
    assert list(tmp_path.glob("figures/*.pdf"))


@pytest.mark.parametrize("study", LANGUAGES)
def test_a_released_parameter_file_gives_its_results_with_todays_notebooks(release, study):
    after = built(ROOT, release, ("params",), study, "en")
    before = as_released(release, study, "en")
    assert changes(values(before), values(after), REWORKED) == {}


def test_no_corrected_schedule_is_worse_than_the_released_one(release):
    before = values(as_released(release, "control", "en"))
    after = values(built(ROOT, release, ("params", "notebooks"), "control", "en"))
    deaths = [x for x in before if re.search(r"by_\w+/\d+/schedule$|plans/schedule/deaths", x)]
    assert len(deaths) > 10
    assert [x for x in deaths if after[x] > before[x] * (1 + 1e-5)] == []
