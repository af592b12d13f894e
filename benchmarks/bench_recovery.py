"""Can known rates be recovered, with no guess, from simulated outbreaks?

Each of 200 SIR outbreaks has R0 uniform in 1.2 to 6, N log-uniform in 1e3 to 1e8, an infectious
period log-uniform in 2 to 10 days and 1 to 20 first cases. It is solved by SciPy, and counted on
20 to 60 evenly spaced days as prevalence, incidence or cumulative counts, with Poisson or negative
binomial noise (size 5 to 50). Both fitters estimate beta, gamma, I(0) and, where there is one, the
size, under the right likelihood; all losses are then recomputed by `scipy.stats`.

The peer is `scipy.optimize.minimize` with its defaults (BFGS) over `odeint`, on the logarithms,
from beta = 0.5, gamma = 0.2, I(0) = 5 and size 10. Its intervals are Wald's, from a Hessian by
central differences at a tight tolerance. Times include the intervals, on one thread each.
"""

import math
import time
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from measure import Row
from scipy import stats
from scipy.integrate import odeint
from scipy.optimize import minimize

import epilab as ep

QUANTITIES = ("beta", "gamma", "reproduction number")


@dataclass
class Outbreak:
    truth: dict[str, float]
    population: float
    kind: str
    days: np.ndarray  # one more than there are counts: the end of the last interval
    counts: np.ndarray | None = None

    def expected(self, values: dict[str, float], **tolerances: float) -> np.ndarray:
        def slope(state, _t):
            new = values["beta"] * state[0] * state[1] / self.population
            return -new, new - values["gamma"] * state[1], new

        start = self.population - values["I"], values["I"], 0
        rows = odeint(slope, start, self.days, **tolerances)
        return np.maximum(rows[:-1, 1] if self.kind == "prevalence" else np.diff(rows[:, 2]), 1e-9)

    def loss(self, values: dict[str, float], **tolerances: float) -> float:
        mean, size = self.expected(values, **tolerances), values.get("size")
        if size is None:
            return -stats.poisson.logpmf(self.counts, mean).sum()
        return -stats.nbinom.logpmf(self.counts, size, size / (size + mean)).sum()


EXACT = {"rtol": 1e-12, "atol": 1e-12, "mxstep": 100_000}


def simulate(number: int) -> Outbreak:
    random = np.random.default_rng(number)
    r0, gamma = random.uniform(1.2, 6), 0.5 * 5 ** -random.random()
    population = round(10 ** random.uniform(3, 8))
    truth = {"beta": r0 * gamma, "gamma": gamma, "I": float(random.integers(1, 21))}
    if number % 2:
        truth["size"] = 5 * 10 ** random.random()
    # Long enough for the rise and most of the fall.
    span = 1.6 * math.log(population / truth["I"]) / (gamma * (r0 - 1)) + 2 / gamma
    days = np.linspace(0, span, random.integers(20, 61) + 1)
    outbreak = Outbreak(
        truth, population, ("prevalence", "incidence", "cumulative")[number % 3], days
    )
    mean = outbreak.expected(truth, **EXACT)
    if size := truth.get("size"):
        mean = random.gamma(size, mean / size)
    outbreak.counts = random.poisson(mean).clip(max=population)
    return outbreak


def by_epilab(outbreak: Outbreak) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
    cases = pd.Series(outbreak.counts, outbreak.days[:-1])
    if outbreak.kind == "cumulative":
        cases = pd.Series([0, *outbreak.counts.cumsum()], outbreak.days)
    fit = ep.fit(
        ep.model("sir"),
        cases,
        outbreak.kind,
        population=outbreak.population,
        guess={"I": None},
        loss="negative-binomial" if "size" in outbreak.truth else "poisson",
    )
    return fit.estimates, {n: (fit.profile(n).low, fit.profile(n).high) for n in QUANTITIES}


def by_scipy(outbreak: Outbreak) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
    names = list(outbreak.truth)

    def named(logs: np.ndarray) -> dict[str, float]:
        return dict(zip(names, np.exp(logs), strict=True))

    found = minimize(lambda x: outbreak.loss(named(x)), np.log([0.5, 0.2, 5, 10][: len(names)]))
    steps = 1e-3 * np.eye(len(names))
    hessian = np.zeros_like(steps)
    for i, j in zip(*np.triu_indices(len(names)), strict=True):
        corners = [(a * b, found.x + a * steps[i] + b * steps[j]) for a in (1, -1) for b in (1, -1)]
        total = sum(sign * outbreak.loss(named(x), **EXACT) for sign, x in corners)
        hessian[i, j] = hessian[j, i] = total / 4e-6
    covariance, intervals = np.linalg.pinv(np.nan_to_num(hessian)), {}
    for name, weights in zip(QUANTITIES, np.array([[1, 0], [0, 1], [1, -1]]), strict=True):
        reach = 1.96 * np.sqrt(weights @ covariance[:2, :2] @ weights)
        intervals[name] = tuple(np.exp(weights @ found.x[:2] + [-reach, reach]))
    return named(found.x), intervals


def score(fitter, outbreaks: list[Outbreak]) -> tuple[pd.Series, float]:
    """The share of fits that are as good as the truth, and of intervals that cover it; the time."""
    rows, spent = [], 0.0
    for outbreak in outbreaks:
        began = time.perf_counter()
        estimates, intervals = fitter(outbreak)
        spent += time.perf_counter() - began
        truth = outbreak.truth | {QUANTITIES[2]: outbreak.truth["beta"] / outbreak.truth["gamma"]}
        good = outbreak.loss(estimates, **EXACT) <= outbreak.loss(outbreak.truth, **EXACT)
        covers = {name: low <= truth[name] <= high for name, (low, high) in intervals.items()}
        rows.append({"good": good, **covers})
    return pd.DataFrame(rows).mean(), spent


def run(count: int = 200) -> Iterable[Row]:
    outbreaks = [simulate(number) for number in range(count)]
    for outbreak in outbreaks[:2]:  # compiles the model
        by_epilab(outbreak)
    ours, our_time = score(by_epilab, outbreaks)
    with warnings.catch_warnings(action="ignore"):
        peer, peer_time = score(by_scipy, outbreaks)

    def row(what: str, key: str, target: str, met: bool) -> Row:
        shares = f"{ours[key]:.1%}", f"{peer[key]:.1%} (minimize over odeint)"
        return Row(f"{count} outbreaks: {what}", *shares, shares[0], target, bool(met))

    yield row("loss no worse than the truth's", "good", "≥ 99%", ours["good"] >= 0.99)
    for name in QUANTITIES:
        yield row(f"95% interval covers {name}", name, "90–99%", 0.9 <= ours[name] <= 0.99)
    times = f"{our_time:.3g} s", f"{peer_time:.3g} s (minimize over odeint)"
    yield Row(f"{count} outbreaks: time, with intervals", *times, f"{peer_time / our_time:.1f}×")
