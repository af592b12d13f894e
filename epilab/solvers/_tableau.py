"""Explicit Runge-Kutta methods as tables that check themselves."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from epilab._choices import RUNGE_KUTTA
from epilab.errors import EpilabError

_FORM = 'Write it as a=[[], ["3/4"]], b=["1/3", "2/3"] and, if you like, c=[0, "3/4"].'


@dataclass(frozen=True, init=False)
class Tableau:
    """A Butcher tableau: the rows `a`, the weights `b` and the nodes `c` (by default, row sums).

    An entry is a number, or a fraction as text. Rows may be square or stop short of the diagonal.
    """

    a: tuple[tuple[Fraction, ...], ...]
    b: tuple[Fraction, ...]
    c: tuple[Fraction, ...]

    def __init__(
        self, a: Sequence[Sequence[Any]], b: Sequence[Any], c: Sequence[Any] | None = None
    ) -> None:
        try:
            rows = [[_fraction(x) for x in row] for row in a]
            weights = tuple(map(_fraction, b))
            nodes = None if c is None else tuple(map(_fraction, c))
        except (TypeError, ValueError, ZeroDivisionError, OverflowError):
            raise EpilabError(f"The tableau holds something that is no number. {_FORM}") from None
        size = len(weights)
        rows = [[], *rows] if len(rows) == size - 1 else rows
        if len(rows) != size or any(len(row) > size for row in rows):
            raise EpilabError(f"The tableau has {size} weights, so `a` needs {size} rows. {_FORM}")
        if any(any(row[stage:]) for stage, row in enumerate(rows)):
            raise EpilabError("The tableau is implicit: `a` must be 0 on and above its diagonal.")
        if abs(float(sum(weights)) - 1) > 1e-9:
            raise EpilabError(
                f"The tableau's weights sum to {float(sum(weights)):.10g}, not 1, so the method "
                'would not converge. Give exact fractions, such as "1/3".'
            )
        sums = tuple(sum(row, Fraction()) for row in rows)
        if nodes is not None and (
            len(nodes) != size or any(abs(x - y) > 1e-9 for x, y in zip(nodes, sums, strict=True))
        ):
            expected = ", ".join(map(str, sums))
            raise EpilabError(f"The tableau's nodes must be the sums of its rows: {expected}.")
        square = tuple((*row, *[Fraction()] * (size - len(row))) for row in rows)
        vars(self).update(a=square, b=weights, c=sums)

    def _arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return np.array(self.a, float), np.array(self.b, float), np.array(self.c, float)


def _fraction(value: Any) -> Fraction:
    if isinstance(value, str):
        top, _slash, bottom = value.partition("/")
        value = float(top) / float(bottom or 1)
    exact = Fraction(value if isinstance(value, Fraction) else float(value))
    simple = exact.limit_denominator(10**6)
    return simple if float(simple) == float(exact) else exact


TABLEAUX = {key: Tableau(a, b) for key, (_name, a, b) in RUNGE_KUTTA.items()}
