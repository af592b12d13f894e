"""Which Python runs a notebook, where, and what a failure looks like."""

import json
import sys

import nbformat
import pytest

from epilab import EpilabError


@pytest.mark.parametrize(
    ("code", "told"),
    [
        ("x = 1\ny = x / 0", "cell 3, line 2: ZeroDivisionError: division by zero\n    y = x / 0"),
        ("import epilab\nraise epilab.EpilabError('Use less.')", "cell 3: Use less."),
        ("import os\nos._exit(1)", "cell 3: the kernel died"),
        ("import sys\nsys.exit()", "cell 3: the notebook stopped before its end"),
        ("sum(range(10**14))", "cell 3: stopped at the time limit of 3 s"),  # hears no interrupt
    ],
)
def test_a_failure_names_its_notebook_and_cell(project, code, told):
    project.notebook("bad", code, "print('later')")
    project.study(f"sections:\n- notebook: bad\n  time_limit: {3 if 'limit' in told else 300}")
    with pytest.raises(EpilabError) as caught:
        project.build()
    assert f"bad.ipynb, {told}" in str(caught.value)
    assert str(caught.value).endswith("study.yaml, line 2)")
    assert not project.folder.exists()


@pytest.mark.parametrize("fork", ["1", "0"])
def test_each_run_has_a_fresh_kernel_of_this_python(project, monkeypatch, fork):
    other = {"argv": ["no-such-python"], "display_name": "Other", "language": "python"}
    project.write("jupyter/kernels/python3/kernel.json", json.dumps(other))
    project.write("ipython/profile_default/startup/a.py", "import json\njson.trace = 'profile'")
    monkeypatch.setenv("JUPYTER_PATH", str(project.root / "jupyter"))
    monkeypatch.setenv("IPYTHONDIR", str(project.root / "ipython"))
    monkeypatch.setenv("EPILAB_FORK", fork)
    project.notebook(
        "who",
        "import json, os, sys\nseen = getattr(json, 'trace', None)\njson.trace = n",
        "record(seen=seen, python=sys.executable, folder=os.getcwd())",
        parameters="n = 0",
    )
    project.study("sections: [{notebook: who, each: {a: {n: 1}, b: {n: 2}}}]")
    built = project.build(jobs=1)
    expected = {"seen": None, "python": sys.executable, "folder": str(project.file.parent)}
    assert built.of("who", "a") == built.of("who", "b") == expected


def test_sixteen_kernels_at_once_and_none_on_the_network(project):
    project.notebook(
        "crowd",
        "import os, time, psutil\nos.mkdir(f'../here/{n}')\n"
        "while len(os.listdir('../here')) < 16:\n    time.sleep(0.2)",
        "record(open=[c.laddr.ip for c in psutil.Process().net_connections()])",
        parameters="n = 0",
    )
    (project.root / "here").mkdir()
    entries = {str(n): {"n": n} for n in range(16)}
    project.study(
        json.dumps({"time_limit": 200, "sections": [{"notebook": "crowd", "each": entries}]})
    )
    built = project.build(jobs=16)
    assert {ip for entry in entries for ip in built.of("crowd", entry)["open"]} <= {"127.0.0.1"}


def test_a_user_s_ordinary_notebook(project):
    project.notebook(
        "ordinary",
        "import epilab as ep\nfrom epilab import show\nimport matplotlib.pyplot as plt",
        "show.note('Mind the gap.', terminal=True)\nshow.headline(text=text)\nplt.plot([1, 2]);",
        parameters="text = ''",
    )
    text = "'\"\nraise SystemExit # {x} \\ %time ż"
    project.study(json.dumps({"sections": ["ordinary"], "parameters": {"text": text}}))
    built = project.build(word=True)
    assert built.results["format"] == 1 and built.results["headline"] == {"text": text}
    assert built.results["files"] == {}  # fonts and caches are no data
    assert "Mind the gap." in built.lines
    assert (built.folder / "report.docx").exists()
    executed = nbformat.read(built.folder / "notebooks" / "01-ordinary.ipynb", 4)
    nbformat.validate(executed)
    assert "image/png" in executed.cells[-1].outputs[-1].data
    assert project.build("word=true").ran == {} and (built.folder / "report.docx").exists()
    project.build()
    assert not (built.folder / "report.docx").exists()

    too_many = "ep.solve(ep.model('sir'), {'beta': 1, 'gamma': 1}, {'S': 9}, until=1e9, step=1e-3)"
    project.notebook("ordinary", "import epilab as ep", too_many, parameters="text = ''")
    with pytest.raises(EpilabError, match=r"cell 5: .*the limit"):
        project.build()
