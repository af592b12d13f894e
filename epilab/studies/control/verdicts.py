"""What the control study concludes, each as a function of the runs that the report shows."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from epilab.control._measures import Measures
from epilab.control._plans import Plan

Rates = Mapping[str, float]
Measured = Mapping[Any, Measures]
_NOISE = 1e-8  # of an exact run, as a share of the value
_RESOLVED = 1e-12  # people; below this, the digits of I are the solver's own


def _sign(before: float, after: float, noise: float = _NOISE, floor: float = _RESOLVED) -> int:
    if abs(after - before) <= noise * max(abs(before), abs(after)) + floor:
        return 0
    return 1 if after > before else -1


def _named(sign: int) -> str:
    return ("same", "rises", "falls")[sign]


# One run


def shape(run: pd.DataFrame, measured: Measures) -> str:
    """What I does: "absent", "falls" from the start, "peaks", or "grows" to the last day."""
    if measured.peak == 0:
        return "absent"
    if measured.day == run.index[-1]:
        return "grows"
    return "peaks" if measured.peak > run["I"].iloc[0] * (1 + 1e-11) else "falls"


def resolved(run: pd.DataFrame) -> pd.DataFrame:
    """The run until I is too small for the solver to follow; all of it if I starts so."""
    rows = np.flatnonzero(run["I"] > _RESOLVED)
    return run.iloc[: rows[-1] + 1] if rows.size > 1 else run


def relaxes(at_peak: Rates, at_end: Rates) -> bool:
    """Whether r and c have both risen since the peak, and u has fallen."""
    return [_sign(at_peak[name], at_end[name], 1e-2) for name in "rcu"] == [1, 1, -1]


def fault(run: pd.DataFrame) -> str | None:
    """What first goes wrong in a fixed-step run: "negative", "overflow" or nothing."""
    rows = run.to_numpy()
    is_finite = np.isfinite(rows).all(axis=1)
    if rows[is_finite].min() < -1e-12 * rows[0].sum():
        return "negative"
    return None if is_finite.all() else "overflow"


def agree(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Whether two sound runs on one grid are the same, up to rounding."""
    if fault(first) or fault(second):
        return False
    return bool(np.allclose(first, second, rtol=1e-9, atol=1e-12 * first.iloc[0].sum()))


# Sweeps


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
    """In how many of these runs, by u0, the cap on u acts at some time."""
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


# Feedback laws


def against_constant(measured: Measured) -> dict[str, dict[str, Any]]:
    """For each feedback alone, the `way` that the deaths go, and `by` how many."""
    steady = measured["constant"].final["D"]
    deaths = {name: measured[f"{name} only"].final["D"] for name in "rcu"}
    return {k: {"way": _named(_sign(steady, x)), "by": abs(x - steady)} for k, x in deaths.items()}


def summed_up(baseline: Mapping[str, Any], laws: Mapping[str, Any]) -> tuple[str, dict[str, str]]:
    """From recorded results: the baseline's shape, or "flat"; each way, or "off" or "slight"."""
    form, ways = baseline.get("shape", ""), {}
    if form == "peaks" and baseline["peak"] < 1.001 * baseline["start"].get("I", 0):
        form = "flat"
    for name, change in laws.get("changes", {}).items():
        slight = change["way"] != "same" and change["by"] < 1
        is_on = laws["rates"][{"r": "gamma", "c": "lambda", "u": "delta"}[name]]
        is_on = is_on and (name != "u" or laws["rates"]["u0"])
        ways[name] = "off" if not is_on else "slight" if slight else change["way"]
    return form, ways


def may_be_postponed(measured: Measured, fatality: float) -> bool:
    """Whether an unfinished run has enough people left to undo a tenth of the lives saved."""
    deaths = [each.final["D"] for each in measured.values()]
    left = [x.final["S"] + x.final["I"] for x in measured.values() if x.duration is None]
    return fatality * max(left, default=0) > 0.1 * (max(deaths) - min(deaths)) > 0


def fewest_deaths(measured: Measured) -> str | None:
    """The run with the fewest deaths; None if another has as few."""
    deaths = {name: each.final["D"] for name, each in measured.items()}
    best, second = sorted(deaths, key=deaths.__getitem__)[:2]
    return str(best) if _sign(deaths[best], deaths[second]) else None


def wins_time(measured: Measured, unvaccinated: float, fatality: float) -> bool:
    """Whether the extra doses explain, to 1%, the lives that feedback in r saves.

    With its `unvaccinated` deaths it must save under a tenth as many.
    """
    steady, reactive = measured["constant"].final, measured["r only"].final
    saved, doses = steady["D"] - reactive["D"], reactive["doses"] - steady["doses"]
    alone = measured["none"].final["D"] - unvaccinated
    saves = _sign(steady["D"], reactive["D"]) < 0
    return bool(saves and alone < saved / 10 and abs(fatality * doses / saved - 1) < 0.01)


def error_allowed(measured: Measured) -> float:
    """1% of the constant control's peak, or the least that a feedback moves it, if that is less."""
    peak = measured["constant"].peak
    others = [measured[f"{name} only"].peak for name in "rcu"]
    moves = [abs(each - peak) for each in others if _sign(peak, each)]
    return min([(peak or sum(measured["none"].final.values())) / 100, *moves])


