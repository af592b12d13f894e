"""A result is used again exactly as long as nothing that made it has changed."""

import hashlib
import json
import os
import shutil
import subprocess
import sys

from epilab.report.plan._notebooks import PACKAGE
from epilab.report.run import _environment, _store


def test_prose_title_remarks_and_touch_start_no_kernel(project):
    assert project.build().ran == {"growth": "first run"}
    source = project.root / "notebooks" / "growth.ipynb"
    os.utime(source)
    os.utime(project.file)
    written = (project.folder / "report.pdf").stat().st_mtime_ns
    assert project.build().lines[-1].startswith("Up to date")
    assert (project.folder / "report.pdf").stat().st_mtime_ns == written

    source.write_text(source.read_text().replace("Prose.", "Better prose."))
    project.study("title: New title\nsections: [{notebook: growth, remarks: My remark}]")
    built = project.build()
    assert built.ran == {}
    assert all(text in built.text for text in ("Better prose.", "New title", "My remark"))

    (project.folder / "report.html").unlink()
    assert project.build().ran == {} and "ratio is 2.0" in built.text


def test_one_changed_entry_runs_with_the_closing_run(project):
    project.notebook(
        "sets",
        "record(twice=twice)",
        ("closing", "record(total=sum(each[name]['twice'] for name in each))"),
        parameters="beta = 1\ntwice = 2 * beta\neach = {}",
    )
    project.study("sections: [{notebook: sets, each: {a: {}, b: {beta: 2}, c: {beta: 3}}}]")
    assert project.build().results["headline"] == {
        "twice (a)": 2,
        "twice (b)": 4,
        "twice (c)": 6,
        "total (c)": 12,
    }
    built = project.build("sections.0.each.b.beta=10")
    assert built.ran == {"sets (b)": "beta, twice changed", "sets (c)": "another entry changed"}
    assert built.of("sets", "c") == {"twice": 6, "total": 28}
    assert project.build().ran == {}  # the earlier values are still there


def test_just_the_affected_notebooks_run_each_with_its_reason(project, monkeypatch):
    codes = {
        "reads": "record(x=open('../data/cases.txt').read())",
        "helped": "import helper\nrecord(x=helper.X)",
        "library": "import madeup\nrecord(x=madeup.X)",
        "lists": "import os\nrecord(x=sorted(os.listdir('../inbox')))",
        "probes": "from pathlib import Path\nrecord(x=Path('../extra.txt').exists())",
        "variable": "import os\nrecord(x=os.getenv('EPILAB_TEST_REGION'))",
        "edited": "record(x='old')",
        "writes": "import tempfile\nwith tempfile.TemporaryDirectory() as folder:\n"
        "    open(folder + '/a', 'w').close()\n    open(folder + '/a').close()\nrecord(x=0)",
    }
    for name, code in codes.items():
        project.notebook(name, code)
    project.study(f"sections: [growth, {', '.join(codes)}]")
    project.write("data/cases.txt", "1")
    project.write("notebooks/helper.py", "X = 1")
    project.write("inbox/a", "")
    project.write("site/madeup.py", "X = 1")
    project.write("site/made_up-1.0.dist-info/RECORD", "madeup.py,,\n")
    monkeypatch.syspath_prepend(project.root / "site")
    monkeypatch.setenv("PYTHONPATH", str(project.root / "site"), prepend=os.pathsep)
    first = project.build()
    assert first.results["files"]["../data/cases.txt"] == hashlib.sha256(b"1").hexdigest()
    assert project.build().ran == {}

    before = (project.root / "data/cases.txt").stat()
    os.utime(project.write("data/cases.txt", "2"), ns=(before.st_atime_ns, before.st_mtime_ns))
    project.write("notebooks/helper.py", "X = 2")
    project.write("inbox/b", "")
    project.write("extra.txt", "")
    project.write("params/unrelated.yaml", "")
    project.notebook("edited", "record(x='new')")
    os.rename("site/made_up-1.0.dist-info", "site/made_up-1.1.dist-info")
    monkeypatch.setenv("EPILAB_TEST_REGION", "north")
    built = project.build()
    assert {name: reason.replace(os.sep, "/") for name, reason in built.ran.items()} == {
        "reads": "data/cases.txt changed",
        "helped": "notebooks/helper.py changed",
        "library": "made_up changed from 1.0 to 1.1",
        "lists": "the folder inbox changed",
        "probes": "extra.txt appeared",
        "variable": "EPILAB_TEST_REGION changed",
        "edited": "its code changed",
    }
    assert [built.of(name)["x"] for name in codes] == [
        "2",
        2,
        1,
        ["a", "b"],
        True,
        "north",
        "new",
        0,
    ]


