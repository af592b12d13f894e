import pytest
import sympy

from epilab import language
from epilab.models._tex import aligned, tex

a, b, N = sympy.symbols("a b N")


@pytest.mark.parametrize(("code", "arguments"), [("en", "0.2, a"), ("pl", "0{,}2; a")])
def test_a_decimal_comma_is_not_taken_for_the_next_argument(code, arguments):
    language.use(code)
    try:
        fifth = sympy.Rational(1, 5)
        assert tex(sympy.Min(fifth, a)) == rf"\min\left({arguments}\right)"
        assert rf"\max\left({arguments}\right)" in tex(sympy.Max(fifth, a) ** 2)
    finally:
        language.use("en")


def test_only_a_simple_fraction_inside_another_gets_a_slash():
    assert r"\dfrac{b}{1 + a/N}" in aligned([("x", b / (1 + a / N))])
    assert r"1 + \dfrac{a}{N}" in aligned([("x", 1 + a / N)])
    assert "/" not in aligned([("x", b / (1 + (a + b) / N))])
