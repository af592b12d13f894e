"""Positivity and the invariant region, as far as the flows prove them."""

import math
from dataclasses import dataclass

import sympy

from epilab.analysis._structure import populations, state, unread
from epilab.models import Model
from epilab.models._model import N, T, Values
from epilab.models._probe import value

Interval = tuple[float, float]


def enclosure(formula: sympy.Expr, rates: Values) -> Interval:
    """Bounds on a formula at any time and in any state without negatives: interval arithmetic."""
    if formula.free_symbols <= {*map(sympy.Symbol, rates)}:
        number = float(value(formula, rates))
        return number, number
    if formula.is_Symbol:
        return 0, math.inf
    if isinstance(formula, sympy.sin | sympy.cos):
        return -1, 1
    lows, highs = zip(*(enclosure(part, rates) for part in formula.args), strict=True)
    if formula.is_Add:
        return sum(lows), sum(highs)
    if isinstance(formula, sympy.Min | sympy.Max):
        pick = min if isinstance(formula, sympy.Min) else max
        return pick(lows), pick(highs)
    if isinstance(formula, sympy.exp):
        return math.exp(min(lows[0], 700)), math.exp(highs[0]) if highs[0] < 700 else math.inf
    if formula.is_Mul:
        ends = [1.0]
        for pair in zip(lows, highs, strict=True):
            ends = [x * y if x and y else 0 for x in (min(ends), max(ends)) for y in pair]
        return min(ends), max(ends)
    if isinstance(formula, sympy.log) and lows[0] >= 1:
        return 0, math.inf
    if formula.is_Pow and lows[0] >= 0 and lows[1] == highs[1]:
        ends = [x ** lows[1] if x or lows[1] >= 0 else math.inf for x in (lows[0], highs[0])]
        return min(ends), max(ends)
    is_square = formula.is_Pow and (lows[0] >= 0 or (lows[1] == highs[1] and lows[1] % 2 == 0))
    return (0 if is_square else -math.inf), math.inf


def doubtful_flows(model: Model, rates: Values) -> list[str]:
    """The inflows that are not shown to be 0 or more wherever their target is empty."""
    return [
        flow.name
        for flow in model.flows
        if flow.target
        and not enclosure(flow.rate.xreplace({sympy.Symbol(flow.target): 0}), rates)[0] >= 0
    ]


@dataclass(frozen=True)
class Bound:
    """The total of some compartments obeys total' = change <= inflow - loss * total."""

    members: list[str]
    kind: str  # "constant", "falls" (it never rises), "bounded" (by inflow / loss) or "unknown"
    change: sympy.Expr
    limit: float  # the total never exceeds it
    inflow: sympy.Expr = None
    loss: sympy.Expr = None


def bounds(model: Model, rates: Values, start: Values) -> list[Bound]:
    """A bound for each population. A reservoir's rests on the bound of those who shed into it."""
    found: list[Bound] = []
    ends = unread(model, "N" in rates)
    for group in sorted(populations(model), key=lambda group: len(group) == 1):
        whole = _bound(model, rates, start, group, found)
        living = [name for name in group if name not in ends]
        if whole.kind == "unknown" and living and living != group:
            without = _bound(model, rates, start, living, found)
            whole = whole if without.kind == "unknown" else without
        found.append(whole)
    # Births that N sets can join groups that exchange nobody, such as those immune from birth.
    unknown = [name for each in found if each.kind == "unknown" for name in each.members]
    together = _bound(model, rates, start, unknown, found) if unknown else None
    if together and together.kind != "unknown":
        return [*(each for each in found if each.kind != "unknown"), together]
    return found


def _bound(
    model: Model, rates: Values, start: Values, members: list[str], known: list[Bound]
) -> Bound:
    first, everyone = sum(start.get(name, 0) for name in members), state(model)
    crossing = [f.rate * ((f.target in members) - (f.source in members)) for f in model.flows]
    change = sympy.Add(*crossing)
    whole = change if "N" in rates else change.xreplace({N: sympy.Add(*everyone)})
    parts: dict[sympy.Expr, sympy.Expr] = {}
    for term in sympy.Add.make_args(sympy.expand_mul(whole)):
        factor, people = term.as_independent(*everyone, as_Add=False)
        parts[people] = parts.get(people, 0) + factor
    parts = {people: x for people, x in parts.items() if enclosure(x, rates) != (0, 0)}
    if not parts:
        return Bound(members, "constant", change, first)
    losses = [-parts.pop(sympy.Symbol(name), sympy.Integer(0)) for name in members]
    loss = min(losses, key=lambda x: enclosure(x, rates)[0])
    inflow = sympy.Integer(0)
    for people, factor in parts.items():
        limits = [x.limit for x in known if str(people) in x.members and x.kind != "unknown"]
        if enclosure(factor * people, rates)[1] > 0:
            inflow += factor * (sympy.Rational(f"{limits[0]:.6g}") if limits else people)
    most, least = enclosure(inflow, rates)[1], enclosure(loss, rates)[0]
    if most <= 0 <= least:
        return Bound(members, "falls", change, first)
    if not (most < math.inf and least > 0):
        return Bound(members, "unknown", change, math.inf)
    if inflow.has(T, *everyone):
        inflow = sympy.Rational(f"{most:.6g}")
    loss = sympy.Rational(f"{least:.6g}") if loss.has(T) else loss
    return Bound(members, "bounded", change, max(first, most / least), inflow, loss)
