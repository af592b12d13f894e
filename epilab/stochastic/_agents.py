"""Random spread in a well-mixed crowd, in steps."""

from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from epilab._numba import njit
from epilab.errors import EpilabError, suggest
from epilab.stochastic._checks import compartments_of, probability, whole
from epilab.stochastic._ensemble import ensemble, steps_from_0
from epilab.stochastic._random import exponential, spacing, uniform

MIXING = ("everyone", "susceptible")
MOST_AGENTS = 10**8  # each infection is drawn by itself; `simulate` leaps over larger crowds
MOST_CONTACTS = 10**6


def agents(
    model: str,
    *,
    population: int,
    infected: int = 1,
    contacts: int = 1,
    transmit: float,
    recover: float,
    steps: int,
    runs: int = 1,
    seed: int | None = None,
    mixing: Literal["everyone", "susceptible"] = "everyone",
    client: Any = None,
) -> pd.DataFrame:
    """Counts of an "sis" or "sir" epidemic in a `population` that meets at random, by (run, t).

    `infected` is the number of first cases.
    In a step, each agent who was infected at its start meets `contacts` others, infects a
    susceptible one with probability `transmit`, and recovers with probability `recover`.
    With `mixing="susceptible"`, min(I × contacts, S) contacts are drawn with replacement among
    the susceptible only, and each agent drawn is tried once. `client` is a Dask client.
    """
    names = compartments_of(model)
    population = whole("population", population, 1, MOST_AGENTS)
    if mixing not in MIXING:
        raise EpilabError(f"There is no mixing {mixing!r}. {suggest(mixing, MIXING)}")
    rules = (
        population,
        whole("infected", infected, 0, population),
        whole("contacts", contacts, 0, MOST_CONTACTS),
        probability("transmit", transmit),
        probability("recover", recover),
        mixing == "everyone",
    )
    times = steps_from_0(steps, runs, names)
    work = partial(_runs, rules, (len(times), len(names)))
    return ensemble(work, names, times, runs=runs, seed=seed, client=client)


def _runs(rules: tuple, shape: tuple, streams: np.ndarray) -> np.ndarray:
    counts = np.empty((len(streams), *shape), np.int64)
    arguments: tuple = (*rules, streams, counts)
    _kernel(*arguments)
    return counts


@njit(cache=True, nogil=True)
def _kernel(
    population: int,
    infected: int,
    contacts: int,
    transmit: float,
    recover: float,
    everyone: bool,
    streams: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Fills `counts`. Agents in one state are alike, so their numbers are all there is to keep."""
    immune = counts.shape[2] == 3
    for run in range(len(streams)):
        stream, s, i = streams[run], population - infected, infected
        for t in range(counts.shape[1]):
            counts[run, t, 0], counts[run, t, 1] = s, i
            if immune:
                counts[run, t, 2] = population - s - i
            if i == 0:
                continue
            new = 0
            if everyone:
                left = i * contacts
                while new < s:  # from one meeting that infects somebody new to the next
                    gap = spacing(transmit * (s - new) / (population - 1)) * exponential(stream)
                    if gap >= left:
                        break
                    left, new = left - int(gap) - 1, new + 1
            else:
                met = 0
                for _draw in range(min(i * contacts, s)):
                    met += uniform(stream) * s >= met
                new = _successes(met, transmit, stream)
            recovered = _successes(i, recover, stream)
            s, i = s - new + (0 if immune else recovered), i + new - recovered


@njit(cache=True, nogil=True)
def _successes(trials: int, chance: float, stream: np.ndarray) -> int:
    """A binomial count, at the cost of one draw for each success."""
    count, between = 0, spacing(chance)
    gap = between * exponential(stream)
    while gap < trials:
        trials, count = trials - int(gap) - 1, count + 1
        gap = between * exponential(stream)
    return count
