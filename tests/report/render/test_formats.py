"""What every format must hold, tried on one report full of awkward input."""

import re
import subprocess
import zipfile
from functools import cache
from xml.etree import ElementTree

import pytest
from documents import LETTERS, LONG_LINE, TYPED, flat, needs, pages, pdf_text, text_of

cached_text = cache(text_of)
FORMATS = [("typst", "pdf"), ("latex", "pdf"), ("typst", "html"), ("typst", "docx")]


@pytest.fixture(params=FORMATS, ids="-".join)
def text(request, hard):
    engine, suffix = request.param
    return cached_text(hard(engine) / f"report.{suffix}")


@pytest.fixture
def pdf(hard, engine):
    return hard(engine) / "report.pdf"


def squeezed(text):
    return re.sub(r"[\s↪]", "", text)


def test_polish_ukrainian_and_greek_letters_are_everywhere(text):
    for place in ("$5", "Letters", "Prose", "code", "caption", "head", "cell"):
        assert squeezed(f"{place} {LETTERS}") in squeezed(text), place


def test_the_letters_are_on_the_axis_too(pdf):
    assert squeezed(f"axis {LETTERS}") in squeezed(cached_text(pdf))


def test_a_users_text_is_printed_as_typed(text):
    for before in ("Table 1. ", "note "):
        assert before + TYPED in text
    assert text.count(TYPED) >= 4
    assert r'\input{x} #read("x") * a--b... Applied {maths} ~ ^ 3 February 2001' in text
    assert "- a 1. b = c [d] * e / f: g" in text


def test_remarks_are_markdown_but_never_commands(text):
    assert r"My own words: <script>alert(1)</script> \input{x} #read(x) \input{x} ```" in text
    assert "“quoted” and it’s -- so." in text


def test_formulas_are_typeset(text, request):
    formulas = text[text.rindex("Formulas", 0, text.index("uncaptioned")) : text.index("r0c0")]
    assert "\\" not in formulas
    assert "frac" not in formulas
    is_pictured = "108" not in formulas and request.node.name.endswith("docx]")  # it has rules
    for number in [*range(101, 114), *range(700, 730), "otherwise", "%"]:
        assert str(number) in formulas or (is_pictured and number in (108, 109))
    assert "comment" not in formulas
    assert "0,25" in squeezed(formulas)


def test_a_decimal_comma_is_not_spaced_as_punctuation(pdf):
    assert "0,25" in cached_text(pdf)


def test_a_table_without_a_caption_takes_no_number(text):
    assert "uncaptioned" in text
    numbers = re.findall(r"Table (\d+)\. (?!\(continued)(\w+)", text[: text.rindex("The whole")])
    names = ["R_0", "Marks", "For", "Large", "Wide", "Wordy"]
    assert numbers == [(str(k), name) for k, name in enumerate(names, 1)]


def test_large_tables_and_long_lines_are_all_there(text):
    assert set(re.findall(r"r\d+c\d+", text)) == {
        f"r{row}c{column}" for row in range(200) for column in range(15)
    }
    assert all(f"{column},000,000.125" in text for column in range(1, 16))
    assert LONG_LINE in squeezed(text)
    assert squeezed(text).count("manywords") == 60


def test_nothing_crosses_the_margins(pdf):
    boxes = re.findall(r'<word xMin="(.*?)" .*? xMax="(.*?)".*?>(.*?)<', pdf_text(pdf, "-bbox"))
    margin = (595.28 - 6.3 * 72) / 2
    assert len(boxes) > 3000
    outside = [word for a, b, word in boxes if float(a) < margin - 1 or float(b) > 596.3 - margin]
    assert not outside


def test_four_sets_give_four_figures_with_their_own_references(text):
    for slope, entry in enumerate("abcd", 1):
        number = slope + 1
        pattern = (
            rf"See Figure {number} of set {entry}\.(?:(?!See Fig).)*Figure {number}\. Slope {slope}"
        )
        assert re.search(pattern, text)
    assert text.count("Said once.") == text.count("Said last.") == 1
    assert text.count("# science") == 2  # in the first set, and in the closing listing


def test_the_four_figures_differ(hard):
    assert len({path.read_bytes() for path in (hard("typst") / "figures").iterdir()}) == 5
    page = (hard("typst") / "report.html").read_text("utf-8")
    assert len(set(re.findall(r'<img [^>]*src="([^"]+)"', page))) == 5


def test_the_contents_give_each_headings_page(pdf):
    every = pages(pdf)
    for heading in ("Large", "Set a", "Set d", "Together", "The whole code"):
        number = int(re.search(rf"{heading}[ .]*(\d+)", every[1])[1])
        assert heading in every[number - 1]
        assert every[number - 1].endswith(f" {number}")


def test_no_page_is_half_empty_or_ends_in_a_heading(pdf):
    layouts = pdf_text(pdf, "-bbox").split("<page ")[2:-2]
    for number, layout in enumerate(layouts, 2):
        lows = [float(y) for y in re.findall(r'yMax="(.*?)"', layout) if float(y) < 775]
        assert max(lows) > 72 + 0.6 * 698, number
    assert not [page for page in pages(pdf) if re.search(r"(Set [a-d]|Together|Large) \d+$", page)]


def test_the_closing_pages_say_what_made_the_report(pdf):
    before, heading, last = " ".join(pages(pdf)).rpartition("How this report was made")
    assert heading and "def task_2" not in before and "def task_2" in last
    assert "a: beta = 1; b: beta = 2; c: beta = 3; d: beta = 4." in last
    assert "0123456789abcdef" * 4 + " ../data/cases.csv" in last
    assert "epilab 9.8.7" in last
    assert "epilab report params/x.yaml --set 'a=1'" in last


def test_the_page_does_not_depend_on_the_folder_or_the_engine(hard):
    for name in ("report.html", "report.py", "report.zip"):
        assert (hard("typst") / name).read_bytes() == (hard("latex") / name).read_bytes()


def test_the_zip_compiles_by_itself(hard, tmp_path):
    needs("xelatex")
    with zipfile.ZipFile(hard("typst") / "report.zip") as archive:
        archive.extractall(tmp_path)
    command = ["xelatex", "-interaction=nonstopmode", "-halt-on-error", "-recorder", "main.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert TYPED in flat(pdf_text(tmp_path / "main.pdf"))
    assert "Missing character" not in (tmp_path / "main.log").read_text("utf-8", "replace")
    assert "site-packages" not in (tmp_path / "main.fls").read_text("utf-8", "replace")


def test_the_word_file_is_well_formed_with_pictures_and_equations(hard):
    with zipfile.ZipFile(hard("typst") / "report.docx") as archive:
        for name in archive.namelist():
            if name.endswith((".xml", ".rels")):
                ElementTree.fromstring(archive.read(name))
        body = archive.read("word/document.xml").decode()
        assert sum(name.endswith(".png") for name in archive.namelist()) == 6
    assert re.search(r'descr="[^"]*108[^"]*hline[^"]*109', body)  # Word has no ruled arrays
    assert "<m:f>" in body
    assert '<w:pgSz w:w="11906"' in body
