"""File names, the code file, languages and the choice of engine."""

import hashlib
import json
import os
import re
import subprocess
import sys

import pytest
from documents import SETUP, code, md, needs, pages, report, run, section, text_of
from reporting import build

from epilab import EpilabError, language
from epilab.report._names import file_stem
from epilab.report.render import Section, render

ONE_PAGE = section(md("# Task 1. One\n\nText."))


@pytest.mark.parametrize(
    ("author", "stem"),
    [
        ("Łąćę Żółśń", "LaceZolsn_Projekt1"),
        ("aaa d'bbb-Ccc", "AaaDbbbCcc_Projekt1"),
        ("Їжґ Щюєзгй", "YizhgShchiuiezghi_Projekt1"),
        ("Z\u0307x E\u0301y", "ZxEy_Projekt1"),
        (r"../\input{x}", "InputX_Projekt1"),
        ("甲乙", "Author_Projekt1"),
    ],
)
def test_files_are_named_after_the_first_author_in_ascii(author, stem):
    assert file_stem("{author}_Projekt1", [author, "Second Author"]) == stem


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("{autor}", "only {author}"),
        ("../x", "'/'"),
        ("a\\b", "cannot hold"),
        ("", "empty"),
        ("x" * 300, "longer"),
        ("nul", "Windows"),
        ("epilab", "hide the Python module"),
    ],
)
def test_a_bad_file_name_is_refused(name, cause):
    with pytest.raises(EpilabError, match=cause):
        file_stem(name, ["Xx"])


def test_no_author_builds_with_a_hint(tmp_path):
    done = render(report(ONE_PAGE, authors=[], file_name="{author}_P"), tmp_path, engine="typst")
    names = {path.name for path in done.files}
    assert names == {f"Author_P.{suffix}" for suffix in ("pdf", "html", "py", "zip")}
    assert names == {path.name for path in tmp_path.iterdir()}
    assert done.messages[0] == "Typeset by Typst."
    assert "`authors`" in done.messages[1]


def test_without_xelatex_auto_takes_typst_and_latex_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    done = render(report(ONE_PAGE), tmp_path / "auto")
    assert done.engine == "typst"
    assert "because XeLaTeX is not installed" in done.messages[0]
    with pytest.raises(EpilabError, match=r"not installed.*--engine typst"):
        render(report(ONE_PAGE), tmp_path / "latex", engine="latex")


def test_a_xelatex_that_lacks_a_package_falls_back_and_says_why(tmp_path, monkeypatch):
    needs("xelatex")
    (tmp_path / "framed.sty").write_text(r"\RequirePackage{not-installed}", encoding="utf-8")
    monkeypatch.setenv("TEXINPUTS", f"{tmp_path}{os.pathsep}")
    done = render(report(ONE_PAGE), tmp_path / "out")
    assert done.engine == "typst"
    assert "Typst, because XeLaTeX lacks not-installed.sty" in done.messages[0]
    assert "Task 1. One" in pages(tmp_path / "out" / "report.pdf")[1]


@pytest.mark.parametrize(
    ("tongue", "expected"),
    [
        (
            "pl",
            ["Model SIR z demografią", "3 lutego 2001", "Spis treści", "Rysunek 1.", "Tabela 1."],
        ),
        ("uk", ["Модель SIR із демографією", "3 лютого 2001", "Зміст", "Рисунок 1.", "Таблиця 1."]),
    ],
)
def test_fixed_words_follow_the_language_and_own_words_stay(tmp_path, engine, tongue, expected):
    part = section(
        md("# Mine\n\nMy own paragraph.\n\nThe whole code\n\n$x_1 = 0{,}5$"),
        code(SETUP, "setup"),
        code("drawing, axes = plots.canvas(height=1)  # Versions"),
        code("show.figure(drawing, 'f')\nshow.table(['h'], [[1]], 't')", "narration"),
        remarks="Contents",
    )
    source = report(part, title="SIR model with demography", language=tongue)
    render(source, tmp_path, engine=engine)
    assert language.current() == "en"
    translated = [language.translate(text, tongue) for text in ("The whole code", "Versions")]
    for name in ("report.pdf", "report.html"):
        text = text_of(tmp_path / name)
        assert [word for word in expected if word not in text] == []
        assert f"My own paragraph. {translated[0]}" in text
        assert f"# {translated[1]}" in text
        assert text.count("Contents") == 1  # the remark, as written
        assert "The whole code" not in text


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A report that read a data file, in a project's folders."""
    root = tmp_path_factory.mktemp("project")
    data = root / "data" / "counts.txt"
    data.parent.mkdir()
    data.write_text("3 4", encoding="utf-8")
    cells = [
        md("# Task 2. Sums"),
        code(
            f"# Adds up the counts.\n{SETUP}\nfrom math import *\nfrom pathlib import Path", "setup"
        ),
        code("factor = 0  # per day\ndata = None\neach = {}", "parameters"),
        code("total = factor * sum(map(int, Path(data).read_text().split()))  # fmt: skip"),
        code('text = """a\n\n\n  b"""\n\n\ndef bump():\n    global count\n    count += 1'),
        code("count = floor(1.5)\nbump()\ndrawing, axes = plots.canvas(height=1)"),
        code("show.code('def generated(x):\\n    return x', 'A scheme')\nsecret = 1", "narration"),
        code("show.results(total=total, text=text, count=count)", "results"),
        code("show.results(entries=len(each))", "results", "closing"),
    ]
    sets = {"a": 1, "ż/b": 0.5}
    runs = [run(cells, name, factor=x, data=str(data), each=sets) for name, x in sets.items()]
    magic = code(
        "%matplotlib inline\n%time print('timed')",
        outputs=[{"output_type": "stream", "name": "stderr", "text": str(root)}],
    )
    source = report(
        Section("study/02_sums", runs),
        section(md("# Other"), magic),
        authors=['Łx Yy """ \\', "Zz"],
        specialisation="Applied",
        file_name="{author}_Projekt1",
        files={"../data/counts.txt": hashlib.sha256(b"3 4").hexdigest()},
    )
    render(source, root / "reports" / "study", engine="typst")
    return root


