"""Follows one branch of equilibria as a rate varies, by pseudo-arclength continuation.

The infected are taken by their logarithms, so that a branch can neither cross to the disease-free
one nor lose a level of one in a million.
"""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lstsq, null_space

from epilab.analysis._field import Field

FLOOR = 1e-8  # of the population; a strain this rare has met the branch without it
_DECADES = 10  # a unit of arclength is this many e-foldings of the infected
_LONGEST, _SHORTEST, _TURN = 0.015, 1e-9, 0.12


@dataclass(frozen=True)
class Range:
    """A rate between two values, as a place from 0 to 1. A wide range is logarithmic."""

    field: Field
    column: int
    low: float
    high: float

    @property
    def is_wide(self) -> bool:
        return 0 < 100 * self.low < self.high

    def value(self, place: float) -> float:
        if place in (0, 1):
            return self.high if place else self.low
        if self.is_wide:
            return self.low * (self.high / self.low) ** place
        return self.low + place * (self.high - self.low)

    def place(self, value: float) -> float:
        if self.is_wide:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def at(self, place: float) -> Field:
        field = copy.copy(self.field)
        field.rates = field.rates.copy()
        field.rates[self.column] = self.value(place)
        return field


class Face:
    """The equilibria at which just the `present` infected are positive.

    A point `u` holds the other compartments as shares, those logarithms, and then the place.
    """

    def __init__(self, span: Range, present: np.ndarray, free: np.ndarray) -> None:
        field = span.field
        self.span, self.present, self.scale = span, present, free.sum()
        self.absent = np.setdiff1d(field.infected, present)
        self.kept = np.setdiff1d(range(field.size), self.absent)
        self._logs = np.isin(self.kept, present)
        self._targets = field.totals @ free / self.scale
        # Each total takes the place of an equation of the uninfected.
        self._totals = field.totals[:, self.kept]
        inside = null_space(self._totals[:, ~self._logs])
        self._rows = np.zeros((inside.shape[1], len(self.kept)))
        self._rows[:, ~self._logs] = inside.T

    def packed(self, point: np.ndarray, place: float) -> np.ndarray:
        shares = point[self.kept] / self.scale
        shares[self._logs] = np.log(shares[self._logs]) / _DECADES
        return np.append(shares, place)

    def point(self, u: np.ndarray) -> np.ndarray:
        point = np.zeros(self.span.field.size)
        point[self.kept] = np.where(self._logs, np.exp(_DECADES * u[:-1].clip(max=5)), u[:-1])
        return point * self.scale

    def _system(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residual and its derivative."""
        point, field, logs = self.point(u), self.span.at(u[-1]), self._logs
        x = point[self.kept]
        step = 1e-6 if u[-1] < 0.5 else -1e-6  # inwards, where the rate is sure to be valid
        near, far = (self.span.at(u[-1] + k * step)(point)[self.kept] for k in (1, 2))
        change, stretch = field(point)[self.kept], np.where(logs, _DECADES * x, self.scale)
        slopes = field.matrix("jacobian", point)[np.ix_(self.kept, self.kept)] * stretch
        slopes = np.column_stack([slopes, (4 * near - far - 3 * change) / (2 * step)])
        own = slopes[logs] / x[logs, None]
        own[:, :-1][:, logs] -= np.diag(_DECADES * change[logs] / x[logs])
        moving = np.concatenate([self._rows @ change / self.scale, change[logs] / x[logs]])
        rows = np.vstack([self._rows @ slopes / self.scale, own]) / field.speed
        totals = np.column_stack([self._totals * stretch / self.scale, np.zeros(len(self._totals))])
        drift = self._totals @ x / self.scale - self._targets
        return np.append(moving / field.speed, drift), np.vstack([rows, totals])

    def corrected(self, guess: np.ndarray, normal: np.ndarray) -> tuple[np.ndarray, ...] | None:
        """The equilibrium in the plane through `guess`, and its tangent; None if Newton fails."""
        u = guess.copy()
        for _ in range(10):
            with np.errstate(all="ignore"):
                residual, slopes = self._system(u)
            if not np.isfinite(slopes).all() or not np.isfinite(residual).all():
                return None
            sizes = np.append(np.abs(slopes).max(axis=1) + 1e-300, 1)[:, None]
            right = np.column_stack([np.append(-residual, 0), np.append(0 * residual, 1)])
            system = np.vstack([slopes, normal]) / sizes
            move, tangent = lstsq(system, right / sizes, 1e-15, lapack_driver="gelsy")[0].T
            u += move
            if not np.abs(move).max() < 0.5:
                return None
            if np.abs(move).max() < 1e-9 and np.abs(residual).max() < 1e-7:
                return (u, tangent / np.linalg.norm(tangent)) if tangent.any() else None
        return None

    def at_place(self, guess: np.ndarray) -> np.ndarray | None:
        found = self.corrected(guess, np.eye(len(guess))[-1])
        return None if found is None else np.append(found[0][:-1], guess[-1])

    def tangent(self, u: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            slopes = np.nan_to_num(self._system(u)[1])
        return np.linalg.svd(slopes / (np.abs(slopes).max(axis=1, keepdims=True) + 1e-300))[2][-1]


class Lost(Exception):
    """No step, however short, converges."""


def follow(
    face: Face, u: np.ndarray, tangent: np.ndarray, strains: list[list[int]]
) -> Iterator[np.ndarray]:
    """The points after `u`, until the branch leaves the range, loses a strain, or closes."""
    first, step = u, _LONGEST / 4

    def rarest(u: np.ndarray) -> float:
        shares = face.point(u) / face.scale
        return min(shares[x].sum() for x in [face.present, *strains] if shares[x].any())

    for count in range(3000):
        found = face.corrected(u + step * tangent, tangent)
        leaves = not 0 <= (u + step * tangent if found is None else found[0])[-1] <= 1
        if leaves:  # end on the edge itself
            edge = float(tangent[-1] > 0)
            if abs(u[-1] - edge) < 1e-7:
                return
            guess = u + (edge - u[-1]) / tangent[-1] * tangent
            last = face.at_place(np.append(guess[:-1], edge))
            if last is not None and np.linalg.norm(last - guess) < 0.2 * step:
                yield from [last] if face.point(last).min() > -1e-9 * face.scale else []
                return
        if leaves or found is None or found[1] @ tangent < math.cos(_TURN):
            # At a corner, as of min or max, no step is short enough to turn gently.
            if step < 1e-5 and not leaves and (found := found or _round_corner(face, u, tangent)):
                step = 1e-4
            elif (step := step / 2) < _SHORTEST:
                raise Lost
            else:
                continue
        before, (u, tangent) = u, found
        shares = face.point(u) / face.scale
        if shares.min() < -1e-9 or shares.max() > 1e6:
            return
        yield u
        if rarest(u) < min(FLOOR, rarest(before)) or shares[face.present].min() < 1e-60:
            return
        if count > 10 and np.linalg.norm(u - first) < step < np.linalg.norm(before - first):
            yield first
            return
        is_fading = abs(tangent[-1]) < 0.02 and rarest(u) < 1e-4
        step = min(1.6 * step, _LONGEST * (5 if is_fading else 1))
    raise Lost


def _round_corner(face: Face, u: np.ndarray, tangent: np.ndarray) -> tuple[np.ndarray, ...] | None:
    """Beyond a corner the branch may turn back: follow the equations that hold there."""
    beyond = u + 3e-5 * tangent
    turned = face.tangent(beyond)
    for way in (turned, -turned):
        found = face.corrected(u + 3e-4 * way, way)
        if found and abs(found[1] @ turned) > 0.999 > abs(found[1] @ tangent):
            return found
    return None
