"""The numerical search for equilibria with infection."""

import warnings
from collections.abc import Iterator
from itertools import islice

import networkx as nx
import numpy as np
from scipy.integrate import odeint
from scipy.linalg import null_space
from scipy.optimize import least_squares

from epilab.analysis._field import Field, incidence, tidy
from epilab.analysis._strains import absent_with, boundaries, strains
from epilab.analysis._structure import is_large, populations, unread

# The shares of the population that are infected, and that are still as without the disease.
_STARTS = [(1e-4, 0.9), (1e-3, 0.3), (0.05, 0.5), (0.3, 0.2), (0.8, 0.05)]
_TIGHT = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}


def is_feasible(field: Field, point: np.ndarray) -> bool:
    return bool(point.min() >= 0 and point[field.infected].sum() > 0)


def endemic_points(field: Field, free: np.ndarray) -> list[np.ndarray]:
    """The equilibria with infection that a search from several starts finds.

    The largest come first, and then those found only by leaving strains out.
    """
    if burns_out(field) or dwindles(field):
        return []
    search = _relaxed if is_large(field.model) else _search
    found = search(field, free, [])
    is_open = search is _search and field.eigenvalues(free).real.max(initial=0) > 0
    if is_open and not any(is_feasible(field, x) for x in found):  # what invades must go somewhere
        found = _relaxed(field, free, []) + found
    elif search is _search and not is_open and _lacks_upper_branch(field, free, found):
        upper = [x for x in _relaxed(field, free, []) if _is_new(x, found, free.sum())]
        found = [x for x in upper if x[field.infected].sum() > 1e-6 * free.sum()] + found
    for absent in boundaries(field):
        more = (x for x in search(field, free, absent) if is_feasible(field, x))
        found += [x for x in more if _is_new(x, found, free.sum())]
    return found


def _lacks_upper_branch(field: Field, free: np.ndarray, found: list[np.ndarray]) -> bool:
    """On the threshold, or with only unstable points below it, a backward branch may have more."""
    growth = [field.eigenvalues(x).real.max(initial=-1) for x in found if is_feasible(field, x)]
    if growth:
        return bool(min(growth) > 0)
    return bool(field.eigenvalues(free).real.max(initial=-1) > -1e-9 * field.speed)


def _relaxed(field: Field, free: np.ndarray, absent: list[int]) -> list[np.ndarray]:
    """Implicit Euler with ever longer steps, from few cases and from many."""
    sick, size = np.setdiff1d(field.infected, absent), free.sum()
    moving = np.setdiff1d(range(field.size), absent)
    found: list[np.ndarray] = []
    for amount in (0.3, 1e-3):
        point = free * (1 - amount)
        point[sick] = amount * size / len(sick)
        for _ in range(3):  # back to the conserved totals, in proportion to each compartment
            scaled = field.totals * point
            point = np.abs(point * (1 + np.linalg.lstsq(scaled, field.totals @ (free - point))[0]))
        step = 1 / field.speed
        for _ in range(150):
            slopes = field.matrix("jacobian", point)[np.ix_(moving, moving)]
            if not np.isfinite(slopes).all() or point[sick].sum() < 1e-11 * size:
                break
            # The totals' own rows keep the system regular, however long the step.
            totals = field.totals[:, moving]
            system = np.eye(len(moving)) / step - slopes + field.speed * totals.T @ totals
            drift = field.speed * totals.T @ (field.totals @ (free - point))
            move = np.linalg.solve(system, field(point)[moving] + drift)
            if (point[moving] + move < 0.1 * point[moving] - 1e-14 * size).any():
                step /= 3
                continue
            point[moving] = np.maximum(point[moving] + move, 0)
            if step * field.speed > 1e7 and np.abs(move).max() < 1e-9 * point[sick].sum():
                found += [tidy(point)] if _is_new(point, found, size) else []
                break
            step = min(2.5 * step, 1e12 / field.speed)
    return sorted(found, key=lambda point: -point[sick].sum())


def _is_new(point: np.ndarray, found: list[np.ndarray], size: float) -> bool:
    return not any(np.allclose(point, other, rtol=1e-6, atol=1e-9 * size) for other in found)


def _search(field: Field, free: np.ndarray, absent: list[int]) -> list[np.ndarray]:
    """The points at which the `absent` columns are 0, the largest first.

    The infected are written as amount × shape, and their equations divided by the amount. That
    removes the disease-free solution, which would otherwise attract the search.
    """
    sick, size = field.infected, free.sum()

    def unpack(x: np.ndarray) -> np.ndarray:
        point = x[:-1] * size
        point[absent] = 0
        point[sick] *= x[-1] or 1e-30
        return point

    def residual(x: np.ndarray) -> np.ndarray:
        point = unpack(x)
        change = field(point) / (field.speed * size)
        change[sick] /= x[-1] or 1e-30
        rest = [x[sick].sum() - 1, *(field.totals @ (point - free) / size), *x[absent]]
        errors = np.concatenate([change * weights, rest])
        return np.where(np.isfinite(errors), errors, 1e6)

    # Slow equations, such as those of births, must weigh as much as fast ones.
    slopes = np.nan_to_num(field.matrix("jacobian", free), posinf=0, neginf=0)
    own = np.abs(np.diag(slopes)) / field.speed
    weights = np.where(own > 1e-12, 1 / np.clip(own, 1e-4, 1), 1)
    weights[sick] = 1
    found: list[np.ndarray] = []
    for x in islice(_guesses(field, free, found), len(_STARTS) if absent else None):
        x[absent] = 0
        x[sick] /= x[sick].sum()
        with np.errstate(all="ignore"):
            best = least_squares(residual, x, method="lm", **_TIGHT, max_nfev=60 * len(x))
        if np.abs(best.fun).max() > 1e-10 or np.abs(best.x).max() > 1e6:
            continue
        point = tidy(unpack(best.x))
        if np.allclose(point, free, rtol=0, atol=1e-11 * size):  # R0 = 1: the two points meet
            point = free
        elif abs(best.x[-1]) < 1e-12 or np.abs(point).sum() < 1e-7 * size:
            continue  # one of a line of states after the epidemic, or nobody left
        elif np.abs(field(point)).max() > 1e-8 * field.speed * np.abs(point).sum():
            continue  # a population that is dying out only seems to rest, because it is so small
        if _is_new(point, found, size):
            found.append(point)
    return sorted(found, key=lambda point: -point[sick].sum())


