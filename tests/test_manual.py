"""The manual's examples, run in a folder made by `epilab new`."""

import re
import shlex
from pathlib import Path

import pytest
import typer.main

from epilab.cli import app
from epilab.report import new_project
from epilab.report.plan._plan import plan

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), flags=re.S | re.M)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def project(tmp_path, monkeypatch):
    new_project(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pages_with("python")
def test_python_examples_run_and_their_assertions_hold(page, project, capsys):
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)
    assert capsys.readouterr().out


@pages_with("yaml")
def test_parameter_files_are_accepted(page, project):
    (project / "data").mkdir()
    (project / "data/contacts.txt").write_text("20 a b\n", "utf-8")
    for block in blocks(page, "yaml"):
        if "sections:" not in block:  # an excerpt
            block += "sections: [{notebook: contagion/03_networks}]\n"
        file = project / "params/example.yaml"
        file.write_text(block, "utf-8")
        assert plan(file).jobs


@pages_with("sh")
def test_commands_have_the_options_and_targets_shown(page):
    commands = typer.main.get_command(app).commands
    targets = re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text("utf-8"), flags=re.M)
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True)
        if program.endswith("epilab"):
            commands[words[0]].make_context(words[0], words[1:])  # raises at a wrong option
        elif program == "make":
            assert words[0] in targets
