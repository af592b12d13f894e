"""The code files that stand alone, on a machine like a lecturer's: five libraries and no epilab."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from history import ROOT
from reporting import build

pytestmark = pytest.mark.release

LIBRARIES = ["numpy", "scipy", "matplotlib", "pandas", "nlopt"]


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bare")
    uv = shutil.which("uv", path=Path(sys.executable).parent) or pytest.skip("needs uv: make setup")
    subprocess.run([uv, "venv", "--quiet", "--python", sys.executable, folder], check=True)
    pinned = ["--python", folder, "--constraint", ROOT / "requirements.lock"]
    subprocess.run([uv, "pip", "install", "--quiet", *pinned, *LIBRARIES], check=True)
    found = shutil.which("python", path=folder / ("Scripts" if os.name == "nt" else "bin"))
    for absent in ("epilab", "numba", "sympy"):
        assert subprocess.run(
            [found, "-I", "-c", f"import {absent}"], capture_output=True
        ).returncode
    return found


def handed_in(report, folder, python, change=lambda code: code):
    """The numbers that the code file prints under each heading, in an otherwise empty folder."""
    folder.mkdir()
    for path in report.folder.glob("*.csv"):
        shutil.copy(path, folder)
    code = change((report.folder / "report.py").read_text("utf-8"))
    (folder / "report.py").write_text(code, "utf-8")
    command = [python, "-I", "-X", "utf8", "report.py"]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stderr) == (0, "")
    parts = re.split(r"^===== (.*) =====$", done.stdout, flags=re.M)[1:]
    number = r"(?<![\w.])-?\d+\.?\d*(?:e[-+]?\d+)?"
    printed = zip(parts[::2], parts[1::2], strict=True)
    return {title: [float(x) for x in re.findall(number, text)] for title, text in printed}


def absent(values, printed):
    return [value for value in values if not any(x == pytest.approx(value, 1e-5) for x in printed)]


@pytest.mark.parametrize(("language", "task"), [("en", "Task"), ("pl", "Zadanie")])
def test_sir_demography_prints_the_reports_numbers(python, tmp_path, monkeypatch, language, task):
    if language == "en":  # the counts are then built in; otherwise a file goes with the code
        monkeypatch.delenv("EPILAB_DATA", raising=False)
        monkeypatch.setenv("EPILAB_CACHE", str(tmp_path / "cache"))
    report = build("sir-demography", tmp_path, f"language={language}")
    printed = handed_in(report, tmp_path / "as written", python)
    assert [title.partition(".")[0] for title in printed] == [f"{task} {n}" for n in range(1, 9)]
    solutions = [report.of("02_trajectories", entry) for entry in "bcd"]
    expected = [
        [float(r0) for r0 in report.of("01_equilibria")["stability"]],
        [run[name] for run in solutions for name in ("r0", "peak", "peak_day", "settled")],
        [row["peak"] for row in report.of("03_starts", "d")["outcomes"].values()],
        [row["day"] for row in report.of("04_population")["peaks"].values()],
        [*report.of("05_data")["cases"].values(), report.of("05_data")["total"]],
        [report.of("06_first_guess")[name] for name in ("r0", "bnk", "peak")],
        [report.of("07_estimation")[name] for name in ("beta", "gamma", "bnk")],
        [row[x] for row in report.of("08_step")["steps"].values() for x in ("start", "optimum")],
    ]
    assert list(map(absent, expected, printed.values())) == [[]] * 8
    saved = list((tmp_path / "as written/figures").iterdir())
    assert len(saved) == len(list(report.folder.glob("figures/*"))) - 1  # but for the closing fit

    def explicit(code):
        step = "I = (I + h * beta * S * I / N) / (1 + h * gamma + h * mu)"
        assert code.count(step) == 1
        return code.replace(step, "I = (I + h * beta * S * I / N) / (1 + 1.01 * h * (gamma + mu))")

    if language == "en":
        altered = handed_in(report, tmp_path / "altered", python, explicit)
        differs = [bool(missing) for missing in map(absent, expected, altered.values())]
        assert differs == [False, True, True, True, False, True, True, True]


def floats(value):
    if isinstance(value, dict):
        return [x for each in value.values() for x in floats(each)]
    return [value] if isinstance(value, float) else []


@pytest.mark.parametrize("language", ["en", "pl"])
def test_runge_kutta_prints_the_reports_numbers(python, tmp_path, language):
    report = build("runge-kutta", tmp_path, f"language={language}")
    printed = handed_in(report, tmp_path / "as written", python)
    assert len(printed) == 4
    assert len(list((tmp_path / "as written/figures").iterdir())) == len(
        list(report.folder.glob("figures/*"))
    )
    everything = [x for numbers in printed.values() for x in numbers]
    expected = floats(report.results["headline"]) + floats(report.of("02_comparison")["errors"])
    assert len(expected) >= 4
    assert absent(expected, everything) == []
