"""R0, the equilibria and the Jacobian as formulas."""

from dataclasses import dataclass
from functools import lru_cache

import sympy

from epilab.analysis._structure import N, infections, next_generation, require_threshold, state
from epilab.models import Model

R0 = sympy.Symbol("R_0")
Point = dict[str, sympy.Expr]


@dataclass(frozen=True)
class Derivation:
    """Closed forms at a constant N. `R_0` stands in them wherever that makes them shorter."""

    r0: sympy.Expr
    new: sympy.Matrix  # F of the next-generation matrix F V^-1
    moves: sympy.Matrix  # V
    points: dict[str, Point]  # "disease-free", and "endemic" if there is one
    reduced: dict[str, sympy.Expr]  # the equations, less the last where N is conserved
    jacobian: sympy.Matrix  # of the reduced equations
    linearised: dict[str, sympy.Matrix]  # the Jacobian at each point

    def shortest(self, formula: sympy.Expr) -> sympy.Expr:
        """A formula factored, and in terms of `R_0` if that is shorter."""
        return _shortest(formula.subs(R0, self.r0), self.r0)


@lru_cache(maxsize=16)
def derive(model: Model) -> Derivation:
    """The formulas that a report prints."""
    require_threshold(model)
    symbols = state(model)
    *others, last = symbols
    rest = {last: N - sum(others)}
    conserved = sympy.expand(sum(model.equations.values()).subs(rest)) == 0
    unknowns = others if conserved else symbols
    reduced = {x.name: model.equations[x.name].subs(rest if conserved else {}) for x in unknowns}

    def complete(solution: dict[sympy.Symbol, sympy.Expr]) -> dict[sympy.Symbol, sympy.Expr]:
        return solution | {last: rest[last].subs(solution)} if conserved else solution

    nobody = {sympy.Symbol(name): sympy.Integer(0) for name in model.infected}
    healthy = [x for x in symbols if x not in nobody]
    sides = [side.subs(nobody) for side in model.equations.values()]
    sides += [sum(healthy) - N] if conserved else []
    free = sympy.solve([side for side in sides if side != 0], healthy, dict=True)[0]
    if undetermined := [x for x in healthy if x not in free]:  # nobody has met the disease yet
        first = sympy.Symbol(infections(model)[0].source)
        free = {x: N * (x == first) for x in [*free, *undetermined]}
    free |= nobody

    new, moves = (matrix.subs(free).applyfunc(sympy.factor) for matrix in next_generation(model))
    radii = [x for x in (new * moves.inv()).eigenvals() if x != 0]
    r0 = sympy.factor(max(radii, key=lambda x: abs(x.subs(dict.fromkeys(x.free_symbols, 0.3)))))

    points = {"disease-free": free}
    for solution in sympy.solve(list(reduced.values()), unknowns, dict=True):
        point = complete(solution)
        if len(point) == len(symbols) and any(sympy.factor(point[x]) != 0 for x in nobody):
            points.setdefault("endemic", point)
    jacobian = sympy.Matrix(list(reduced.values())).jacobian(unknowns)
    return Derivation(
        r0,
        new,
        moves,
        {name: {x.name: _shortest(p[x], r0) for x in symbols} for name, p in points.items()},
        reduced,
        jacobian,
        {n: jacobian.subs(p).applyfunc(lambda x: _shortest(x, r0)) for n, p in points.items()},
    )


def _shortest(formula: sympy.Expr, r0: sympy.Expr) -> sympy.Expr:
    forms = [sympy.factor(formula)]
    top, bottom = sympy.fraction(r0)
    for rate in sorted(r0.free_symbols & formula.free_symbols, key=str):
        relation = sympy.Poly(top - R0 * bottom, rate) if r0.is_rational_function(rate) else None
        if relation is not None and relation.degree() == 1:
            slope, constant = relation.all_coeffs()
            forms.append(sympy.factor(formula.subs(rate, -constant / slope)))
    return min(forms, key=lambda form: len(list(sympy.preorder_traversal(form))))
