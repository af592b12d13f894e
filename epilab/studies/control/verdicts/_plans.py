"""What the best controls achieve, and what follows them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from epilab.control._plans import Plan
from epilab.studies.control.verdicts._change import Rates, _sign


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


def below_level(
    level: float, fewest: float, runs: Mapping[str, pd.DataFrame], takes_off: bool
) -> str | None:
    """Why the deaths are below the `level` of an epidemic that reaches all the unvaccinated.

    Even in the run "none": "no epidemic", "too early" or "partial". Only under control:
    "still infected" or "spared".
    """
    left = {name: run["S"].iloc[-1] / (run["S"].iloc[0] or 1) for name, run in runs.items()}
    if np.ptp(runs["none"]["D"]) < 0.9 * level:
        return "no epidemic" if not takes_off else "too early" if left["none"] < 0.01 else "partial"
    if fewest >= 0.9999 * level:
        return None
    return "still infected" if all(left[k] < 1e-6 for k in left.keys() - {"none"}) else "spared"


def needs_doses(by_doses: pd.DataFrame, gains: Returns, uncontrolled: float) -> bool:
    """Whether the cut in contacts saves under 0.1% of the deaths alone, but over 1% with doses."""
    alone = by_doses[["feedback", "schedule"]].iloc[0].min()
    return bool(alone > 0.999 * uncontrolled and gains.given < 0.99 * gains.none)
