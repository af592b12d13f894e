"""What raising a rate, or the population, does."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from epilab.control._measures import Measures
from epilab.studies.control.verdicts._change import _RESOLVED, Measured, Rates, _named, _sign


@dataclass(frozen=True)
class Trend:
    """`way` is "rises", "falls", "same" or "mixed"."""

    way: str
    first: float
    last: float
    low: float
    high: float


def trend(values: Iterable[float], floor: float = _RESOLVED) -> Trend:
    """How the values go, in their order. A change within the noise or the `floor` is no change."""
    row = list(values)
    signs = {_sign(before, after, floor=floor) for before, after in pairwise(row)}
    signs = (signs | {_sign(row[0], row[-1], floor=floor)}) - {0}
    way = "mixed" if len(signs) > 1 else _named(sum(signs))
    return Trend(way, row[0], row[-1], min(row), max(row))


@dataclass(frozen=True)
class Endings:
    """Of so many `runs`, those where I still grows on day T, or falls but is not yet below 1."""

    runs: int
    growing: int
    falling: int
    below_one: int  # I never reaches one person


def endings(measured: Measured, horizon: float) -> Endings:
    """Counts the runs that day T leaves unfinished, and those too small to have begun."""
    growing = sum(each.day == horizon for each in measured.values())
    unfinished = sum(each.duration is None for each in measured.values())
    small = sum(0 < each.peak < 1 for each in measured.values())
    return Endings(len(measured), growing, unfinished - growing, small)


@dataclass(frozen=True)
class Effect:
    """What raising one rate does. There is no `duration` unless every run has begun and ended."""

    peak: Trend
    deaths: Trend
    duration: Trend | None
    endings: Endings
    change: float  # of the deaths, from the first run to the last
    burns_out: bool  # a higher and earlier peak uses up the susceptible, and the end comes sooner


def effect(measured: Measured, horizon: float) -> Effect:
    """The trends over runs that are ordered by the rate."""
    runs = list(measured.values())
    peak, deaths = trend(x.peak for x in runs), trend(x.final["D"] for x in runs)
    days = [each.duration for each in runs if each.duration]
    # The end is found to a 40-millionth of the horizon.
    duration = trend(days, 1e-7 * horizon) if len(days) == len(runs) else None
    burns_out = (
        duration is not None
        and (peak.way, duration.way) == ("rises", "falls")
        and runs[-1].day < runs[0].day
        and all(each.final["S"] < 1e-3 * each.peak for each in runs)
    )
    change = deaths.last - deaths.first
    return Effect(peak, deaths, duration, endings(measured, horizon), change, burns_out)


def strongest(effects: Mapping[str, Effect]) -> str | None:
    """The rate whose range moves the deaths most, if two were varied and one clearly leads."""
    varied = {k: x.deaths for k, x in effects.items() if x.endings.runs > 1}
    moves = {k: abs(x.last - x.first) * abs(_sign(x.first, x.last)) for k, x in varied.items()}
    ranked = sorted(moves, key=moves.__getitem__, reverse=True)
    return ranked[0] if len(ranked) > 1 and moves[ranked[0]] > 1.02 * moves[ranked[1]] else None


def may_rerank(sweeps: Mapping[str, Measured], fatality: float) -> bool:
    """Whether enough people could still die after day T to put another rate in the lead."""
    moves, doubts = [], []
    for measured in (each for each in sweeps.values() if len(each) > 1):
        first, *_between, last = measured.values()
        moves.append(abs(last.final["D"] - first.final["D"]))
        left = [x.final["S"] + x.final["I"] for x in (first, last) if x.duration is None]
        doubts.append(fatality * max(left, default=0))
    ranked = sorted(zip(moves, doubts, strict=True), reverse=True)
    return any(move + doubt > ranked[0][0] - ranked[0][1] for move, doubt in ranked[1:])


def capped(runs: Mapping[float, pd.DataFrame], rates: Rates) -> int:
    """In how many of these runs, by u0, the cap cuts u at some time."""
    peaks = {u0: run["I"].max() / run.iloc[0].sum() for u0, run in runs.items()}
    return sum(bool(u0 * x ** rates["delta"] > rates["umax"]) for u0, x in peaks.items())


def same_shares(runs: Mapping[float, pd.DataFrame]) -> bool:
    """Whether runs of several populations are one run, when each is divided by its N."""
    first, *others = (run / size for size, run in runs.items())
    return bool(others) and all(np.allclose(first, each, rtol=0, atol=1e-6) for each in others)


def days_per_tenfold(measured: Mapping[float, Measures]) -> float | None:
    """How much longer a tenfold population takes, on average over the runs that begin and end."""
    over = {size: each.duration for size, each in measured.items() if each.duration}
    if len(over) < 2 or max(over) < 1.01 * min(over):
        return None
    return (over[max(over)] - over[min(over)]) / math.log10(max(over) / min(over))


def is_plain_decay(days: float | None, rates: Rates) -> bool:
    """Whether these are, to 2%, the days in which I falls tenfold with nobody left to infect."""
    return abs((days or 0) * (rates["alpha"] + rates["beta"]) / math.log(10) - 1) < 0.02