def execute(script, folder):
    settings = {key: x for key, x in os.environ.items() if key != "EPILAB_DATA"}
    return subprocess.run(
        [sys.executable, script], cwd=folder, env=settings, capture_output=True, text=True
    )


def test_the_code_file_runs_from_anywhere_and_prints_the_results(project, tmp_path):
    done = execute(project / "reports" / "study" / "LxYy_Projekt1.py", tmp_path)
    assert done.stderr == ""
    same = ['text = "a\\n\\n\\n  b"', "count = 2"]
    assert list(filter(None, done.stdout.splitlines())) == [
        *["[task_2 a]", "total = 7", *same],
        *["[task_2 2-z/b]", "total = 3.5", *same, "entries = 2"],
        *["[run_part]", "timed"],
    ]
    assert len(list((tmp_path / "figures").glob("task_2*drawing.pdf"))) == 2


def test_the_code_file_asks_for_data_that_it_cannot_find(project, tmp_path):
    folder = tmp_path / "a" / "b" / "c" / "d"
    folder.mkdir(parents=True)
    (script := folder / "x.py").write_bytes(next(project.glob("reports/*/*.py")).read_bytes())
    done = execute(script, folder)
    assert done.returncode == 1
    assert "counts.txt, which was not found. Put it beside x.py" in done.stderr
    (folder / "counts.txt").write_text("5", encoding="utf-8")
    done = execute(script, folder)
    assert "total = 5" in done.stdout
    assert "is not the report's file" in done.stderr


def test_the_code_file_is_signed_divided_by_task_and_closes_the_report(project):
    source = next(project.glob("reports/*/*.py")).read_text("utf-8")
    signature = compile(source, "code", "exec").co_consts[0]
    assert 'Łx Yy """ \\, Zz\nApplied\n3 February 2001' in signature
    assert "# Task 2. Sums\n# Adds up the counts.\n" in source
    assert "    factor,  # per day\n" in source
    assert source.count("def generated") == 1
    assert "secret" not in source
    assert "fmt:" not in source
    closing = text_of(next(project.glob("reports/*/*.html"))).rpartition("The whole code")[2]
    assert "Adds up the counts." in closing
    lines = source[source.index("from math") :].splitlines()
    assert [x for x in lines if not x.startswith("#") and " ".join(x.split()) not in closing] == []


def test_a_shipped_tasks_code_file_reproduces_its_results(tmp_path):
    sets = {
        "a": {"beta": 0.5, "gamma": 0.8, "mu": 0.4},
        "b": {"beta": 0.3, "gamma": 0.1, "mu": 0.05},
    }
    sections = [{"notebook": "sir-demography/02_trajectories", "each": sets}]
    (file := tmp_path / "two.yaml").write_text(json.dumps({"title": "Two", "sections": sections}))
    built = build(file, tmp_path)
    done = execute(built.folder / "report.py", tmp_path)
    for label, name in [("r0", "r0"), ("highest I", "peak"), ("settled from day", "settled")]:
        printed = re.findall(rf"^{label}(?::| =) (\S+)", done.stdout, re.M)
        reported = [built.of("02_trajectories", entry)[name] for entry in sets]
        assert list(map(float, printed)) == pytest.approx(reported, rel=1e-6)
    assert built.of("02_trajectories", "b")["r0"] == pytest.approx(2)
    assert len(list((tmp_path / "figures").iterdir())) == len(list(built.folder.glob("figures/*")))


def test_no_output_names_this_machines_folders(project):
    for suffix in ("py", "html", "pdf"):
        path = next(project.glob(f"reports/*/*.{suffix}"))
        text = text_of(path) if suffix == "pdf" else path.read_text("utf-8")
        assert "counts.txt" in text
        assert project.name not in text


def test_a_report_leaves_its_callers_language_and_translations(tmp_path):
    language.use("uk", {"a word": "слово"})
    try:
        render(report(ONE_PAGE, language="pl"), tmp_path, engine="typst")
        assert (language.current(), language.translate("a word")) == ("uk", "слово")
    finally:
        language.use("en")