def test_a_file_that_changes_during_the_run_is_read_again(project):
    project.notebook("racing", "record(x=open('x').read())\nprint(open('x', 'w').write('new'))")
    project.write("params/x", "old")
    project.study("sections: [racing]")
    assert project.build().of("racing") == {"x": "old"}
    assert project.build().of("racing") == {"x": "new"}


def test_the_niamey_table_replaces_its_stand_in_once_it_is_there(project, monkeypatch):
    project.notebook("table", "from epilab.data import niamey\nrecord(weekly=niamey().weekly)")
    project.study("sections: [growth, table]")
    monkeypatch.delenv("EPILAB_DATA", raising=False)
    monkeypatch.setenv("EPILAB_CACHE", "cache")  # relative to here, not to params/
    assert project.build().of("table") == {"weekly": False}
    project.write("cache/data/Niamey.csv", "week,cases\n1,3\n2,5\n3,9\n4,4\n")
    built = project.build()
    assert list(built.ran) == ["table"] and built.of("table") == {"weekly": True}


def test_a_change_in_the_package_runs_everything_unless_it_only_renders(project, monkeypatch):
    copy = shutil.copytree(PACKAGE, project.root / "copy", ignore=shutil.ignore_patterns("_*_"))
    monkeypatch.setattr(_environment, "PACKAGE", copy)
    project.build()
    project.write("copy/render/templates/new.css", "")
    built = project.build()
    assert built.ran == {} and built.lines[-1].startswith("Built")
    project.write("copy/errors.py", "")
    assert project.build().ran == {"growth": "epilab changed"}


def test_a_damaged_cache_costs_only_time(project):
    project.build()
    good = project.snapshot()
    runs = project.root / "reports" / ".epilab" / "runs"
    for pattern, damage in [("*.out", lambda b: b.replace(b"2.0", b"3.0")), ("*", lambda b: b[:9])]:
        for path in [*runs.glob(pattern), project.folder / ".epilab-files"]:
            path.write_bytes(damage(path.read_bytes()))
        assert project.build().ran == {"growth": "its saved result is damaged"}
        assert project.snapshot() == good


def test_the_cache_drops_its_oldest_runs_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(_store, "MAX_BYTES", 25)
    for age, name in enumerate(["new.out", "old.out", "oldest.out", "killed.part", "notes.txt"]):
        (tmp_path / name).write_text("0123456789")
        os.utime(tmp_path / name, (1e6 - age, 1e6 - age))
    _store.Store(tmp_path, "", {}).prune()
    assert sorted(os.listdir(tmp_path)) == ["new.out", "notes.txt", "old.out"]


def test_an_unchanged_rebuild_imports_nothing_heavy(project):
    project.build()
    script = (
        "import atexit, json, sys\n"
        "atexit.register(lambda: print(json.dumps(list(sys.modules))))\n"
        "from epilab.cli import main\nmain()"
    )
    command = [sys.executable, "-c", script, "report", "--engine", "typst"]
    *lines, modules = subprocess.check_output(command, text=True).splitlines()
    assert lines[-1].startswith("Up to date")
    heavy = {"numpy", "pandas", "scipy", "sympy", "nbconvert", "nbformat", "papermill", "zmq"}
    assert not heavy & set(json.loads(modules))
