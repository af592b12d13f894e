"""Notebooks in other people's styles, and what their runs produce, through the whole build."""

import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import reporting
from documents import needs, text_of

from epilab import EpilabError

SAMPLES = sorted(Path(__file__).with_name("other_authors").glob("*.txt"))


def saved(sample, folder):
    """The sample as a notebook, and what its report says, never says and tells the terminal."""
    parts = re.split(r"^#--- (\w+)\n", sample.read_text("utf-8"), flags=re.M)[1:]
    pairs = list(zip(parts[::2], parts[1::2], strict=True))
    expected = {
        kind: dict(pairs).get(kind, "").splitlines() for kind in ("says", "never", "terminal")
    }
    cells = [
        getattr(nbformat.v4, f"new_{k}_cell")(x.rstrip()) for k, x in pairs if k not in expected
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path := folder / f"{sample.stem}.ipynb")
    return path, expected


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
def test_a_notebook_builds_unedited_and_alone(sample, tmp_path):
    needs("xelatex")
    path, expected = saved(sample, tmp_path)
    for engine in ("typst", "latex"):
        built = reporting.build(path, tmp_path, engine=engine, word=True)
        for suffix in ("pdf", "html", "docx"):
            text = text_of(built.folder / f"report.{suffix}").replace("\xa0", " ")
            text = text[: text.rindex("How this report was made")]
            says = [x for x in expected["says"] if "interactive" not in x or suffix != "html"]
            assert [x for x in says if x not in text] == [], (engine, suffix)
            assert [x for x in expected["never"] if x in text] == [], (engine, suffix)
        told = [line for line in built.lines if re.match(rf"{sample.stem}, cell", line)]
        assert [x for x in expected["terminal"] if not any(x in line for line in told)] == []
        assert [line for line in told if "cannot be set" in line] == []


def test_the_command_takes_a_notebook_and_its_heading_is_the_title(project):
    path = project.notebook("mine", "print(6 * 7)")
    assert project.run(str(path))[0] == 0
    results = json.loads((project.root / "reports/mine/results.json").read_text("utf-8"))
    assert results["title"] == "mine"
    assert "42" in text_of(project.root / "reports/mine/report.html")


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("import ipywidgets\n@ipywidgets.interact(x=1)\ndef f(x):\n    assert False", "Assertion"),
        ("import ipywidgets as w\no = w.Output()\nwith o:\n    1 / 0", "ZeroDivisionError"),
        ("import threading as t\nx = t.Thread(target=lambda: {}[1])\nx.start()\nx.join()", "KeyE"),
        (
            "import sys\nsys.stderr.write('Exception in thread\\n\\x1b[35mKeyError\\x1b[0m: 1')",
            "KeyError: 1",
        ),
        ("%nosuchmagic", "`%nosuchmagic` not found"),
    ],
)
def test_an_error_anywhere_fails_the_build_with_its_cause(project, source, said):
    project.notebook("growth", source)
    with pytest.raises(EpilabError, match=rf"growth\.ipynb, cell 3.*{said}"):
        project.build()


def test_a_notebook_of_format_3_is_read(project):
    cell = {"cell_type": "code", "input": ["print(6 * 7)"], "language": "python", "outputs": []}
    old = {"metadata": {"name": ""}, "nbformat": 3, "nbformat_minor": 0}
    old["worksheets"] = [{"cells": [cell | {"metadata": {}, "collapsed": False}], "metadata": {}}]
    project.write("notebooks/growth.ipynb", json.dumps(old))
    assert "42" in project.build().text


@pytest.fixture
def passing_on(project):
    writes = "import time\ntime.sleep(1)\nopen('beta.txt', 'w').write(str(beta))\nrecord(b=beta)"
    project.notebook("writes", writes, parameters="beta = 1")
    project.notebook("reads", "record(b=float(open('beta.txt').read()))")
    project.study("sections: [writes, reads]")
    return project


def test_a_section_gets_the_file_that_an_earlier_one_wrote(passing_on):
    for beta in (2, 3, 2):  # the last is a saved run, whose file has been overwritten since
        built = passing_on.build(f"parameters.beta={beta}", jobs=2)
        assert built.of("writes") == built.of("reads") == {"b": beta}
    (passing_on.root / "params/beta.txt").unlink()
    assert passing_on.build("parameters.beta=2").of("reads") == {"b": 2}


def test_a_section_may_not_read_what_a_later_one_writes(passing_on):
    passing_on.write("params/beta.txt", "7")
    passing_on.study("sections: [reads, writes]")
    with pytest.raises(
        EpilabError, match=r"reads reads .*beta.txt, which the later section writes"
    ):
        passing_on.build()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("%YAML 1.3\n---\nsections: [growth]", "%YAML line"),
        ('title: "\\U99999999"\nsections: [growth]', "names no character"),
        ('title: "C:\\temp\\results.csv"\nsections: [growth]', "single quotes"),
    ],
)
def test_odd_yaml_is_explained(project, text, said):
    project.study(text)
    with pytest.raises(EpilabError, match=said):
        project.plan()


def test_a_networks_sheet_can_be_named(project):
    project.study("sections: [contagion/03_networks]\nparameters: {reading: {sheet: two}}")
    assert project.plan().jobs[0].parameters["reading"] == {"sheet": "two"}


def test_a_shipped_notebook_converts_under_plain_nbconvert(tmp_path):
    source = reporting.ROOT / "notebooks/sir-demography/03_starts.ipynb"

    def convert(*options):
        command = [sys.executable, "-m", "nbconvert", "--output-dir", tmp_path, *options]
        subprocess.run(command, check=True, capture_output=True)

    convert("--to", "notebook", "--execute", source)
    convert("--to", "html", "--no-input", tmp_path / source.name)
    convert("--to", "markdown", "--no-input", tmp_path / source.name)
    page = (tmp_path / "03_starts.html").read_text("utf-8")
    links = set(re.findall(r'href="#((?:fig|tab):\w+)"', page))
    assert len(links) == 3 and links <= set(re.findall(r'id="([\w:]+)"', page))
    assert "Set b" in page and "{{" not in (tmp_path / "03_starts.md").read_text("utf-8")
    outputs = [
        x
        for cell in nbformat.read(tmp_path / source.name, 4).cells
        for x in cell.get("outputs", [])
    ]
    figures = [x.data for x in outputs if "image/svg+xml" in x.get("data", {})]
    assert figures and all(
        "application/pdf" in data for data in figures
    )  # so no Inkscape is needed
