"""How good a fixed-step method is: its order in theory and as measured, and its stability."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from epilab.errors import EpilabError
from epilab.models import Model
from epilab.solvers._integrator import Method, _method
from epilab.solvers._solve import attempt
from epilab.solvers._tableau import Tableau

Tree = tuple[Any, ...]  # a rooted tree: the sorted subtrees of its root
NOISE = 1e-10  # of the solution's size: a smaller error cannot be told from the reference's own


def by_name(*methods: Method | None) -> dict[str, Method]:
    """The methods under their names, each once. A tableau is "own", and None is left out."""
    return {m if isinstance(m, str) else "own": m for m in methods if m is not None}


def order(method: Method) -> int:
    """The order in theory: for a tableau, by Butcher's conditions on rooted trees, up to 10."""
    tableau = _fixed(method)
    if tableau is None:
        return 1
    a, b, _nodes = tableau._arrays()

    def weigh(tree: Tree) -> tuple[np.ndarray, int, int]:
        """The tree's stage weights, its nodes and its density."""
        weights, nodes, density = np.ones(len(b)), 1, 1
        for inner, size, factor in map(weigh, tree):
            weights, nodes, density = weights * (a @ inner), nodes + size, density * factor
        return weights, nodes, density * nodes

    for size in range(1, 11):
        if any(abs(b @ w * density - 1) > 1e-7 for w, _n, density in map(weigh, _trees(size))):
            return size - 1
    return 10


@cache
def _trees(size: int) -> frozenset[Tree]:
    if size == 1:
        return frozenset({()})
    return frozenset(larger for tree in _trees(size - 1) for larger in _grown(tree))


def _grown(tree: Tree) -> Iterator[Tree]:
    """The tree with one more leaf, at each of its nodes in turn."""
    yield tuple(sorted((*tree, ())))
    for k, child in enumerate(tree):
        yield from (tuple(sorted((*tree[:k], new, *tree[k + 1 :]))) for new in _grown(child))


def _fixed(method: Method) -> Tableau | None:
    """The method's tableau; None for Mickens's."""
    chosen = _method(method)
    if chosen == "adaptive":
        raise EpilabError("The adaptive method has no fixed step. Choose another, such as rk4.")
    return chosen if isinstance(chosen, Tableau) else None


def stable_step(method: Method, eigenvalues: Iterable[complex]) -> float:
    """The step up to which a tableau damps every decaying mode with these eigenvalues."""
    tableau = _fixed(method)
    if tableau is None:
        raise EpilabError("The longest stable step is defined here for Runge-Kutta methods only.")
    a, b, _nodes = tableau._arrays()
    # One step multiplies a mode by R(hλ), a polynomial with these coefficients.
    growth = np.array([1, *(b @ np.linalg.matrix_power(a, k).sum(axis=1) for k in range(len(b)))])
    longest = math.inf
    for value in (complex(x) for x in eigenvalues if x.real < 0):
        along = growth * (value / abs(value)) ** np.arange(len(growth))
        roots = np.roots(np.convolve(along, along.conj()).real[:0:-1])  # of (|R|² - 1) / |hλ|
        real = roots.real[(np.abs(roots.imag) <= 1e-9 * np.abs(roots)) & (roots.real > 0)]
        longest = min(longest, real.min() / abs(value))
    return float(longest)


def convergence(
    model: Model,
    rates: Mapping[str, float],
    start: Mapping[str, float],
    until: float,
    steps: Iterable[int],
    methods: Mapping[str, Method],
    *,
    since: float = 0,
) -> pd.DataFrame:
    """Each named method at each number of steps, against the adaptive solver.

    Rows are (method, steps). `error` is the largest in any compartment at any step, and infinite
    after an overflow. `work` counts evaluations of the flows. `order` compares a row with the one
    before, and is NaN where the error is too small or too large to tell.
    """
    numbers = list(steps)
    if not numbers or not all(isinstance(m, int | np.integer) and m > 0 for m in numbers):
        raise EpilabError(f"The numbers of steps are {numbers}. Give a list such as [10, 20, 40].")
    if since == until:
        raise EpilabError("The interval is empty: `until` must differ from `since`.")
    stages = {name: len(t.b) if (t := _fixed(method)) else 1 for name, method in methods.items()}
    rows: dict[tuple[str, int], list[float]] = {}
    before: dict[str, tuple[int, float]] = {}
    for m in sorted(set(numbers)):
        step = abs(until - since) / m
        exact = attempt(model, rates, start, until, step, "adaptive", since=since).to_numpy()
        size = np.abs(exact).sum(axis=1).max()
        for name, method in methods.items():
            run = attempt(model, rates, start, until, step, method, since=since).to_numpy()
            error = float(np.nan_to_num(np.abs(run - exact).max(), nan=np.inf, posinf=np.inf))
            fewer, larger = before.get(name, (m, math.inf))
            telling = NOISE * size < min(error, larger) and max(error, larger) < size
            slope = math.log(larger / error) / math.log(m / fewer) if telling else math.nan
            rows[name, m], before[name] = [step, m * stages[name], error, slope], (m, error)
    index = pd.MultiIndex.from_product([methods, sorted(set(numbers))], names=["method", "steps"])
    return pd.DataFrame([rows[key] for key in index], index, ["step", "work", "error", "order"])