def burns_out(field: Field) -> bool:
    """Without births or a way back, everyone passes through the infection at most once.

    Vectors and reservoirs may be renewed, if only such a population infects them.
    """
    model, flows = field.model, field.active()
    sick = set(model.infected)
    if not sick <= {flow.source for flow in flows}:
        return False
    moves = nx.DiGraph((flow.source, flow.target or "") for flow in flows if flow.source)
    born = {flow.target for flow in flows if not flow.source}
    spent: set[str] = set()
    for group in populations(model):
        if born.isdisjoint(group) and nx.is_directed_acyclic_graph(moves.subgraph(group)):
            spent |= set(group)
    if spent == set(model.compartments):
        return True
    others = sick - spent
    if not (spent & sick and nx.is_directed_acyclic_graph(moves.subgraph(others))):
        return False
    samples = field.samples * ~np.isin(model.compartments, list(spent & sick))
    entering = [flow.target in others and flow.source not in others for flow in model.flows]
    return not field.flows(samples.T, field.rates)[entering].any()


def dwindles(field: Field) -> bool:
    """Whether a population never grows, and shrinks while any strain circulates.

    So it is where births replace the natural deaths alone, and the disease kills.
    """
    model, noise = field.model, 1e-12 * field.speed
    if not set(model.infected) <= {flow.source for flow in field.active()}:
        return False
    changes = incidence(model)[0] @ field.flows(field.samples.T, field.rates)
    ends = unread(model, len(field.rates) > len(model.rates))
    for group in populations(model):
        change = changes[np.isin(model.compartments, list({*group} - {*ends}))].sum(axis=0)
        if not np.isfinite(change).all():
            continue
        each = np.linalg.lstsq(field.samples, change)[0]  # what one individual adds to the total
        is_linear = np.abs(field.samples @ each - change).max() < noise * field.scale
        deadly = {k for k in field.infected if each[k] < -noise}
        every = strains(field) if is_linear and each.max() < noise and deadly else []
        if every and all(deadly - {*absent_with(field, [strain])} for strain in every):
            return True
    return False


def _guesses(field: Field, free: np.ndarray, found: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Fixed starts; if nothing so far can attract, the end of a long run; lastly, a far point."""
    sick, size = field.infected, free.sum()
    empty = np.setdiff1d(np.flatnonzero(free == 0), sick)
    for amount, spared in _STARTS:
        x = np.append(free / size * spared, amount)
        x[empty] = max(0, 1 - spared - amount) / max(1, len(empty))
        x[sick] = 1 / len(sick)
        yield x
    candidates = [free, *(point for point in found if is_feasible(field, point))]
    if not any(field.eigenvalues(point).real.max(initial=-1) < 0 for point in candidates):
        seeded = free + 1e-4 * size * np.isin(range(field.size), sick)
        times = np.linspace(0, 3000 / field.speed, 200)
        with warnings.catch_warnings(action="ignore"):
            run = odeint(
                lambda point, _t: field(point), seeded, times, rtol=1e-5, atol=1e-12 * size
            )
        mean = run[100:].mean(axis=0) / size  # the mean lies near the centre of a cycle too
        if np.isfinite(mean).all() and (amount := mean[sick].sum()) > 0:
            mean[sick] /= amount
            yield np.append(mean, amount)
    if not found:
        yield from _beyond(field, free)


def _beyond(field: Field, free: np.ndarray) -> Iterator[np.ndarray]:
    """Where Newton's method leads from a negative number of cases.

    With R0 far below 1 the point has many times the population as susceptible. A descent stalls
    on the way there, since it lets the total drift; Newton's steps keep the total exactly.
    """
    sick, size = field.infected, free.sum()
    is_sick = np.isin(range(field.size), sick)
    # Each total takes the place of an equation of the uninfected.
    kept = null_space(field.totals * ~is_sick).T / field.speed
    point = free * 1.01 - 0.01 * size * is_sick / len(sick)
    for _ in range(40):
        change, slopes = field(point), field.matrix("jacobian", point)
        with np.errstate(all="ignore"):  # the infected's equations are divided by their amount
            slopes[sick] -= np.outer(change[sick], is_sick) / point[sick].sum()
        if not np.isfinite([*slopes, change]).all():
            return
        errors = np.concatenate([kept @ change, field.totals @ (point - free)])
        move = np.linalg.lstsq(np.vstack([kept @ slopes, field.totals]), -errors)[0]
        growth = move[sick].sum() / point[sick].sum()  # the amount and the shape move separately
        move[sick] += (move[sick] - growth * point[sick]) * growth
        point = point + move
        if np.abs(move).max() < 1e-9 * np.abs(point).max() and (amount := point[sick].sum()):
            yield np.append(point / np.where(is_sick, amount, size), amount / size)
            return
