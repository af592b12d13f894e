"""`posterior`: what the counts and the priors together say of a model's rates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from epilab._priors import distribution
from epilab.errors import EpilabError, suggest
from epilab.fitting._fit import _check_sizes
from epilab.fitting._optimizers import checked_optimizer
from epilab.fitting._problem import Bounds, Problem, check_names
from epilab.fitting._sampling import ENSEMBLES, Ensembles, diagnosis
from epilab.fitting._starts import further_minima
from epilab.fitting.observation._batch import Batch
from epilab.fitting.observation._counts import Day, _day, observations
from epilab.fitting.observation._observer import Observer
from epilab.language import plain
from epilab.models import Model
from epilab.models._model import check_model
from epilab.solvers._integrator import Method

_ENOUGH = 400  # effective draws, for a 95% interval


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws from the posterior, and how far they can be trusted."""

    draws: pd.DataFrame  # a column for each estimate, and `r0`; each walker's draws stand together
    # By column of `draws`: `mean`, `sd`, `low`, `median`, `high` (95%), `rhat` and `ess`.
    summary: pd.DataFrame
    priors: pd.DataFrame  # draws from the priors as they were cut, and the `r0` that they imply
    # By day: the count `observed`, its `expected` value, and its 95% predictive `low` and `high`.
    band: pd.DataFrame
    # The warnings by name: "default", "chains", "few", "conflict", "missed" and "uninformed".
    findings: dict[str, str]
    origin: float  # the day on which the model starts

    @property
    def warnings(self) -> list[str]:
        return list(self.findings.values())


def posterior(
    model: Model,
    cases: Any,
    kind: str = "prevalence",
    *,
    population: float,
    priors: Mapping[str, Any] | None = None,
    seed: int | None = None,
    draws: int = 10_000,
    guess: Mapping[str, float | None] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    method: Method = "adaptive",
    step: float | None = None,
    optimizer: str = "l-bfgs-b",
    loss: str = "negative-binomial",
    observe: str | None = None,
    since: Day = None,
    until: Day = None,
    period: float | None = None,
) -> Posterior:
    """About `draws` draws from the posterior of whatever `fit` would estimate, by MCMC.

    `priors` gives a SciPy distribution, or a text such as "normal(2, 1)", for a rate, an initial
    value, `reporting`, `dispersion` (1/size of the negative binomial) or, with squares, `sd`.
    Priors are cut at 0. An estimate without one gets a wide one, and a warning. `cases`, `kind`,
    `guess`, `fixed`, `bounds`, `loss`, `observe` and `period` are as in `fit`, but `since` may
    precede the first count: the model then starts there. `optimizer` changes no draw.
    """
    check_model(model)
    if isinstance(draws, bool) or not isinstance(draws, Integral) or not 1000 <= draws <= 10**6:
        raise EpilabError(f"`draws` is {draws!r}. Give a whole number from 1000 to a million.")
    if seed is not None and (not isinstance(seed, Integral) or seed < 0):
        raise EpilabError(f"`seed` is {seed!r}. Give a whole number from 0.")
    checked_optimizer(optimizer)
    fixed, bounds = dict(fixed or {}), bounds or {}
    if "dispersion" in fixed and "dispersion" not in model.rates:
        fixed["size"] = 1 / max(fixed.pop("dispersion"), 1e-9)
    given = _checked(model, loss, priors or {}, fixed)
    asked = {
        name: None for name in given if name in (*model.rates, *model.compartments, "reporting")
    }
    guess = asked | dict(guess or {})
    check_names(model, loss, guess, fixed, bounds)
    counts = observations(
        cases, kind, since=since, until=until, period=period, signed=loss == "squares"
    )
    _check_sizes(model, counts, population, fixed)
    origin = min(_day(since, counts.whole, "since", math.inf), float(counts.begins[0]))
    named = {*guess, *fixed, *bounds}
    origin = origin if origin < counts.whole.index[0] else float(counts.begins[0])
    observer = Observer(model, counts, observe, float(population), named, method, step, origin)
    problem = Problem(observer, counts, loss, guess, fixed, bounds)
    with np.errstate(all="ignore"):
        return _sampled(_Target(problem, given, bounds), int(draws), np.random.default_rng(seed))


def _checked(model: Model, loss: str, priors: Any, fixed: Mapping[str, float]) -> dict[str, Any]:
    if not isinstance(priors, Mapping):
        raise EpilabError('Give `priors` by name, as in {"beta": scipy.stats.norm(2, 1)}.')
    noise = {"negative-binomial": ["dispersion"], "squares": ["sd"]}.get(loss, [])
    if taken := {*noise, "r0"} & {*model.compartments} | {*noise} & {*model.rates}:
        raise EpilabError(f"A posterior needs the name {min(taken)} for itself. Rename it.")
    known, found = [*model.rates, *model.compartments, "reporting", *noise], {}
    for name, prior in priors.items():
        if name not in known:
            hint = "Give one for dispersion, 1/size." if name == "size" else suggest(name, known)
            raise EpilabError(f"`priors` names {name!r}, which this model does not have. {hint}")
        if name in fixed or (name == "dispersion" and "size" in fixed):
            raise EpilabError(f"{name} is both fixed and given a prior. Choose one.")
        found[name] = distribution(prior)
        if not all(hasattr(found[name], x) for x in ("logpdf", "sf", "isf", "args")):
            raise EpilabError(
                f"The prior of {name} is {prior!r:.60}. Give a continuous distribution with its "
                'numbers, such as scipy.stats.norm(2, 1) or "normal(2, 1)".'
            )
    return found


