"""`%%prose` cells: what they print, and what they say of a mistake."""

import math
from types import SimpleNamespace

import pandas as pd
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from epilab import EpilabError, language
from epilab.language._template import parse
from epilab.language._wording import worded
from epilab.show._filling import Filling
from epilab.show._prose import prose


def filled(body, **variables):
    """The Markdown of a cell."""
    filling = Filling(parse(body), variables)
    filling.check(())
    lines = [filling.filled(part.line, part.text, scope) for part, scope in filling.taken()]
    return "\n".join(lines).replace("\xa0", " ")


@pytest.mark.parametrize(
    ("body", "x", "text"),
    [
        ("{{x}}", 545163.12, "545,163"),
        ("${{x}}$", 545163.12, "$545{,}163$"),
        ("{{x}}", 1.00002, "1.00002"),
        ("{{x:.2f}}", -1e-9, "0.00"),
        ("{{x:.1%}}", 1e-5, r"\<0.1%"),
        ("{{x:.0%}}", 0.999, r"\>99%"),
        ("{{x:days}}", 1, "1 day"),
        ("{{x:people}}", 0.02, "0.02 (less than one person)"),
        ("{{x:# run|# runs}}", 1, "1 run"),
        ("{{x:.0f:# dose|# doses}}", 1.2, "1 dose"),
        ("{{x:a=first|*=other}}", "b", "other"),
        ("{{x:.1f vs 100}}", 99.999, "99.999"),
        ("{{x}}", (2500.0, 15.845), "(2500, 15.85)"),
        ("{{x}}", ["a", "b", "c"], "a, b and c"),
        ("{{x}}", {"beta": 0.2}, r"$\beta = 0.2$"),
        ("{{x}}", sympy.Rational(1, 2), r"$\frac{1}{2}$"),
        ("{{x}}", None, "–"),
        ("{{x}}", math.nan, "–"),
        ("{{x.peak}} {{x.days[-1]}}", SimpleNamespace(peak=3, days=[1, 2]), "3 2"),
        ("$y^{{2}}$ {{x}}", True, "$y^{{2}}$ yes"),
    ],
)
def test_a_value_is_printed_by_its_kind_and_format(body, x, text):
    assert filled(body, x=x) == text


@pytest.mark.parametrize(
    ("code", "forms", "expected"),
    [
        ("pl", "# rok|# lata|# lat|# roku", ["1 rok", "22 lata", "12 lat", "21 lat", "1,5 roku"]),
        (
            "uk",
            "# рік|# роки|# років|# року",
            ["1 рік", "22 роки", "12 років", "21 рік", "1,5 року"],
        ),
    ],
)
def test_plurals_agree(code, forms, expected):
    language.use(code)
    assert [filled(f"{{{{n:{forms}}}}}", n=n) for n in (1, 22, 12, 21, 1.5)] == expected


def test_branches_and_loops_choose_the_lines():
    body = (
        "% for name, x in sets\n% if x > 2\n  {{name}} up\n% elif x\n  flat\n% else\n  0\n% endif"
    )
    assert filled(body + "\n% endfor", sets={"a": 3, "b": 1, "c": 0}) == "a up\nflat\n0"


def test_a_number_gets_the_digits_that_its_condition_needs():
    assert filled("% if x < limit\n{{x:.1f}}\n% endif", x=4.9996, limit=5) == "4.9996"


@given(st.floats(1e-3, 1e6), st.floats(-12, -1), st.sampled_from([-1, 1]), st.sampled_from("efg"))
def test_rounding_never_reaches_a_threshold(threshold, exponent, side, kind):
    value = threshold * (1 + side * 10**exponent)
    printed = [worded(x, f".1{kind}", against=[value, threshold]) for x in (value, threshold)]
    assert printed[0] != printed[1]


def test_a_users_text_stays_text():
    assert filled("{{x}}", x="*a* <b> $c$ {{x}}") == language.escape("*a* <b> $c$ {{x}}")


@pytest.mark.parametrize(
    ("first", "body", "message"),
    [
        ("", "Fine.\n{{peek}}", "line 3: nothing is called peek. Did you mean peak?"),
        ("", "% if peak < 0\n{{zzz}}\n% endif", "line 3: nothing is called zzz. Compute it"),
        ("", "% if peak\nx", "line 2: this `% if` is never closed. Add `% endif`."),
        ("", "x\n% endif", "line 3: `% endif` has no `% if` before it."),
        ("", "% for x in [1]\n% endif", "line 3: the `% for` of line 2 is still open."),
        ("", "% if peak\n% else\n% elif 1\n% endif", "line 4: `% elif` cannot follow `% else`."),
        ("", "% iff peak", "line 2: `% iff` means nothing here. Did you mean if?"),
        ("", "% if peak >\n% endif", "line 2: `peak >` is not a Python expression."),
        ("", "% if rows.x\n% endif", "line 2: the condition is many values, not one."),
        ("", "{{peak:.2q}}", "line 2: in {{peak:.2q}}, `.2q` is not a format. Use one like"),
        ("", "{{name:.2f}}", "line 2: in {{name:.2f}}, the value is 'b', not a number. Remove"),
        ("", "{{name:a=x|c=y}}", "line 2: in {{name:a=x|c=y}}, the value is 'b'. Add `b=words`"),
        ("", "{{2 * peak}} {{peak * 2}}", "line 2: {{peak * 2}} is not a name. Compute it"),
        ("", "At {{peak} days", "line 2: {{peak} is not closed. End it with }}."),
        ("", "{{rows.y}}", "line 2: `rows.y` fails with AttributeError"),
        ("conclusions", "x", "line 1: there is no `%%prose conclusions`. Did you mean conclusion?"),
        ("figure", "x", "line 1: write `%%prose figure NAME`"),
        ("figure peak", "x", "line 1: peak is not a figure."),
        ("table peak", "x", "line 1: peak is not a table."),
        ("table rows", "x\n| A | {{y}}", "line 3: nothing is called y."),
    ],
)
def test_a_mistake_gives_the_line_and_the_cure(first, body, message):
    variables = {"peak": 3.0, "name": "b", "rows": pd.DataFrame({"x": [1, 2]})}
    with pytest.raises(EpilabError) as raised:
        prose(first, body, variables, known=())
    assert str(raised.value).startswith(message)
