"""`epilab fit`: from a case file to a parameter file and its report."""

import json

import numpy as np
import pytest
from counting import new_cases, written
from typer.testing import CliRunner

import epilab as ep
from epilab.cli import _fit, app


def command(*arguments):
    result = CliRunner().invoke(app, ["fit", *arguments], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


@pytest.fixture
def unbuilt(tmp_path, monkeypatch):
    """A working folder in which `epilab fit` stops once it has written the parameter file."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_fit, "build_report", lambda *arguments: None)
    written(tmp_path / "cases.csv", new_cases())
    return ["cases.csv", "--kind", "incidence", "--population", "1e5"]


def test_from_a_file_to_its_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "R_0 & #1: {my} 'cases' ż.csv"
    written(tmp_path / name, new_cases())
    command(name, "--kind", "incidence", "--population", "100000", "--engine", "typst")
    [results] = tmp_path.glob("reports/*/results.json")
    found = json.loads(results.read_text("utf-8"))
    assert found["title"] == "An outbreak: R_0 & #1: {my} 'cases' ż"
    assert found["headline"]["reproduction_number"] == pytest.approx(2.5, rel=0.05)
    assert found["sections"][-1]["notebook"] == "outbreak/05_conclusion"
    assert (results.parent / "report.pdf").read_bytes().startswith(b"%PDF")


def test_an_edited_parameter_file_is_never_replaced(unbuilt, tmp_path):
    (tmp_path / "params").mkdir()
    file = tmp_path / "params" / "cases.yaml"
    command(*unbuilt)
    command(*unbuilt, "--fix", "gamma=1/5", "--until", "50", "--observe", "S -> I")
    assert "fixed: {gamma: 0.2}" in file.read_text("utf-8")
    edited = file.read_text("utf-8").replace("authors: []", "authors: [Xx Yy]")
    file.write_text(edited, "utf-8")
    with pytest.raises(ep.EpilabError, match="you have edited it"):
        command(*unbuilt)
    assert file.read_text("utf-8") == edited
    command(*unbuilt, "--name", "other")
    assert (tmp_path / "params" / "other.yaml").exists()
    command(*unbuilt, "--out", "elsewhere")
    assert 'data: "../cases.csv"' in (tmp_path / "elsewhere" / "cases.yaml").read_text("utf-8")


def test_reporting_is_estimated_only_where_the_counts_ask_for_it(unbuilt, tmp_path):
    assert "reporting fraction" not in command(*unbuilt)
    written(tmp_path / "cases.csv", new_cases(0.05))
    assert "The reporting fraction is estimated" in command(*unbuilt)
    assert "estimate: [reporting]" in (tmp_path / "reports" / "cases.yaml").read_text("utf-8")
    assert "reporting fraction" not in command(*unbuilt, "--fix", "reporting=1")


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--population", "100,000"], "without a comma"),
        (["--population", "many"], "write a number"),
        (["--population", "0"], "from 2 to"),
        (["--fix", "gamma"], "needs a name and a value"),
        (["--fix", "gama=1"], "Did you mean gamma"),
        (["--model", "sier"], "Did you mean s"),
        (["--holdout", "500"], "can hold out"),
    ],
)
def test_bad_options_write_nothing(unbuilt, tmp_path, options, told):
    with pytest.raises(ep.EpilabError, match=told):
        command(*unbuilt, *options)
    assert not list(tmp_path.rglob("*.yaml"))


def test_options_that_four_counts_cannot_use_are_named(unbuilt, tmp_path):
    written(tmp_path / "cases.csv", [10, 21, 39, 82])
    said = command(*unbuilt, "--fix", "gamma=0.2", "--loss", "poisson", "--serial", "4,2")
    assert "does not use --serial" in said


def test_slow_growth_in_sierra_leone_asks_for_no_reporting_fraction(real_data, unbuilt):
    file = str(real_data / "series" / "Ebola_outbreak_West_Africa_data.csv")
    options = ["--column", "SierraLeone_Cases", "--kind", "cumulative", "--population", "1e6"]
    assert "reporting fraction" not in command(file, *options)


def test_a_first_count_that_is_off_does_not_bend_the_fit(unbuilt, tmp_path):
    rates, start = {"beta": 0.4, "gamma": 0.16}, {"S": 262_995, "I": 5}
    run = ep.solve(ep.model("sir"), rates, start, until=46, step=1)
    counts = np.random.default_rng(0).poisson(run["I"])
    written(tmp_path / "ill.csv", [14, *counts[1:]])
    said = command("ill.csv", "--kind", "prevalence", "--population", "263000")
    assert "I(0) is estimated" in said
    assert "estimate: [I]" in (tmp_path / "reports/ill.yaml").read_text("utf-8")