def fine_enough(errors: Mapping[str, Mapping[str, float | None]], allowed: float) -> list[str]:
    """The methods that fail in no case, and always err by less than is allowed."""
    return [
        k for k, row in errors.items() if all(x is not None and x < allowed for x in row.values())
    ]


# The best control


def beats_constant(plans: Mapping[str, Plan]) -> bool:
    """Whether a control that was found saves over 0.1% of the constant control's deaths."""
    return min(plan.deaths for plan in plans.values()) < 0.999 * plans["constant"].deaths


def confirmed(
    plans: Mapping[str, Plan], runs: Mapping[str, pd.DataFrame], doses: float, contacts: float
) -> bool:
    """Whether each plan, run again, keeps to the budget and gives its deaths to 0.001%."""
    for name, run in runs.items():
        total, change = run.iloc[0][list("SIRD")].sum(), run.iloc[-1] - run.iloc[0]
        slack = 1e-13 * total
        if (
            change["doses"] > doses * (1 + 1e-6) + slack
            or change["contacts"] > contacts * (1 + 1e-6) + 1e-9
            or abs(change["D"] - plans[name].deaths) > 1e-5 * plans[name].deaths + slack
        ):
            return False
    return True


def late_share(run: pd.DataFrame) -> float:
    """The share of the forgone contacts that fall after 99% of the susceptible are gone."""
    if np.ptp(run["r"]) <= 0.01 * run["r"].max():  # a law that does not react is not late
        return 0.0
    needed = run["contacts"][run["S"] >= 0.01 * run["S"].iloc[0]].iloc[-1]
    return float(1 - needed / run["contacts"].iloc[-1]) if run["contacts"].iloc[-1] > 1e-9 else 0.0


@dataclass(frozen=True)
class Aftermath:
    """What follows day T if all control ends: the epidemic "returns", "fades" or is "over"."""

    way: str
    infected: float
    deaths: float  # still to come
    trough: float | None  # the least I, if it is below one person and I grows from there


def _spread(rates: Rates) -> float:
    """The cases that one case causes, with no control and everyone susceptible."""
    removal = rates["alpha"] + rates["beta"]
    return -rates["r0"] * math.log1p(-min(rates["c0"], 0.999999)) / removal


def takes_off(start: Rates, rates: Rates) -> bool:
    """Whether, with no control, the first few cases would each cause more than one other."""
    return bool(_spread(rates) * start.get("S", 0) > sum(start.values()))


def aftermath(run: pd.DataFrame, rates: Rates) -> Aftermath:
    """By the final-size equation. "over" means under one death, or 0.1% more, still to come."""
    S, I, R, D = run.iloc[-1][list("SIRD")]
    removal = rates["alpha"] + rates["beta"]
    spread = _spread(rates) / (S + I + R + D)
    seeded = run["I"].iloc[0] > 0
    left = max(I, 1e-250)  # a closure can take I below the smallest float, but not to 0

    def excess(log_cases: float) -> float:
        cases = math.exp(log_cases)
        return float((left - S * math.expm1(-spread * cases)) / cases - 1)

    cases = math.exp(brentq(excess, math.log(left) - 1, math.log(left + S) + 1)) * seeded
    deaths, returns = cases * rates["beta"] / removal, seeded and spread * S > 1
    matters = deaths > max(1, 1e-3 * (D - run["D"].iloc[0]))
    infected = run["I"].to_numpy()
    ahead = np.maximum.accumulate(infected[::-1])[::-1]
    lows = infected[(infected < 1) & ((ahead >= 1) | (returns and matters))]
    way = "over" if not matters else "returns" if returns else "fades"
    return Aftermath(way, float(I), float(deaths), float(lows.min()) if lows.size else None)


def tolls(runs: Mapping[str, pd.DataFrame], rates: Rates) -> dict[str, float]:
    """Each run's deaths with those still to come; nothing if those are few beside the rest."""
    after = {name: aftermath(run, rates) for name, run in runs.items()}
    so_far = {name: float(np.ptp(run["D"])) for name, run in runs.items()}
    if all(x.way == "over" and x.deaths <= 0.05 * so_far[name] for name, x in after.items()):
        return {}
    return {name: so_far[name] + after[name].deaths for name in runs}


@dataclass(frozen=True)
class Returns:
    """The fewest deaths found with no budget of contacts, with the given one and with the largest.

    `enough` is the least budget tried that comes within 1% of the largest.
    """

    none: float
    given: float
    most: float
    largest: float
    enough: float
    helps: bool  # the largest budget saves more than the given one


def returns(by_contacts: pd.DataFrame, contacts: float) -> Returns:
    """What more contacts buy, from a frontier that rises through the given budget."""
    budgets = by_contacts["contacts"].to_numpy()
    fewest = by_contacts[["feedback", "schedule"]].min(axis=1).to_numpy()
    given, most = fewest[budgets == contacts][0], fewest[-1]
    enough = budgets[fewest <= 1.01 * most][0]
    return Returns(fewest[0], given, most, budgets[-1], enough, _sign(given, most, 1e-5) < 0)


def needs_doses(by_doses: pd.DataFrame, gains: Returns, uncontrolled: float) -> bool:
    """Whether the cut in contacts saves under 0.1% of the deaths alone, but over 1% with doses."""
    alone = by_doses[["feedback", "schedule"]].iloc[0].min()
    return bool(alone > 0.999 * uncontrolled and gains.given < 0.99 * gains.none)
