"""`[@key]` in Markdown, prose cells and remarks."""

import pytest
from documents import needs, text_of

from epilab import EpilabError

BIB = r"""
@article{kermack1927, author = {Kermack, W. O. and McKendrick, A. G.}, year = 1927,
  title = {On $R_0$ \& <b> \input{x} epidemics}, journal = {Proceedings}, volume = 115}
@book{zolw, author = {{\.Z}{\'o}{\l}w, Jan}, title = {Fale}, year = 2001, publisher = {PWN}}
@book{unused, author = {Nobody, N.}, title = {Uncited}, year = 1999}
"""
NUMBERS = """<style xmlns="http://purl.org/net/xbiblio/csl" class="in-text" version="1.0">
<info><title>Numbers</title><id>numbers</id><updated>2020-01-01T00:00:00+00:00</updated></info>
<citation><layout prefix="[" suffix="]" delimiter=", "><text variable="citation-number"/></layout>
</citation><bibliography><layout><text variable="citation-number" suffix=". "/>
<text variable="title"/></layout></bibliography></style>"""


@pytest.fixture
def citing(project):
    project.write("params/refs.bib", BIB)
    prose = "As @zolw says [see @kermack1927, p. 7; @zolw], write to a@zolw or `[@x]`."
    project.notebook(
        "mine", "import epilab\nx = '[@unused]'", "%%prose\nSo [-@zolw] {{x}}.", prose=prose
    )
    project.study("bibliography: refs.bib\nsections: [{notebook: mine, remarks: 'Mine [@zolw].'}]")
    return project


@pytest.mark.parametrize("engine", ["typst", "latex"])
def test_citations_and_one_list_reach_every_format(citing, engine):
    needs("xelatex" if engine == "latex" else "pdftotext")
    built = citing.build(engine=engine, word=True)
    for suffix in ("pdf", "html", "docx"):
        text = text_of(built.folder / f"report.{suffix}")
        assert "As Żółw (2001) says (see Kermack and McKendrick 1927, 7; Żółw 2001)" in text
        assert "a@zolw or [@x]" in text and "So (2001) [@unused]." in text
        assert "Mine (Żółw 2001)." in text
        assert text.count("Żółw, Jan. 2001. Fale. PWN.") == 1 and "Uncited" not in text


def test_a_style_numbers_them_and_an_edit_of_the_file_shows(citing):
    citing.write("params/numbers.csl", NUMBERS)
    assert "Mine [1]." in citing.build("csl=numbers.csl").text
    citing.write("params/refs.bib", BIB.replace("Fale", "Waves"))
    assert "1. Waves" in citing.build("csl=numbers.csl").text


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        (
            "refs.bib",
            BIB.replace("kermack1927", "kermak1927"),
            "mine, cell 1: .* Did you mean kermak",
        ),
        ("refs.bib", "@book{zolw, title = {Open", r"refs\.bib cannot be read"),
        ("numbers.csl", '<link rel="independent-parent"/>', "not a whole CSL style"),
    ],
)
def test_a_fault_is_named(citing, name, content, said):
    citing.write("params/numbers.csl", NUMBERS)
    citing.write(f"params/{name}", content)
    with pytest.raises(EpilabError, match=said):
        citing.build("csl=numbers.csl")


def test_without_a_bibliography_a_key_stays_as_typed_and_the_terminal_says_so(citing):
    citing.study("sections: [mine]")
    built = citing.build()
    assert "[see @kermack1927, p. 7; @zolw]" in built.text
    assert any("name a `bibliography`" in line for line in built.lines)
