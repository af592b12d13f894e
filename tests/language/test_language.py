import re

import catalogues
import pytest

from epilab import language
from epilab.language import _, listing, number, translate_comments, translate_markdown
from epilab.language._catalogue import PACKAGE, read
from epilab.language._template import PLACEHOLDER

EXPECTED = catalogues.expected()


@pytest.mark.parametrize("path", EXPECTED, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_no_translation_is_missing_or_stale(path):
    found = read(path)
    assert [text for text in EXPECTED[path] if text not in found] == [], "missing"
    assert found.keys() - set(EXPECTED[path]) == set(), "stale: make translations"
    for text, translation in found.items():
        assert marks(translation) == marks(text), text


def marks(text):
    """What a translation must keep: values, cross-references and closed formulas."""
    names = {name for name, _format in PLACEHOLDER.findall(text)}
    return names, sorted(re.findall(r"\(#\w+:[^)]*\)", text)), text.count("$") % 2


def test_there_is_no_catalogue_without_a_source():
    assert set(PACKAGE.rglob("*.po")) == {*EXPECTED, *PACKAGE.glob("_released/locale/*.po")}
    studies = {(path.parts[-3], path.stem) for path in EXPECTED if "studies" in path.parts}
    assert studies >= {("sir_demography", "pl"), ("runge_kutta", "pl"), ("control", "uk")}
    assert studies >= {("outbreak", "pl"), ("outbreak", "uk")}


@pytest.mark.parametrize("code", catalogues.TRANSLATED)
def test_a_text_has_one_translation_in_all_catalogues(code):
    seen, clashes = {}, []
    for path in PACKAGE.rglob(f"{code}.po"):
        for text, translation in read(path).items():
            if seen.setdefault(text, translation) != translation:
                clashes.append((path, text, translation, seen[text]))
    assert clashes == []


@pytest.mark.parametrize(
    ("code", "value", "spec", "written"),
    [
        ("en", 545163.12, "", "545,163"),
        ("en", 1109.15, "", "1109"),
        ("en", -1e-9, ".2f", "0.00"),
        ("en", -1.5e-7, "", "−1.5·10⁻⁷"),
        ("en", (10000.0, 15.845, 0), "", "(10000, 15.85, 0)"),
        ("en", complex(-0.02, 0.5), "", "−0.02 + 0.5i"),
        ("en", float("nan"), "", "–"),
        ("pl", 12345.678, ".1f", "12\u00a0345,7"),
        ("pl", (0.5, 2), "", "(0,5; 2)"),
        ("pl", 0.451, ".1%", "45,1%"),
        ("pl", 1, "days", "1\u00a0dzień"),
        ("pl", 1.16, "days", "1,16\u00a0dnia"),
        ("uk", 21, "days", "21\u00a0день"),
        ("uk", 23, "days", "23\u00a0дні"),
        ("uk", 12, "days", "12\u00a0днів"),
    ],
)
def test_numbers_are_written_as_the_language_does(code, value, spec, written):
    language.use(code)
    assert number(value, spec) == written


def test_a_value_is_typeset_by_where_it_stands():
    language.use("pl")
    assert _("{{x}} $y = {{x}}$ {{x}}", x=0.5) == "0,5 $y = 0{,}5$ 0,5"
    assert _("{{a}} ${{a}}$", a="*x_1$") == r"\*x\_1\$ $\text{*x\_1\$}$"
    assert listing([0.5, 1, 2]) == "0,5; 1 i 2"


def test_english_lists_keep_their_commas_beside_thousands():
    assert listing([1, 20000, 3]) == "1, 20,000 and 3"


def test_a_users_own_words_pass_through_a_translated_cell():
    mine = "My  own\nparagraph, 0.5."
    assert translate_markdown(f"# Introduction\n\n{mine}", "pl") == f"# Wstęp\n\n{mine}"
    assert translate_comments("x = '# Introduction'  # mine", "pl").endswith("tion'  # mine")


def test_labels_and_warnings_word_their_numbers_as_prose_does():
    assert language.plain("{{x:.0%}}, {{r:.3g}}", x=0.999, r=1.0002) == ">99%, 1.0002"
    assert language._("{{x:.0%}} or ${{x:.0%}}$", x=0.001) == r"\<1% or ${<}1\%$"


def test_two_ways_to_one_number_round_alike():
    assert 1 - 0.9825 != 0.0175
    assert number(1 - 0.9825, ".1%") == number(0.0175, ".1%")
    assert number(1 - 2e-15, ".15f") == "0.999999999999998"
