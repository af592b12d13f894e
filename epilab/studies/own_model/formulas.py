"""A declared model's formulas, set for `%%prose`. Whatever is too long to print is empty."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
import sympy

from epilab import models
from epilab.analysis._structure import cases, populations
from epilab.analysis._symbolic import Derivation
from epilab.language import Markdown, listing
from epilab.models import Model
from epilab.models._mickens import Scheme, new
from epilab.models._tex import tex
from epilab.show._formulas import assignments
from epilab.studies.own_model._blocks import blocks, matrix_blocks


class _Display(Markdown):
    """Displayed formulas, which JupyterLab typesets when they end a cell."""

    def _repr_markdown_(self) -> str:
        return str(self)


def _display(parts: Iterable[str]) -> _Display:
    return _Display("\n\n".join(parts))


def labels(declared: Mapping[str, Any]) -> tuple[dict[str, Markdown], Markdown]:
    """Each name and each sum such as "E + I" as a formula; and the rates and start of a caption."""
    model, rates, start = models.scenario(declared)
    singles = ([name] for name in (*model.compartments, *model.rates))
    groups = [*singles, *cases(model).values(), *populations(model), model.compartments]
    math = {" + ".join(x): Markdown(f"${' + '.join(map(tex, x))}$") for x in groups}
    return math, assignments(rates | {f"{name}(0)": x for name, x in start.items()})


def symbols(names: Iterable[str]) -> list[sympy.Symbol]:
    """The names as SymPy symbols, which print as mathematics."""
    return [sympy.Symbol(name) for name in names]


def flows(model: Model) -> pd.DataFrame:
    """The `source`, `target` and `amount` of each flow, by its symbol."""
    written, rows = models.as_written(model)[0], []
    for flow, (_name, typed) in zip(written.flows, model._declaration[0], strict=True):
        top, bottom = sympy.fraction(flow.rate)
        formula: str = tex(flow.rate)
        if bottom.is_Symbol or bottom.is_Add:  # a stacked fraction is tiny in a table
            formula = "/".join(f"({tex(x)})" if x.is_Add else tex(x) for x in (top, bottom))
        ends = [sympy.Symbol(x) if x else "outside" for x in (flow.source, flow.target)]
        rows.append([*ends, Markdown(f"${formula}$") if len(formula) < 248 else str(typed)])
    return pd.DataFrame(rows, _numbered(model), ["source", "target", "amount"])


def _numbered(model: Model) -> list[sympy.Symbol]:
    return symbols(f"f_{k + 1}" for k in range(len(model.flows)))


def helpers(model: Model) -> str:
    """The named formulas that the flows use; as they were typed, if they are too long to set."""
    named = models.as_written(model)[1]
    typed = "; ".join(f"{name} = {x}" for name, x in model._declaration[2] if name in named)
    return _display(blocks((tex(name), x) for name, x in named.items())) or typed


def equations(model: Model) -> Markdown:
    """The differential equations; in the flows' symbols, if they are too long otherwise."""
    left = [tex(name) + "'" for name in model.compartments]
    flows = list(zip(model.flows, _numbered(model), strict=True))
    brief = [
        sympy.Add(*(x * ((f.target == name) - (f.source == name)) for f, x in flows))
        for name in model.compartments
    ]
    whole = models.as_written(model)[0].equations.values()
    return _display(blocks(zip(left, whole, strict=True)) or blocks(zip(left, brief, strict=True)))


def next_generation(model: Model, derived: Derivation | None) -> Markdown:
    """F, V and, for several infected compartments, K."""
    if derived is None or derived.new is None:
        return _Display()
    named = {"F": derived.new, "V": derived.moves}
    if len(model.infected) > 1 and derived.generation:
        named["K"] = derived.generation
    return _display(matrix_blocks({name: _running(model, x) for name, x in named.items()}))


def r0(model: Model, derived: Derivation | None) -> Markdown:
    """The displayed formula of R0; empty if none was found."""
    if derived is None or derived.r0 is None:
        return _Display()
    symbol = "R_0" if model.autonomous else "R_0(t)"
    return _display(blocks([(symbol, _running(model, derived.r0))]))


def _running(model: Model, formula: Any) -> Any:
    """With t again in the place of the moment at which the clock was stopped."""
    return formula.xreplace(
        {sympy.Symbol(x): sympy.Symbol("t") for x in models.frozen(model, {})[1]}
    )


def declares_r0(model: Model) -> bool:
    """Whether one of the user's own names prints as R0."""
    return tex("R_0") in map(tex, [*model.rates, *model.compartments, *model.helpers])


def constants(model: Model, derived: Derivation | None) -> Markdown:
    """What the totals in the derived formulas stand for."""
    if derived is None:
        return Markdown()
    shown = [derived.new, derived.moves, derived.r0, derived.jacobian]
    shown += [x for point in derived.points.values() for x in point.values()]
    used = {x for formula in shown if formula is not None for x in formula.free_symbols}

    def place(term: sympy.Expr) -> int:
        return model.compartments.index(str(min(term.free_symbols, key=str)))

    sums = {
        tex(name): " + ".join(map(tex, sorted(sympy.Add.make_args(total), key=place)))
        for name, total in derived.constants.items()
        if name in used
    }
    return listing(Markdown(f"${name} = {total}$") for name, total in sums.items())


def point_names(table: pd.DataFrame) -> dict[str, sympy.Symbol]:
    """P0, P1 and so on, for the rows of a table of equilibria."""
    return {name: sympy.Symbol(f"P_{k}") for k, name in enumerate(table.index)}


def points(derived: Derivation | None) -> dict[str, Markdown]:
    """The equilibria that have a closed form; the disease-free one on one line."""
    shown: dict[str, Markdown] = {}
    for name, point in derived.points.items() if derived else ():
        shown[name] = _display(blocks((tex(x), formula) for x, formula in point.items()))
        if name == "disease-free":
            left, right = ", ".join(map(tex, point)), r",\; ".join(map(tex, point.values()))
            shown[name] = _Display(rf"$$({left}) = \left({right}\right)$$")
    return shown


def jacobian(model: Model, derived: Derivation | None) -> Markdown:
    """The displayed Jacobian matrix; empty if none was found."""
    if derived is None or derived.jacobian is None:
        return _Display()
    named = {x: sympy.Symbol(name) for name, x in model.helpers.items() if x.is_Add}
    return _display(matrix_blocks({"J": derived.jacobian.xreplace(named)}))


def step(scheme: Scheme) -> Markdown:
    """The difference equations of a Mickens scheme."""
    h = tex(scheme.step)
    lines = ((rf"\frac{{{tex(new(x))} - {tex(x)}}}{{{h}}}", y) for x, y in scheme.changes.items())
    return _display(blocks(lines))


def has_ratios(scheme: Scheme) -> bool:
    """Whether a flow is printed as a ratio in square brackets."""
    return any(flow.has(sympy.Piecewise) for flow in scheme.flows.values())


def solved(scheme: Scheme) -> Markdown:
    """The assignments that solve those equations."""
    return _display(blocks(scheme.solved) if len(scheme.solved) <= 12 else [])
