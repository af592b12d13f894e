"""What other models and other noise say of the chosen fit."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from epilab.fitting import Fit, compare
from epilab.studies.outbreak.verdicts._estimates import QUOTABLE, reproduction, threshold
from epilab.studies.outbreak.verdicts._residuals import FEW


@dataclass(frozen=True)
class Contest:
    verdict: str  # alone, few, tie, inflated (by Poisson noise), favoured, or clear
    best: str
    other: str  # the chosen model or, if that is the best, the next
    gap: float  # between those two, in AIC
    failing: list[str]  # the models that do not fit
    replaced: bool  # whether the best is a rival that fits, and is well ahead
    held_back: list[str]  # the models well behind, of which a bound stopped a rate above 0
    level: list[str]  # the further rivals that fit, within 2 of the best
    hidden: float  # the share infected at the best's start, if over 5% and all but unreported


def contest(fits: Mapping[str, Fit]) -> Contest:
    """What AIC says of the model called "chosen" and its rivals."""
    ranking = compare(fits)
    best = ranking.index[0]
    other = ranking.index[:2][-1] if best == "chosen" else "chosen"
    gap = round(float(ranking["excess"][other]), 1)  # as it is printed
    if len(fits) == 1:
        verdict = "alone"
    elif len(fits[best].data) < 2 * ranking["unknowns"][[best, other]].max():
        verdict = "few"
    elif gap > 2 and "scatter" in fits[best].findings:
        verdict = "inflated"
    else:
        verdict = "tie" if gap <= 2 else "favoured" if gap <= 10 else "clear"
    failing = [name for name, each in fits.items() if "misfit" in each.findings]
    replaced = verdict in ("favoured", "clear") and best not in ("chosen", *failing)
    held_back = [
        name
        for name, each in fits.items()
        if ranking["excess"][name] > 10 and any(each.rates.get(rate) for rate in each.on_bound)
    ]
    near = ranking.index[ranking["excess"].round(1) <= 2]
    level = [name for name in near if name not in (best, other, *failing)]
    winner = fits[best]
    share = sum(winner.start[x] for x in winner.model.infected) / sum(winner.start.values())
    hidden = share if share > 0.05 and winner.estimates.get("reporting", 1) < 0.01 else 0
    return Contest(verdict, best, other, gap, failing, replaced, held_back, level, hidden)


def plain_sir(fits: Mapping[str, Fit]) -> list[str]:
    """The rivals whose fit is in effect SIR: nothing fades, or the latency is too short to tell."""
    rates = {name: fit.rates for name, fit in fits.items()}
    found = ["fading"] if "fading" in rates and rates["fading"]["kappa"] < 1e-6 else []
    if (seir := rates.get("SEIR")) and seir["sigma"] > 50 * max(seir["beta"], seir["gamma"]):
        found.append("SEIR")
    return found


@dataclass(frozen=True)
class Anchor:
    moves: bool = False  # freed, the reproduction number is outside its interval, or not determined
    reranks: bool = False  # freed, the contest's winner loses its lead, or half of it
    best: str = ""  # of the contest's two, freed
    gap: float = 0


def anchor(fit: Fit, held: Contest, freed: Mapping[str, Fit]) -> Anchor:
    """What rests on taking the first count as exact. `freed` has fits that estimate it."""
    moves = False
    if reproduction(fit) == "determined" and (loose := freed.get("chosen")):
        is_inside = fit.profile().low <= (loose.reproduction or 0) <= fit.profile().high
        moves = not is_inside or threshold(loose) != threshold(fit)
    if held.verdict not in ("favoured", "clear") or not {held.best, held.other} <= freed.keys():
        return Anchor(moves)
    lead = round(freed[held.other].aic - freed[held.best].aic, 1)
    best = held.best if lead >= 0 else held.other
    return Anchor(moves, lead <= max(2, held.gap / 2), best, abs(lead))


@dataclass(frozen=True)
class Spread:
    verdict: str  # none (fewer than two numbers), same (within 1%), close (10%), or apart
    low: float
    high: float


def spread(fits: Iterable[Fit]) -> Spread:
    """How far the reproduction numbers of several fits differ, where they can be quoted."""
    numbers = [fit.reproduction or 0 for fit in fits if reproduction(fit) in QUOTABLE]
    if len(numbers) < 2:
        return Spread("none", math.nan, math.nan)
    low, high = min(numbers), max(numbers)
    return Spread(
        "same" if high <= 1.01 * low else "close" if high <= 1.1 * low else "apart", low, high
    )


@dataclass(frozen=True)
class Scatter:
    verdict: str  # extra, few, or chance
    gain: float  # of the negative binomial over the Poisson, in AIC


def scatter(poisson: Fit, negative_binomial: Fit) -> Scatter:
    """Whether the counts scatter about the curve more than Poisson counts do."""
    gain = round(poisson.aic - negative_binomial.aic, 1)
    return Scatter("extra" if gain > 2 else "few" if len(poisson.data) < FEW else "chance", gain)


def believed(by_loss: Mapping[str, Fit]) -> dict[str, Fit]:
    """Without a Poisson fit that fixes a number only by denying the counts' scatter."""
    poisson, wider = by_loss["poisson"], by_loss["negative-binomial"]
    is_open = reproduction(wider) in ("undetermined", "misfit")
    is_false = is_open and reproduction(poisson) == "determined"
    is_false = is_false and scatter(poisson, wider).verdict == "extra"
    return {name: fit for name, fit in by_loss.items() if not (is_false and fit is poisson)}


def doubts(
    fit: Mapping[str, Any], models: Mapping[str, Any], forecast: Mapping[str, Any]
) -> list[str]:
    """What speaks against the fit's interval, from the recorded verdicts of three sections."""
    tested = forecast.get("skill")
    leftover = fit and fit["residuals"]["verdict"]
    against = {
        "few": leftover in ("few", "outside"),
        "residuals": fit and (leftover in ("pattern", "slight", "weekly") or fit["wrong_noise"]),
        "duration": fit and fit["duration"] == "too short",
        "reported": fit.get("too_few_reported"),
        "hidden": fit.get("reporting") == "low",
        "bound": fit.get("on_bound"),
        "inseparable": fit.get("inseparable"),
        "refuted": models.get("refuted"),
        "rival": models and models["contest"]["replaced"],
        "anchored": models.get("anchor", {}).get("moves"),
        "models": models and models["by_model"]["verdict"] == "apart",
        "noise": models and models["by_noise"]["verdict"] == "apart",
        "poisson": models.get("disowned"),
        "tight": models.get("too_tight") and not models.get("disowned"),
        "forecast": tested and tested["verdict"] == "worse",
        "band": tested and tested["band"] == "narrow",
    }
    return [name for name, holds in against.items() if holds]
