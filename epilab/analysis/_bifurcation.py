"""`bifurcation`: every branch of equilibria in one rate, and the points where they change."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.optimize import brentq

from epilab.analysis._continuation import FLOOR, Face, Lost, Range, follow
from epilab.analysis._disease_free import disease_free, setting, spectral_radius
from epilab.analysis._endemic import burns_out, dwindles, endemic_points, is_feasible
from epilab.analysis._field import Field, tidy
from epilab.analysis._strains import invasion_number, strains
from epilab.errors import EpilabError
from epilab.language import plain
from epilab.models import Model
from epilab.models._model import Values
from epilab.models._scenario import checked_range

_NOISE = 1e-12  # of an eigenvalue, against the model's typical rate
_MOST_BRANCHES = 24


@dataclass(frozen=True, eq=False)
class Diagram:
    """The equilibria as the rate `vary` changes."""

    vary: str  # the rate's name
    # In their order along each branch: `branch` (0 is the disease-free one), `value`, `r0`, the
    # compartments and `stable`. A bifurcation point has a row, and is not stable.
    branches: pd.DataFrame
    # `kind` ("transcritical", "fold" or "hopf"), `value`, `r0`, the compartments and `period`.
    points: pd.DataFrame
    warnings: list[str]  # where a branch could not be followed


def bifurcation(
    model: Model, rates: Values, start: Values, vary: str, between: Sequence[float]
) -> Diagram:
    """Follow the feasible equilibria while the rate `vary` goes `between` two values.

    Branches begin where a strain can just invade, and wherever a search at several values finds
    another point. `start` gives the sizes of the population and of its groups.
    """
    low, high = checked_range(model, rates, start, vary, between)
    tracer = _Tracer(model, rates, start, vary, low, high)
    tracer.trace()
    columns = ["value", "r0", *model.compartments]
    if taken := {"branch", "kind", "value", "r0", "period"} & {*model.compartments}:
        raise EpilabError(f"A diagram has a column {min(taken)}. Rename that compartment.")
    rows = [
        [number, *tracer.row(place, point), stable]
        for number, branch in enumerate(tracer.branches)
        for place, point, stable in branch
    ]
    found = sorted(tracer.points, key=lambda point: point[1])
    points = [[kind, *tracer.row(place, x), period] for kind, place, x, period in found]
    return Diagram(
        vary,
        pd.DataFrame(rows, columns=["branch", *columns, "stable"]),
        pd.DataFrame(points, columns=["kind", *columns, "period"]),
        list(dict.fromkeys(tracer.warnings)),
    )


class _Tracer:
    """Holds the branches found so far, each a list of (place, point, stable), and their seeds."""

    def __init__(
        self, model: Model, rates: Values, start: Values, vary: str, low: float, high: float
    ) -> None:
        # An arbitrary inner value, at which no flow is switched off by chance.
        inner = low + 0.437 * (high - low)
        field, self._naive = setting(model, {**rates, vary: inner}, None, start)
        self._span = Range(field, model.rates.index(vary), low, high)
        self._reference = disease_free(field, self._naive, shares=False)
        self._given, self._vary = rates.get(vary, low), vary
        self._inside, self._strains = null_space(field.totals), strains(field)
        self._noise = _NOISE * field.speed
        self.branches: list[list[tuple[float, np.ndarray, bool]]] = []
        self.points: list[tuple[str, float, np.ndarray, float]] = []
        self.warnings: list[str] = []
        self._paths: list[tuple[Face, np.ndarray]] = []
        self._seeds: list[tuple[float, np.ndarray]] = []

    def _free(self, place: float) -> np.ndarray:
        return disease_free(self._span.at(place), self._naive, shares=False)

    def row(self, place: float, point: np.ndarray) -> list[float]:
        field, shown, r0 = self._span.at(place), tidy(point), math.nan
        shown[field.growing(point)] = np.nan
        with suppress(EpilabError):
            r0 = float(f"{spectral_radius(field, self._free(place)):.11g}")
        return [self._span.value(place), r0, *shown]

    def trace(self) -> None:
        span = self._span
        self._disease_free()
        given = [span.place(self._given)] if span.low < self._given < span.high else []
        for place in [*given, 0.02, 0.26, 0.5, 0.74, 0.98]:
            self._grow()
            with suppress(EpilabError):
                field = span.at(place)
                found = endemic_points(field, self._free(place))
                self._seeds += [(place, x) for x in found if is_feasible(field, x)]
        self._grow()
        for branch in self.branches[1:]:
            self._join(branch, 0)
            self._join(branch, -1)

    def _disease_free(self) -> None:
        rows = {}
        for place in np.linspace(0, 1, 81):
            with suppress(EpilabError):
                spectral_radius(self._span.at(place), free := self._free(place))
                rows[float(place)] = free
        places, ends = list(rows), burns_out(self._span.field)
        branch = [(x, rows[x], self._growth(x, rows[x])[0].real <= self._noise) for x in places]
        for strain in self._strains:

            def excess(place: float, strain: Any = strain) -> float:
                return invasion_number(self._span.at(place), self._free(place), strain) - 1

            for (a, before), (b, after) in pairwise(zip(places, map(excess, places), strict=True)):
                if (before > 0) != (after > 0) and math.isfinite(before + after):
                    with suppress(EpilabError):
                        place = brentq(excess, a, b, xtol=1e-15)
                        if abs(excess(place)) < 1e-6:  # not a jump
                            # Without an endemic point, no branch leaves here.
                            if not (ends or dwindles(self._span.at(place))):
                                self._invaded(place, self._free(place))
                            branch = [row for row in branch if abs(row[0] - place) > 1e-12]
                            branch.append((place, self._free(place), False))
        self.branches.append(sorted(branch, key=lambda row: row[0]))

    def _growth(self, place: float, point: np.ndarray) -> np.ndarray:
        """The eigenvalues at fixed totals, by falling real part."""
        slopes = self._span.at(place).matrix("jacobian", point)
        # An infinite slope, as at the end of a root, must not overflow in the product.
        slopes = np.nan_to_num(slopes, posinf=1e100, neginf=-1e100)
        found = np.append(np.linalg.eigvals(self._inside.T @ slopes @ self._inside), -np.inf)
        return found[np.argsort(-found.real)]

    def _invaded(self, place: float, point: np.ndarray) -> None:
        """Note a transcritical point, and seed the branch that leaves it."""
        self._note("transcritical", place, point)
        field = self._span.at(place)
        direction, _left = null_vectors(field, point)
        empty = field.infected[point[field.infected] == 0]
        if not direction[empty].sum():
            return
        for amount in (1e-5, 1e-7):
            guess = np.append(point + amount * field.scale * direction, place)
            if (seed := self._at_amount(guess, empty)) is not None and 0 <= seed[-1] <= 1:
                self._seeds.append((seed[-1], seed[:-1]))
                return

    def _at_amount(self, guess: np.ndarray, invader: np.ndarray) -> np.ndarray | None:
        """Newton's method in the plain compartments, with the invader's amount held."""
        totals, scale = self._span.field.totals, self._span.field.scale
        held = np.vstack([totals, np.isin(range(len(guess) - 1), invader)])
        held = np.column_stack([held, np.zeros(len(held))])
        for _ in range(12):
            point, field = guess[:-1], self._span.at(guess[-1])
            by_rate = (self._span.at(guess[-1] + 1e-7)(point) - field(point)) / 1e-7
            size = np.abs(by_rate).max() or 1
            slopes = np.column_stack(
                [field.matrix("jacobian", point), by_rate / size * field.speed]
            )
            if not np.isfinite(slopes).all():
                return None
            right = np.append(-field(point) / field.speed, np.zeros(len(held)))
            move = np.linalg.lstsq(np.vstack([slopes / field.speed, held]), right)[0]
            guess = guess + np.append(move[:-1], move[-1] / size * field.speed)
        guess[:-1][np.abs(guess[:-1]) < 1e-9 * guess[invader].sum()] = 0
        return guess if guess[:-1].min() >= -1e-9 * scale else None

    def _note(self, kind: str, place: float, point: np.ndarray, period: float = math.nan) -> None:
        for other, where, there, _period in self.points:
            if other == kind and abs(where - place) < 1e-7 and self._is_near(point, there, 1e-6):
                return
        self.points.append((kind, place, point, period))

    def _is_near(self, point: np.ndarray, other: np.ndarray, share: float) -> bool:
        return bool(np.abs(point - other).max() < share * self._reference.sum())

    def _grow(self) -> None:
        sick = self._span.field.infected
        while self._seeds and len(self.branches) < _MOST_BRANCHES:
            place, point = self._seeds.pop(0)
            face = Face(self._span, sick[point[sick] > 0], self._reference)
            if not len(face.present):
                continue
            u = face.packed(point, place)
            tangent = face.tangent(u)
            if (found := face.corrected(u, tangent)) and not self._is_known(face, found[0]):
                path = self._path(face, found[0], tangent)
                self._paths.append((face, path))
                self.branches.append(self._examined(face, path))
        if self._seeds:
            self.warnings.append(plain("There may be more branches than are shown."))

    def _is_known(self, face: Face, u: np.ndarray) -> bool:
        for other, path in self._paths:
            if np.array_equal(other.present, face.present):
                steps = np.diff(path, axis=0, append=path[-1:])
                along = ((u - path) * steps).sum(axis=1) / ((steps**2).sum(axis=1) + 1e-300)
                nearest = path + along.clip(0, 1)[:, None] * steps
                if np.linalg.norm(nearest - u, axis=1).min() < 1.5e-3:
                    return True
        return False

    def _path(self, face: Face, u: np.ndarray, tangent: np.ndarray) -> np.ndarray:
        path = [u]
        for way in (tangent, -tangent):
            path.reverse()
            try:
                for each in follow(face, u, way, [list(x) for x in self._strains]):
                    path.append(each)
            except Lost:
                text = plain(
                    "The continuation did not converge beyond {{rate}} = {{value}}, so a branch "
                    "is shown only up to there.",
                    rate=self._vary,
                    value=self._span.value(path[-1][-1]),
                )
                self.warnings.append(text)
            if len(path) > 1 and path[-1] is u:  # it has closed
                break
        sizes = [face.point(path[k])[face.present].sum() for k in (0, -1)]
        return np.array(path if sizes[0] <= sizes[1] else path[::-1])

    def _examined(self, face: Face, path: np.ndarray) -> list[tuple[float, np.ndarray, bool]]:
        """The branch's rows, with each point at which an eigenvalue crosses the axis."""
        spectra = [self._growth(u[-1], face.point(u)) for u in path]
        unstable = [int((each.real > self._noise).sum()) for each in spectra]
        # Strains with one R0 share a line of equilibria at one value, each with an eigenvalue 0.
        is_line = len(path) > 2 and np.ptp(path[:, -1]) < 1e-9
        rows = [(path[0][-1], face.point(path[0]), not (unstable[0] or is_line))]
        for k in range(1, len(path)):
            crossed = range(*sorted(unstable[k - 1 : k + 1]))
            before = len(self.points)
            found = [self._crossing(face, path[k - 1], path[k], rank) for rank in crossed]
            # A pair changes the count by two, so a real eigenvalue has crossed in this step too.
            if len(crossed) == 1 and [x[0] for x in self.points[before:]] == ["hopf"]:
                found.append(self._crossing(face, path[k - 1], path[k], None))
            inner = {round(share, 6): u for share, u in filter(None, found)}
            rows += [(inner[x][-1], face.point(inner[x]), False) for x in sorted(inner)]
            rows.append((path[k][-1], face.point(path[k]), not (unstable[k] or is_line)))
        return rows

    def _crossing(
        self, face: Face, first: np.ndarray, second: np.ndarray, rank: int | None
    ) -> tuple[float, np.ndarray] | None:
        """Where the eigenvalue of that rank crosses the axis or, without one, any passes 0."""
        chord = (second - first) / np.linalg.norm(second - first)

        def at(share: float) -> tuple[np.ndarray, ...]:
            guess = first + share * (second - first)
            return face.corrected(guess, chord) or (guess, chord)

        def eigenvalue(share: float) -> complex:
            u = at(share)[0]
            values = self._growth(u[-1], face.point(u))
            if rank is None:
                return complex(np.abs(values).min() * (-1) ** (values.real > 0).sum())
            return complex(values[rank])

        if (ends := eigenvalue(0).real * eigenvalue(1).real) > 0 or -ends < self._noise**2:
            return None
        share = brentq(lambda x: eigenvalue(x).real, 0, 1, xtol=1e-12)
        u, value = at(share)[0], eigenvalue(share)
        place, point = u[-1], face.point(u)
        outside = self._span.at(place).matrix("jacobian", point)[np.ix_(face.absent, face.absent)]
        if np.abs(np.linalg.eigvals(np.nan_to_num(outside))).min(initial=1e9) < 1e4 * self._noise:
            self._invaded(place, point)
        elif at(0)[1][-1] * at(1)[1][-1] < 0 and abs(value.imag) < 1e6 * self._noise:
            self._note("fold", place, point)
        elif abs(value.imag) > 1e4 * abs(value.real):
            self._note("hopf", place, point, 2 * math.pi / abs(value.imag))
        else:
            text = plain(
                "At {{rate}} = {{value}} the stability changes at a corner of the flows, or where "
                "a branch crosses that was not followed.",
                rate=self._vary,
                value=self._span.value(place),
            )
            self.warnings.append(text)
        return share, u

    def _join(self, branch: list[tuple[float, np.ndarray, bool]], end: int) -> None:
        """A branch that has all but lost a strain ends at its transcritical point."""
        place, point, _stable = branch[end]
        for kind, where, there, _period in self.points:
            lost = point[(there == 0) & np.isin(range(len(point)), self._span.field.infected)]
            is_rare = 0 < lost.sum() < 100 * FLOOR * self._reference.sum()
            is_near = abs(where - place) < 1e-2 and self._is_near(point, there, 1e-2)
            if kind == "transcritical" and is_rare and is_near:
                branch.insert(len(branch) if end else 0, (where, there, False))
                return


def null_vectors(field: Field, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Jacobian's right and left null vectors where a strain can just invade.

    The right one keeps the totals and adds up to 1 over the absent infected; their product is 1.
    """
    slopes, empty = field.matrix("jacobian", point), field.infected[point[field.infected] == 0]
    rest = np.setdiff1d(range(field.size), empty)
    before, _sizes, after = np.linalg.svd(slopes[np.ix_(empty, empty)])
    right, left = np.zeros(field.size), np.zeros(field.size)
    right[empty] = np.abs(after[-1]) / np.abs(after[-1]).sum()
    right[right < 1e-9] = 0
    left[empty] = np.abs(before[:, -1])
    system = np.vstack([slopes[rest] / field.speed, field.totals])
    right[rest] = np.linalg.lstsq(system[:, rest], -system @ right)[0]
    return right, left / (left @ right or 1)
