"""The Mickens (modified Patankar-Euler) step of any model.

Each flow is its rate per head at the old state times its source at the new state. That makes a
linear system, which is solved here without one subtraction, so that no step can go negative.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import count

import sympy

from epilab.models._flows import Flow
from epilab.models._model import Model


@dataclass(frozen=True)
class Scheme:
    """One step as formulas. The new value of `S` is the symbol `S+`."""

    step: sympy.Symbol
    changes: dict[str, sympy.Expr]  # (new - old) / step, for each compartment
    solved: tuple[tuple[sympy.Symbol, sympy.Expr], ...]  # assignments, in the order of evaluation
    explicit: bool  # no cycle of flows, so that each new value takes a single assignment
    flows: dict[str, sympy.Expr]  # each flow as the step takes it
    source: str  # the Python that is compiled


def new(name: str) -> sympy.Symbol:
    return sympy.Symbol(name + "+")


def per_head(flow: Flow) -> sympy.Expr:
    """The flow over its source: cancelled where the source is a factor, else 0 when it is empty."""
    source = sympy.Symbol(flow.source)
    terms = sympy.Add.make_args(flow.rate)
    if len(terms) > 1 and all(source in sympy.Mul.make_args(term) for term in terms):
        return sympy.Add(*(term / source for term in terms))
    for form in (flow.rate, sympy.factor_terms(flow.rate)):
        for factor in sympy.Mul.make_args(form):
            base, exponent = factor.as_base_exp()
            if form == 0 or (base == source and exponent.is_number and exponent >= 1):
                return form / source
    return sympy.Piecewise((flow.rate / source, source > 1e-300), (0, True))


@lru_cache(maxsize=64)
def mickens_scheme(model: Model, fixed_n: bool = False) -> Scheme:
    """The step's equations, their solution and its code. With `fixed_n`, N is one of the rates."""
    from epilab.models._code import step_listing

    taken = {*model.compartments, *model.rates, *model.helpers}
    h = sympy.Symbol(next(name for name in ("h", "tau", "dt", "_h") if name not in taken))
    ratios = {flow.name: per_head(flow) for flow in model.flows if flow.source}
    flows = {f.name: ratios[f.name] * new(f.source) if f.source else f.rate for f in model.flows}
    changes = {
        name: sympy.Add(
            *(flows[f.name] * ((f.target == name) - (f.source == name)) for f in model.flows)
        )
        for name in model.compartments
    }
    solved = _eliminate(model, ratios, h)
    explicit = len(solved) == len(model.compartments)
    return Scheme(h, changes, solved, explicit, flows, step_listing(model, h, solved, fixed_n))


def _eliminate(
    model: Model, ratios: dict[str, sympy.Expr], h: sympy.Symbol
) -> tuple[tuple[sympy.Symbol, sympy.Expr], ...]:
    """Gaussian elimination in the manner of Grassmann, Taksar and Heyman.

    The system is (kept[j] + sum of moves[j]) * new[j] = given[j] + sum of moves[i][j] * new[i].
    Taking each diagonal as that sum, not by subtraction, keeps the total exact at any step.
    """
    given = {name: sympy.Symbol(name) for name in model.compartments}
    kept = dict.fromkeys(model.compartments, sympy.Integer(1))
    moves: dict[str, dict[str, sympy.Expr]] = defaultdict(dict)
    for flow in model.flows:
        if flow.source and flow.target:
            moves[flow.source][flow.target] = h * ratios[flow.name]
        elif flow.source:
            kept[flow.source] += h * ratios[flow.name]
        elif flow.target:
            given[flow.target] += h * flow.rate

    lines: list[tuple[sympy.Symbol, sympy.Expr]] = []
    waiting: list[tuple[sympy.Symbol, sympy.Expr]] = []

    numbers = count(1)

    def named(value: sympy.Expr) -> sympy.Symbol:
        lines.append((sympy.Symbol(f"_w{next(numbers)}"), value))
        return lines[-1][0]

    left = list(model.compartments)
    while left:
        name = min(left, key=lambda k: sum(k in moves[j] for j in left))
        left.remove(name)
        diagonal = kept[name] + sum(moves[name].values())
        inflows = {j: moves[j].pop(name) for j in left if name in moves[j]}
        if inflows:
            diagonal = named(diagonal)
            part = named(given[name] / diagonal)
            shares = {j: named(move / diagonal) for j, move in inflows.items()}
            waiting.append((new(name), part + sum(s * new(j) for j, s in shares.items())))
        else:
            part, shares = new(name), {}
            lines.append((part, given[name] / diagonal))
        for target, move in moves[name].items():
            given[target] += move * part
            for j in (j for j in shares if j != target):
                moves[j][target] = moves[j].get(target, 0) + move * shares[j]
        for j, share in shares.items():
            kept[j] += kept[name] * share
    return (*lines, *reversed(waiting))
