"""Starts that need no guess: read off the counts, scattered, screened and then improved."""

import numpy as np

from epilab.fitting._descent import Surface, descend
from epilab.fitting._problem import Problem
from epilab.fitting.observation._losses import LogSquares

CANDIDATES = 24  # for each unknown
DESCENTS, MOST_DESCENTS = 4, 10


def further_minima(problem: Problem) -> list[tuple[float, np.ndarray]]:
    """The loss and the place of the minima below the most promising starts, best first."""
    points, heights = _candidates(problem, {}), problem.counts.values / problem.counts.lengths
    minima, observer = _minima(problem, points), problem.observer
    if observer.counted and observer.unknown_seed:  # such counts say little of how many are ill
        minima += _minima(problem, [_seeded(problem, x) for x in points])
    # Counts that only fall may hide a rise within their first period. That is another valley.
    if np.argmax(heights) < 2:
        for growth in (5, 20):
            minima += _minima(problem, _candidates(problem, {}, growth / problem.counts.period))
    # Or the disease cannot spread at all, though noise may put the highest count later.
    if np.argmax(heights) < 2 or heights[: max(2, len(heights) // 8)].mean() > heights.mean():
        for decay in (1, 5):
            minima += _minima(problem, _candidates(problem, {}, -decay / problem.span))
    return sorted((found for found in minima if found[0] < np.inf), key=lambda found: found[0])


def _minima(problem: Problem, points: list[np.ndarray]) -> list[tuple[float, np.ndarray]]:
    surface = Surface(problem, problem.loss)
    smooth = Surface(problem, LogSquares(problem.counts.values))
    seen = [smooth.at(x) for x in points]
    ranked = [k for k in np.argsort([value for value, _curve in seen]) if seen[k][0] < np.inf]
    found: list[tuple[float, np.ndarray]] = []
    for k in ranked[:MOST_DESCENTS]:
        found.append(
            descend(smooth, points[k], held=problem.size_index, tolerance=0.05, iterations=25)
        )
        values = [value for value, _x in found]
        if len(found) >= DESCENTS and max(values) < min(values) + smooth.loss.unit(min(values)):
            break  # all in one valley; otherwise the ground is rough, and more are needed
    starts: list[np.ndarray] = []
    for _value, x in sorted(found, key=lambda each: each[0]):
        if len(starts) < DESCENTS and all(np.abs(x - other).max() > 0.1 for other in starts):
            starts.append(x)
    # The two losses can disagree on what matters, as with two waves of unlike heights.
    with np.errstate(all="ignore"):
        direct = sorted(ranked, key=lambda k: problem.loss(seen[k][1], problem.size(points[k])))
    starts += [points[k] for k in direct[:2]]
    return [descend(surface, _with_size(problem, x), tolerance=1e-4) for x in starts]


def from_guess(problem: Problem) -> np.ndarray:
    """The guess, with whatever it leaves out filled in to suit it."""
    if set(problem.guess) == set(problem.names):
        return problem.point(problem.guess)
    smooth = Surface(problem, LogSquares(problem.counts.values))
    x = min(_candidates(problem, problem.guess), key=lambda x: smooth.at(x)[0])
    return x if "size" in problem.guess else _with_size(problem, x)


def _seeded(problem: Problem, x: np.ndarray) -> np.ndarray:
    """The point with a hundredth of its rates, and the first cases that give the first counts."""
    values, seed = problem.values(x), str(problem.observer.unknown_seed)
    values |= {name: values[name] / 100 for name in problem.observer.model.rates}
    expected = problem.expected(problem.point(values))[:3].sum()
    ratio = max(problem.counts.values[:3].sum(), 1) / expected if expected > 0 else 1
    return problem.point(values | {seed: values[seed] * ratio})


def _with_size(problem: Problem, x: np.ndarray) -> np.ndarray:
    if problem.size_index is None:
        return x
    expected = problem.expected(x)
    with np.errstate(all="ignore"):
        size = min(np.logspace(-1, 5, 7), key=lambda size: problem.loss(expected, size))
    return problem.point(problem.values(x) | {"size": size})


def _candidates(problem: Problem, kept: dict[str, float], growth: float = 0) -> list[np.ndarray]:
    """Scattered points whose curves begin near the first counts and grow about as fast."""
    counts, observer = problem.counts, problem.observer
    heights = np.maximum(counts.values / counts.lengths, 0)
    peak = int(np.argmax(heights))
    early = max(heights[:2].mean(), min(0.3, 0.01 * heights[peak]))
    rise = max(counts.begins[peak] - counts.begins[0], problem.span / 10)
    pace = 1.3 * max(np.log(heights[peak] / early), 1) / rise
    growth = growth or pace
    reached = heights[peak] if observer.levels else np.abs(counts.values).sum()
    random = np.random.default_rng(0)

    def around(centre: float, factor: float) -> float:
        return centre * factor ** random.uniform(-1, 1)

    def candidate() -> np.ndarray:
        values = {"size": 5.0}
        for name in observer.model.rates:
            centre = problem.guess.get(name) if random.random() < 0.5 else None
            values[name] = around(centre or pace, 10 if random.random() < 0.8 else 300)
        values["reporting"] = min(1.0, reached / observer.population * around(3, 3))
        reporting = kept.get("reporting", values["reporting"])
        reporting = reporting if "reporting" in problem.names else problem.fixed["reporting"]
        cases = early / reporting / (1 if observer.levels else 2 * abs(growth) * counts.period)
        for name in observer.model.compartments:
            many = reached / reporting * around(3, 3)
            values[name] = around(cases, 3) if name in observer.infected else many
        x = problem.point(values | kept)
        if problem.transmission and problem.transmission not in kept:
            x = _growing(problem, x, around(growth, 2))
        return x

    return [candidate() for _each in range(CANDIDATES * len(problem.names))]


def _growing(problem: Problem, x: np.ndarray, growth: float) -> np.ndarray:
    """The point with its transmission rate set so that infections grow at the given rate."""
    values, name = problem.values(x), str(problem.transmission)
    try:
        new, moved = problem.observer.generations(values)
        # F − V has the eigenvalue r just when (V + r)⁻¹F has the eigenvalue 1.
        ratios = np.linalg.solve(moved + growth * np.eye(len(new)), new)
        excess = float(np.abs(np.linalg.eigvals(ratios)).max())
        return problem.point(values | {name: values[name] / excess})
    except (ArithmeticError, ValueError, TypeError):
        return x
