"""The manual's examples, run in a folder made by `epilab new`."""

import inspect
import re
import shlex
from pathlib import Path

import pytest
import reference
import typer.main

import epilab as ep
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
    (project / "params/refs.bib").write_text("@book{a, title = {A}}", "utf-8")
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


def test_the_reference_is_that_of_todays_docstrings():
    for path, text in reference.pages().items():
        assert path.read_text("utf-8") == text, "run: make reference"


def test_the_reference_has_every_kept_name():
    text = "".join(reference.pages().values())
    names = [name.rpartition(".")[2] for name in reference.kept()]
    assert [x for x in names if not re.search(rf"[`.]{x}[`(\n]", text)] == []


@pytest.mark.parametrize("name", sorted({*ep.__all__} - {"EpilabError"}))
def test_every_argument_is_explained(name):
    function = getattr(ep, name)
    explained = {*", ".join(reference.SHARED).split(", "), *re.findall(r"`(\w+)", function.__doc__)}
    assert inspect.signature(function).parameters.keys() - explained == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_pages_and_headings_that_exist(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "x", page.read_text("utf-8"), flags=re.S)
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else []
        anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
        assert not anchor or anchor in anchors, f"{file}#{anchor}"
