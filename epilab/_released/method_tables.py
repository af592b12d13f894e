"""Runge-Kutta methods as tables and formulas, and notes on steps that were too long."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

import pandas as pd

from epilab._released.formulas import equations
from epilab.errors import EpilabError
from epilab.language import Markdown, _, listing, number
from epilab.show._formulas import assignments
from epilab.show._names import name_of
from epilab.show._tables import table
from epilab.show._text import note
from epilab.solvers._integrator import Method, _method
from epilab.solvers._tableau import Tableau
from epilab.studies.runge_kutta._third import _cell


def tableau(method: Method, caption: str, *, label: str = "") -> None:
    """One step of a Runge-Kutta method as formulas, and its Butcher tableau as a table."""
    butcher = _method(method)
    if not isinstance(butcher, Tableau):
        raise EpilabError(f"The method {method} has no Butcher tableau.")
    size = len(butcher.b)
    stages = [
        (f"k_{{{i}}}", f"f(t_n{_sum([(node, 'h')])},\\ y_n{_sum(_slopes(row))})")
        for i, (node, row) in enumerate(zip(butcher.c, butcher.a, strict=True), 1)
    ]
    equations([*stages, ("y_{n+1}", "y_n" + _sum(_slopes(butcher.b)))])
    rows = [
        [_cell(butcher.c[i]), *map(_cell, butcher.a[i][:i]), *[""] * (size - i)]
        for i in range(size)
    ]
    header = [Markdown("$c_i$"), *(Markdown(f"$a_{{i{j + 1}}}$") for j in range(size))]
    table(header, [*rows, [Markdown("$b_j$"), *map(_cell, butcher.b)]], caption, label=label)


def _slopes(factors: Iterable[Fraction]) -> list[tuple[Fraction, str]]:
    return [(factor, f"h k_{{{j}}}") for j, factor in enumerate(factors, 1)]


def _sum(terms: Iterable[tuple[Fraction, str]]) -> str:
    return "".join(
        f" {'+' if x > 0 else '-'} {'' if abs(x) == 1 else _tex(abs(x))} {name}"
        for x, name in terms
        if x
    )


def _tex(x: Fraction) -> str:
    if 1 < x.denominator <= 10**5:
        return rf"\tfrac{{{x.numerator}}}{{{x.denominator}}}"
    return number(float(x), ".8g", tex=True)


def setting(values: Mapping[str, float], run: pd.DataFrame) -> Markdown:
    """For a caption: these parameters, and the compartments of the run's first row."""
    t = number(run.index[0], ".8g", tex=True)
    first = {f"{name}({t})": x for name, x in run.iloc[0].items() if name in list("SIRD")}
    return assignments({**values, **first}, ".8g")


def by_method(values: Mapping[str, float], spec: str = "") -> Markdown:
    """A number for each method: "3.1 (Kutta) and 2.5 (Ralston)"."""
    return listing(f"{number(x, spec)} ({name_of(key)})" for key, x in values.items())


def doubts(exact: pd.DataFrame, death_rate: float) -> None:
    """Notes on an exact solution that goes far back in time, or below 0."""
    if (power := death_rate * (exact.index[0] - exact.index[-1])) > 15:
        warning = _(
            r"""Going back over so long an interval is ill-conditioned. Any error in $S + I + R$
            grows by the factor $e^{\nu (b - a)} = e^{ {{power:.3g}} }$, so even the "exact"
            solution is in doubt. A value at $b$ suits a short interval.""",
            power=power,
        )
        note(warning, terminal=True)
    if exact.attrs["warnings"]:
        note(_("**The exact solution.**"), *exact.attrs["warnings"], terminal=True)


def failures(
    runs: Mapping[str, pd.DataFrame],
    step: float,
    stable: Mapping[str, float] | None = None,
) -> bool:
    """A note on runs that failed, or whose step is above its `stable` limit. False if none did."""
    found = []
    for key, run in runs.items():
        faults = list(run.attrs.get("warnings", []))
        if stable and step > stable[key]:
            faults.append(
                _(
                    "Near the limit this method is unstable for steps above {{most:.3g}}.",
                    most=stable[key],
                )
            )
        name = name_of(key)
        found += [_("**{{name}}.**", name=name[:1].upper() + name[1:]), *faults] if faults else []
    if found:
        head = _("Not every run with $h = {{h}}$ can be trusted.", h=step)
        note(head, *found, terminal=True)
    return bool(found)