class _Target:
    """The posterior's density in the logarithms of the unknowns."""

    def __init__(self, problem: Problem, priors: dict[str, Any], bounds: Bounds) -> None:
        self.problem, self.batch = problem, Batch(problem.observer, problem.counts, problem.noise)
        self.names = [{"size": "dispersion"}.get(x, x) for x in problem.names]
        self.names += ["sd"] * (problem.noise == "squares")
        if not self.names:
            raise EpilabError("Everything is fixed, so there is no posterior to draw from.")
        self.defaulted = [name for name in self.names if name not in priors]
        self.priors = [priors.get(name) or self._wide(name) for name in self.names]
        most = dict.fromkeys(problem.observer.model.compartments, problem.observer.population)
        most |= {"reporting": 1, **problem.observer.model._below}
        ends = [bounds.get(name) or (None, None) for name in self.names]
        self.low = np.array([low or 0.0 for low, _high in ends])
        ceilings = [most.get(name, math.inf) for name in self.names]
        self.high = np.minimum([high or math.inf for _low, high in ends], ceilings)
        for name, prior, low, high in zip(
            self.names, self.priors, self.low, self.high, strict=True
        ):
            if not prior.sf(low) - prior.sf(high) > 0:
                raise EpilabError(
                    f"The prior of {name} allows no value between {low:g} and {high:g}, where it "
                    "must lie. Check the prior's numbers."
                )

    def _wide(self, name: str) -> Any:
        problem = self.problem
        if name in ("dispersion", "reporting"):
            return distribution("exponential(1)" if name == "dispersion" else "loguniform(1e-4, 1)")
        if name == "sd":
            ends = 1e-4 * problem.counts.values.max(), 10 * problem.counts.values.max()
        else:
            k = problem.names.index(name)
            is_start = name in problem.observer.model.compartments
            ends = problem.scale[k] * (1e4 if is_start else 1), problem.natural(problem.high)[k]
        return distribution(f"loguniform({ends[0]}, {ends[1]})")

    def from_priors(self, size: int, generator: np.random.Generator) -> np.ndarray:
        each = zip(self.priors, self.low, self.high, strict=True)
        found = [x.isf(generator.uniform(x.sf(high), x.sf(low), size)) for x, low, high in each]
        return np.transpose(found).clip(1e-300)

    def sets(self, values: np.ndarray) -> dict[str, Any]:
        found = self.problem.fixed | dict(zip(self.names, values.T, strict=True))
        return found | ({"size": 1 / found["dispersion"]} if "dispersion" in self.names else {})

    def likelihood(self, values: np.ndarray) -> np.ndarray:
        found = self.batch.log_likelihood(self.sets(values), len(values))
        return np.where(np.isfinite(found), found, -np.inf)

    def __call__(self, logs: np.ndarray) -> np.ndarray:
        values = np.exp(logs)
        found = logs.sum(axis=1) + sum(x.logpdf(values[:, k]) for k, x in enumerate(self.priors))
        inside = np.isfinite(found) & ((values >= self.low) & (values <= self.high)).all(axis=1)
        found[~inside] = -np.inf
        if inside.any():
            found[inside] += self.likelihood(values[inside])
        return found

    def best_fit(self) -> np.ndarray | None:
        """Where the likelihood alone is highest."""
        problem = self.problem
        if not problem.names or not (minima := further_minima(problem)):
            return None
        loss, x = minima[0]
        found = problem.values(x) | {"dispersion": 1 / problem.size(x)}
        if "sd" in self.names:
            found["sd"] = math.sqrt(abs(loss) / len(problem.counts.values))
        return np.array([found[name] for name in self.names]).clip(1e-12)


