"""`fit`: checks its input, runs the optimiser from the guess, and checks it by further starts."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from operator import itemgetter
from typing import Any

import numpy as np

from epilab.errors import EpilabError
from epilab.fitting._descent import Surface, descend
from epilab.fitting._optimizers import Search, checked_optimizer, optimise
from epilab.fitting._problem import Bounds, Problem, check_names
from epilab.fitting._result import Fit
from epilab.fitting._starts import from_guess, further_minima
from epilab.fitting.observation._counts import Counts, Day, observations
from epilab.fitting.observation._observer import Observer
from epilab.models import Model
from epilab.models._model import check_model
from epilab.solvers._integrator import Method

MAX_COUNTS = 20_000


def fit(
    model: Model,
    cases: Any,
    kind: str = "prevalence",
    *,
    population: float,
    guess: Mapping[str, float | None] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    method: Method = "adaptive",
    step: float | None = None,
    optimizer: str = "l-bfgs-b",
    loss: str = "squares",
    observe: str | None = None,
    since: Day = None,
    until: Day = None,
    period: float | None = None,
) -> Fit:
    """Estimate a model's rates from counts.

    `cases` is a list, or a Series indexed by days, dates, periods or durations. `kind` is
    "prevalence", "incidence" or "cumulative", and `population` is the people at risk.

    Every rate that is not `fixed` is estimated. So is a compartment's initial value, or the
    fraction `reporting`, when `guess` names it; None there means "find a start yourself".
    Without either, I(0) is the first count of a prevalence, and else is estimated. Everyone else
    starts susceptible or, when S is named, immune. `bounds` gives `(low, high)` by name, either of
    which may be None; a name in it is estimated.

    `loss` is "squares", "poisson" or "negative-binomial", and `optimizer` "l-bfgs-b" or "cobyla".
    `observe` is the compartment or flow counted. `since` and `until` bound the counts fitted, as
    days or dates, and `period` is the days that a row of incidence covers.
    """
    again = partial(fit, **locals())
    check_model(model)
    guess, fixed, bounds = guess or {}, fixed or {}, bounds or {}
    check_names(model, loss, guess, fixed, bounds)
    checked_optimizer(optimizer)
    counts = observations(
        cases, kind, since=since, until=until, period=period, signed=loss == "squares"
    )
    _check_sizes(model, counts, population, fixed)
    given = {*guess, *fixed, *bounds}
    observer = Observer(model, counts, observe, float(population), given, method, step)
    problem = Problem(observer, counts, loss, guess, fixed, bounds)
    # Far from the minimum a solution may overflow; such points get an infinite loss.
    with np.errstate(all="ignore"):
        problem.minima = further_minima(problem) if problem.names else []
        found = Fit(problem, *_minimum(problem, optimizer.lower()), again)
        if "reporting" in problem.names and (lower := _lower_valley(found, problem)):
            problem.minima = [lower, *problem.minima]
            found = Fit(problem, *_minimum(problem, optimizer.lower()), again)
    return found


def _lower_valley(found: Fit, problem: Problem) -> tuple[float, np.ndarray] | None:
    """A better minimum that a profile passes. A reporting fraction makes long, uneven valleys."""
    surface = Surface(problem, problem.loss)
    rates = [name for name in problem.names if name in found.rates]
    points = [x for name in rates for x, lost in found.profile(name).inside if lost == 0]
    value, x = min(
        ((surface.at(x)[0], x) for x in points), key=itemgetter(0), default=(math.inf, 0)
    )
    is_lower = value < found.loss - 0.05 * problem.loss.unit(found.loss)
    return descend(surface, np.asarray(x)) if is_lower else None


def _check_sizes(model: Model, counts: Counts, population: Any, fixed: Mapping[str, float]) -> None:
    if not isinstance(population, Real) or not 0 < float(population) < math.inf:
        raise EpilabError(f"The population is {population!r}. It must be a positive number.")
    if len(counts.values) > MAX_COUNTS:
        raise EpilabError(
            f"A fit takes at most {MAX_COUNTS:,} counts, and there are {len(counts.values):,}. "
            "Sum them by day or week, or choose a window with since and until."
        )
    if counts.kind == "prevalence" and counts.values.max() > float(population):
        raise EpilabError(
            f"A count of {counts.values.max():g} exceeds the population of {population:g}. "
            "Check the population and the column."
        )
    placed = sum(fixed.get(name, 0) for name in model.compartments)
    if placed > float(population) * (1 + 1e-9):
        raise EpilabError(
            f"The fixed initial values add up to {placed:g}, more than the population of "
            f"{population:g}. Lower them."
        )


def _minimum(problem: Problem, optimizer: str) -> tuple[Search, Search, bool]:
    """The run from the guess, the best run, and whether those two agree."""
    surface, minima = Surface(problem, problem.loss), problem.minima
    start = from_guess(problem) if problem.guess or not minima else minima[0][1]
    best = search = optimise(surface, start, optimizer)
    reached = search.path[-1][0]
    agrees = not minima or reached <= minima[0][0] + 1e-3 * problem.loss.unit(minima[0][0])
    if minima and minima[0][0] < reached - 1e-6 * problem.loss.unit(minima[0][0]):
        best = optimise(surface, minima[0][1], optimizer)
    if best.path[-1][0] == math.inf:
        raise EpilabError(
            "The solution overflowed or had no value at every start that was tried. With a fixed "
            "step, shorten it or use the method mickens or adaptive; else look for a formula that "
            "divides by 0."
        )
    return search, _at_zero(surface, best), bool(agrees)


def _at_zero(surface: Surface, search: Search) -> Search:
    """The search with each estimate that is only creeping towards 0 put there, to be flagged."""
    value, x = search.path[-1]
    for k in np.flatnonzero((x > 0) & (x < 1) & (surface.problem.low == 0)):
        found = descend(surface, np.where(np.arange(len(x)) == k, 0, x), held=int(k))
        if found[0] < value + 1e-4 * surface.loss.unit(value):
            value, x = found
    return replace(search, path=[(value, x)])
