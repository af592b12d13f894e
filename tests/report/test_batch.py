"""One report for each row of a table."""

import csv
import os
import re
from urllib.parse import unquote

import openpyxl
import pytest
from reporting import Built, Log

from epilab import EpilabError
from epilab.report import Options, build_batch
from epilab.report._batch import _inert, _read


def summary(project):
    with (project.folder / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_class_with_bad_rows_and_awkward_names(project):
    project.notebook("shared", "record(note='=1+1')")
    project.notebook("inverse", "record(inverse=1 / beta)", parameters="beta = 1")
    project.study("sections: [shared, inverse]")
    rows = [
        "Lista studentów",
        "Name;Authors;parameters.beta",
        "Żuk;Żuk Testowy;0,5",
        "",
        "żuk;<b>X</b>;1/4",
        "../up;=cmd();",
        "bad;Row Four;fast",
        "zero;Row Five;0",
        ";Row Six;0,5",
        "wide;Row Seven;0;5",
    ]
    project.write("class.csv", "\r\n".join(rows).encode("cp1250"))
    status, output = project.run("study", "--batch", "class.csv")
    assert status == 2 and "Traceback" not in output
    assert "class.csv, line 7, column parameters.beta: beta is 'fast'" in output
    assert "study/zero: notebooks" in output and "ZeroDivisionError" in output
    assert "line 10: 4 cells under 3 headings" in output
    assert (output.count("Ran shared"), output.count("Ran inverse")) == (1, 3)

    table = summary(project)
    assert [(row["folder"], row["status"], row["inverse"]) for row in table] == [
        ("Żuk", "built", "2.0"),
        ("żuk-2", "built", "4.0"),
        ("up", "built", "1.0"),
        ("bad", "failed", ""),
        ("zero", "failed", ""),
        ("Row-Six", "built", "2.0"),
        ("wide", "failed", ""),
    ]
    assert (table[2]["authors"], table[2]["note"]) == ("'=cmd()", "'=1+1")
    assert "Żuk Testowy" in Built(project.folder / "Żuk", []).text
    assert sorted(os.listdir("reports")) == [".epilab", "study"]
    index = (project.folder / "index.html").read_text("utf-8")
    assert "<b>" not in index and "&lt;b&gt;X" in index and "4 of 7 reports" in index
    links = re.findall(r'href="([^"]*)"', index)
    assert len(links) > 8 and all((project.folder / unquote(link)).is_file() for link in links)

    project.build()  # the plain report shares the folder, and harms nothing in it
    assert summary(project) == table and (project.folder / "up" / "report.pdf").exists()


def test_an_interrupted_batch_resumes(project):
    waits = "import os, time\nwhile n == 2 and os.path.exists('../wait'):\n    time.sleep(0.1)"
    project.notebook("waits", waits, "record(n=n)", parameters="n = 0")
    project.study("sections: [waits]")
    project.write("wait", "")
    table = project.write("rows.csv", "parameters.n\n1\n2\n")
    batch = project.start("--batch", "rows.csv")
    project.until(lambda: "Built" in batch.output())
    batch.kill()
    batch.wait()
    os.remove("wait")
    build_batch(project.file, table, [], Options(project.root / "reports", "typst"), log := Log())
    assert list(Built(project.folder, log.lines).ran) == ["waits for row-2"]
    assert any(line.startswith("Up to date") and "row-1" in line for line in log.lines)
    assert [row["n"] for row in summary(project)] == ["1", "2"]


def test_a_column_in_brackets_only_goes_to_the_summary(project):
    table = project.write("rows.csv", "(Lp.);parameters.beta;(Nr indeksu)\n1;0,5;007\n")
    build_batch(project.file, table, [], Options(project.root / "reports", "typst"), Log())
    [row] = summary(project)
    assert (row["status"], row["(Nr indeksu)"], row["ratio"]) == ("built", "007", "5.0")


def test_a_spreadsheet(project):
    book = openpyxl.Workbook()
    for row in [["name", "parameters.beta"], [101, 0.25], [102, 2]]:
        book.active.append(row)
    book.save("rows.xlsx")
    assert _read(project.root / "rows.xlsx").rows == [["101", "0.25"], ["102", "2"]]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("authors\nFirst Person\nSecond Made Up\n", [["First Person"], ["Second Made Up"]]),
        ("authors\nSurname, Name\nXx Yy\n", [["Surname, Name"], ["Xx Yy"]]),
        ("parameters.beta\n0,5\n0,25\n", [["0,5"], ["0,25"]]),
        ("name\tparameters.steps\na\t[1, 2]\nb\n", [["a", "[1, 2]"], ["b", ""]]),
        ('title,sections.0.remarks\nT,"One\n\nTwo"\n', [["T", "One\n\nTwo"]]),
    ],
)
def test_tables_as_people_save_them(project, text, rows):
    assert _read(project.write("rows.csv", text)).rows == rows


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("autors,parameters.beta\nA,1\n", "Did you mean authors?"),
        ("name,beta\nA,1\n", "parameters.beta"),
        ("No.,authors\n1,A\n", "Write (No.), in brackets"),
        ("title,Title\nA,B\n", "twice"),
        ("name,parameters.beta\n", "0 rows"),
        ("parameters.beta\n" + "1\n" * 2001, "1 to 2000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_table_is_refused_once(project, text, told):
    with pytest.raises(EpilabError, match=re.escape(told)):
        _read(project.write("rows.csv", text))


@pytest.mark.parametrize(
    ("value", "written"),
    [
        (-0.5, -0.5),
        ("-0,5", "-0,5"),
        ("-1+2", "'-1+2"),
        ("\t@x", "'@x"),
        ("a; =1\n+2", "a;' =1 +2"),
        ("plain", "plain"),
    ],
)
def test_no_cell_of_the_summary_is_a_formula(value, written):
    assert _inert(value) == written