def _sampled(target: _Target, draws: int, generator: np.random.Generator) -> Posterior:
    size, best = len(target.names), target.best_fit()
    candidates = [np.log(target.from_priors(300, generator)) for _ in range(ENSEMBLES)]
    if best is not None:
        for k in (0, 1):  # the other two must find their own way
            near = np.log(best) + generator.normal(0, 0.03, (60, size))
            # The best fit may have the noise, say, where its prior does not allow it.
            near = np.where(generator.random(near.shape) < 0.8, near, candidates[k][:60])
            candidates[k] = np.vstack([candidates[k], near])
    if not all(np.isfinite(target(each)).any() for each in candidates):
        raise EpilabError(
            "The counts are impossible at the values that the priors allow, or the solution "
            "overflows there. Widen the priors, and check the population and the fixed values."
        )
    rates = np.isin(target.names, target.problem.observer.model.rates)
    ensembles = Ensembles(target, candidates, rates, int(generator.integers(2**63)))
    steps = max(50, -(-draws // (ENSEMBLES * ensembles.walkers)))
    for thin in (1, 4, 12):  # each failed round warms up the next
        chains = np.exp(ensembles.sample(steps, thin))
        found = [diagnosis(chains[..., k]) for k in range(size)]
        if all(rhat < 1.01 and ess > 2 * _ENOUGH for rhat, ess in found):
            break
    values = chains.transpose(0, 2, 1, 3).reshape(-1, size)
    table, before = _with_r0(target, values), _with_r0(target, target.from_priors(4000, generator))
    by_chain = table.iloc[:, -1].to_numpy().reshape(ENSEMBLES, -1, steps).transpose(0, 2, 1)
    rhat, ess = np.transpose([*found, diagnosis(by_chain)])
    low, median, high = (table.quantile(x) for x in (0.025, 0.5, 0.975))
    summary = pd.DataFrame({"mean": table.mean(), "sd": table.std(), "low": low, "median": median})
    summary = summary.assign(high=high, rhat=rhat, ess=ess)
    some = values[generator.choice(len(values), 1000)]
    result = Posterior(
        table, summary, before, _band(target, some, generator), {}, target.problem.observer.origin
    )
    reach = 0.0
    if best is not None:
        reach = target.likelihood(best[None])[0] - target.likelihood(some[:200]).max()
    return replace(result, findings=_findings(result, target, reach, best))


def _with_r0(target: _Target, values: np.ndarray) -> pd.DataFrame:
    """A model may have a rate of its own called r0, as the control study's has."""
    name = "reproduction number" if "r0" in target.names else "r0"
    table = pd.DataFrame(values, columns=target.names)
    return table.assign(**{name: target.batch.reproduction(target.sets(values), len(values))})


def _band(target: _Target, values: np.ndarray, generator: np.random.Generator) -> pd.DataFrame:
    counts, sets = target.problem.counts, target.sets(values)
    mean = target.batch.expected(sets, len(values))
    again = np.vstack([target.batch.replicates(sets, mean, generator) for _ in range(2)])
    low, high = np.quantile(again, [0.025, 0.975], axis=0)
    expected = np.median(mean, axis=0)
    columns = {"observed": counts.values, "expected": expected, "low": low, "high": high}
    return pd.DataFrame(columns, pd.Index(counts.days, name="day"))


def _findings(result: Posterior, target: _Target, reach: float, best: Any) -> dict[str, str]:
    """`reach` is how much higher the log-likelihood is at the `best` fit than in the draws."""
    summary, found = result.summary.loc[target.names], {}
    # The prior's share below each of some of the posterior's quantiles.
    levels = np.linspace(0.05, 0.95, 19)
    shares = {
        x: np.searchsorted(np.sort(result.priors[x]), result.draws[x].quantile(levels))
        / len(result.priors)
        for x in target.names
    }
    if target.defaulted:
        found["default"] = plain(
            "No prior was given for {{names}}, so a wide one was used.",
            names=", ".join(target.defaulted),
        )
    if len(apart := summary.index[~(summary.rhat <= 1.02)]):
        found["chains"] = plain(
            "The chains disagree on {{names}} (R-hat up to {{rhat:.3f}}), so these draws cannot be "
            "trusted. Fix some values, or narrow the priors.",
            names=", ".join(apart),
            rhat=summary.rhat.max(),
        )
    elif summary.ess.min() < _ENOUGH:
        found["few"] = plain(
            "The draws are worth only {{ess:.0f}} independent ones, too few for exact intervals. "
            "Raise the number of draws.",
            ess=summary.ess.min(),
        )
    extreme = [x for x, each in shares.items() if each[0] > 0.98 or each[-1] < 0.02]
    if is_short := reach > 4 + 2 * len(target.names):
        tails = zip(target.names, target.priors, best, strict=True)
        extreme += [name for name, prior, x in tails if not 0.01 < prior.sf(x) < 0.99]
    if opposed := sorted({*extreme} - {*target.defaulted}):
        found["conflict"] = plain(
            "The priors and the counts conflict: the counts favour values that the priors all but "
            "rule out. The posterior weighs one against the other. Check the priors' "
            "numbers and units, and whether the model fits: a wrong one distorts its rates."
        )
        found["conflict"] += " " + plain("That concerns {{names}}.", names=", ".join(opposed))
    elif is_short:
        found["missed"] = plain(
            "The draws fit the counts much worse than the best fit does, so they cannot be "
            "trusted. Give priors for more of the unknowns, or choose another kind of noise."
        )
    if same := [x for x, each in shares.items() if np.abs(each - levels).max() < 0.08]:
        found["uninformed"] = plain(
            "The counts taught next to nothing about {{names}}: the posterior is the prior.",
            names=", ".join(same),
        )
    return found
