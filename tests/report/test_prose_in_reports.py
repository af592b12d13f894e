"""A user's own notebooks with `%%prose` cells, and a section that reads earlier results."""

import pytest
from documents import needs, text_of

from epilab import EpilabError

BEGIN = "import matplotlib.pyplot as plt, pandas as pd\nfrom epilab import show\nshow.begin()"
NAME = r"a_b *c* <i>d</i> \input{e} #f $g$"
SUMMING = (
    "from epilab import show\ntotal = sum(run['ratio'] for run in show.runs_of(earlier, 'growth'))",
    "%%prose\nIn all {{total}}.",
)


@pytest.mark.parametrize("engine", ["typst", "latex"])
def test_prose_and_the_title_page_reach_every_format_as_text(project, engine):
    needs("xelatex" if engine == "latex" else "pdftotext")
    project.notebook(
        "mine",
        ("setup", BEGIN),
        f"name = {NAME!r}\nrows = pd.DataFrame({{'x': [1234567.8]}}, [name])\nrows",
        "%%prose table rows\nRows of {{name}}.\n| Who | {{index}}\n| Size | {{x:.1f}}",
        "drawing, ax = plt.subplots()\ndrawing",
        "%%prose figure drawing\nDrawn for {{name}}.",
        "%%prose conclusion\n% if len(rows) > 1\nMany.\n% else\nOne ([Table](#tab:rows)).\n% endif",
    )
    project.study("sections: [mine]")
    keys = ["course", "project", "institution"]
    built = project.build(*(f"{key}={key} {NAME}" for key in keys), engine=engine, word=True)
    expected = [f"Table 1. Rows of {NAME}.", f"Figure 1. Drawn for {NAME}.", "1,234,567.8"]
    expected += ["Conclusion. One (Table 1).", *(f"{key} {NAME}" for key in keys)]
    for suffix in ("pdf", "html", "docx"):
        text = text_of(built.folder / f"report.{suffix}").replace("\xa0", " ")
        assert [words for words in expected if words not in text] == [], suffix
        assert "%%prose" not in text and "Many" not in text


def test_a_mistake_in_prose_names_the_notebook_the_cell_and_the_line(project):
    project.notebook("mine", "import epilab\npeak = 1", "%%prose\nFine.\n{{peek}}")
    project.study("sections: [mine]")
    with pytest.raises(EpilabError) as raised:
        project.build()
    said = "mine.ipynb, cell 4, line 3: nothing is called peek. Did you mean peak?"
    assert said in str(raised.value)


def test_a_section_follows_the_results_before_it(project):
    project.notebook(
        "sum", *SUMMING, parameters="from epilab.kinds import Results\nearlier: Results = []"
    )
    project.study("sections: [{notebook: growth, each: {a: {beta: 1}, b: {beta: 2}}}, sum]")
    assert "In all 30." in project.build().text
    assert project.build().ran == {}
    built = project.build("sections.0.each.a.beta=5")
    assert "In all 70." in built.text
    assert built.ran["sum"] == "an earlier section's results changed"
    assert built.of("sum") == {} and "earlier" not in str(built.results["sections"][1])
    with pytest.raises(EpilabError, match="the build gives earlier to the notebooks itself"):
        project.build("parameters.earlier=[]")


def test_a_section_that_waits_for_a_failed_one_adds_no_second_error(project):
    project.notebook(
        "sum", *SUMMING, parameters="from epilab.kinds import Results\nearlier: Results = []"
    )
    project.notebook("growth", "1 / 0")
    project.study("sections: [growth, sum]")
    with pytest.raises(EpilabError, match=r"growth\.ipynb, cell 3, line 1: ZeroDivisionError"):
        project.build(jobs=1)
