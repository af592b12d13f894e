"""The TeX of lecture notes, in every format."""

import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from documents import md, pdf_text, report, section, text_of
from hypothesis import given, settings
from hypothesis import strategies as st

from epilab.report.render import render
from epilab.report.render.tex import Context, TexError, as_latex, as_mathml, parse
from epilab.report.render.tex import _commands as known

LECTURES = Path(__file__).with_name("lecture_formulas.txt").read_text("utf-8").splitlines()


def every_command():
    """Each command in a small formula."""
    yield from (f"a {name} b" for name in known.SYMBOLS)
    yield from (rf"\{name}_n x" for name in known.FUNCTIONS)
    yield from (name + "{A}{b}" for name in [*known.ARGUMENTS, *known.ARROWS, *known.TEXTS])
    yield from (f"{{{name} Ab}}" for name in [*known.STYLES, *known.OLD_FONTS, *known.SIZES])
    yield from (
        rf"\left{name} \frac12 \right{name} \big{name}" for name in sorted(known.DELIMITERS)
    )
    for name in known.MACROS.keys() - {r"\hdashline", r"\mspace"}:
        yield f"a {name}{{A}}{{b}}{{c}}"


@pytest.fixture(scope="module")
def lectures():
    displayed = "\n\n".join(f"$${tex}$$" for tex in LECTURES)
    inline = "\n\n".join(f"In a line ${tex}$." for tex in LECTURES if "label" not in tex)
    small = ", ".join(f"${tex}$" for tex in sorted(every_command()))
    return report(section(md("# Formulas"), md(displayed), md(inline), md(small)))


def test_every_formula_is_set_in_every_format(lectures, engine, tmp_path):
    done = render(lectures, tmp_path, engine=engine, word=engine == "typst")
    assert done.messages[1:] == []
    printed = pdf_text(tmp_path / "report.pdf")
    assert not re.findall(r"\\[a-z]{3,}", printed)
    assert all(words in printed for words in ("new cases", "otherwise", "(1)", "(R)", "(2)"))
    for formula in re.findall("<math.*?</math>", (tmp_path / "report.html").read_text("utf-8")):
        ElementTree.fromstring(formula)
    if engine == "typst":
        assert not re.findall(r"\\[a-z]{3,}", text_of(tmp_path / "report.docx"))
        with zipfile.ZipFile(tmp_path / "report.docx") as archive:
            assert archive.read("word/document.xml").count(b"<m:oMath>") > 500


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r"\newcommand{\dd}[1]{\frac{d#1}{dt}} \dd{S}", r"\frac{dS}{dt}"),
        (r"\def\two#1#2{#2#1} \two ab", "ba"),
        (r"\renewcommand{\vec}[1]{\mathbf{#1}} \vec x", r"\mathbf{x}"),
        ("a % + b\n - c", "a-c"),
        (r"R_{\rm eff} x", r"R_{\mathrm{eff}}x"),
        (r"a + b \over c", r"\frac{a+b}{c}"),
        (r"x^23", "x^23"),
        (r"\frac12 3", r"\frac{1}{2}3"),
        (r"\text{a_b $x$}", r"{\text{a\_b }{x}}"),
        (r"a \label{x} = \eqref{y}", r"a=\text{(???)}\qquad\text{(1)}"),
        (r"\mathbb{1}", "{𝟙}"),
    ],
)
def test_a_formula_means_what_it_does_in_mathjax(typed, meant):
    assert as_latex(parse(typed)) == meant


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        (r"\input{x}", r"\\input is unknown"),
        (r"\text{\input{x}}", r"\\input stands in text"),
        (r"\bta", r"Did you mean \\beta"),
        (r"\def\a{\a\a}\a", "without end"),
        (r"\frac{1}", "lacks its argument"),
        (r"\left( a", r"no \\right"),
        (r"a^^5c", "lacks its argument"),
        (r"x_1_2", "twice"),
        (r"a & b", "outside a table"),
        (r"\begin{tabular}{c} a \end{tabular}", "no environment tabular"),
        (r"\begin{cases} a \end{matrix}", r"no \\end\{cases\}"),
        ("{" * 100 + "}" * 100, "nested"),
    ],
)
def test_what_cannot_be_set_is_explained(typed, said):
    with pytest.raises(TexError, match=said):
        parse(typed)


PIECES = sorted({x for tex in LECTURES for x in re.findall(r"\\\w+\{\w+\}|\\[A-Za-z]+|\\?.", tex)})


@settings(max_examples=600, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*PIECES, *"{}{}^_ x"]), max_size=8).map(" ".join))
def test_any_text_is_refused_or_spelt_so_that_it_reads_back(typed):
    try:
        spelt = as_latex(parse(typed, Context()))
    except TexError:
        return
    ElementTree.fromstring(as_mathml(parse(spelt), spelt, True))
