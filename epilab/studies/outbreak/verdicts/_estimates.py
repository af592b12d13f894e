"""Which of a fit's estimates may be quoted."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from epilab.fitting import Fit
from epilab.studies.outbreak.verdicts._counts import are_people

SHORTEST_INFECTION = 0.5  # days
QUOTABLE = ("determined", "fixed")


def reproduction(fit: Fit) -> str:
    """The reproduction number is: misfit, undefined, fixed, undetermined, artefact, determined."""
    if "misfit" in fit.findings:
        return "misfit"
    if fit.reproduction is None:
        return "undefined"
    if fit.profile().low == fit.profile().high:
        return "fixed"
    only_growth = "growth" in fit.findings and not _one_rate_sets_the_growth(fit)
    if fit.profile().wide or starts_from_nothing(fit) or only_growth:
        return "undetermined"
    # A number near 1 from a very short infection is only the model's way to a small wave.
    brief = len(_free_rates(fit)) > 1 and fit.duration < SHORTEST_INFECTION
    return "artefact" if brief and 0.9 <= fit.reproduction <= 1.1 else "determined"


def starts_from_nothing(fit: Fit) -> bool:
    """Whether the first cases are so tiny a part of a person that the interval means nothing."""
    first = sum(fit.start[x] for x in fit.model.infected)
    # With a handful of cases, such a start only serves to put one spike on the highest count.
    is_spike = first > 0 and fit.data.sum() < 30 and are_people(fit.data)
    return bool(first < 1e-6 and (fit.profile().open_high or is_spike))


def _free_rates(fit: Fit) -> list[str]:
    return [name for name in fit.estimates if name in fit.rates]


def _one_rate_sets_the_growth(fit: Fit) -> bool:
    """Whether the other free rates act only later, as one that makes transmission fade does."""
    at_first = fit._problem.observer.generations
    moved = [at_first(fit.values | {x: 2 * fit.values[x] + 1}) for x in _free_rates(fit)]
    return sum(not np.array_equal(each, at_first(fit.values)) for each in moved) == 1


def threshold(fit: Fit) -> str:
    """Where a determined reproduction number's interval lies: above, below or around 1; or none."""
    if reproduction(fit) != "determined":
        return "none"
    return "above" if fit.profile().low > 1 else "below" if fit.profile().high < 1 else "around"


def duration(fit: Fit) -> str:
    """The length of an infection is: unknown, given, too short, or estimated."""
    rates = _free_rates(fit)
    if "misfit" in fit.findings or not 0 < fit.duration < math.inf:
        return "unknown"
    if "growth" in fit.findings or any(fit.profile(name).wide for name in rates):
        return "unknown"
    if "gamma" not in rates and (len(rates) < 2 or "gamma" in fit.rates):
        return "given"
    return "too short" if fit.duration < SHORTEST_INFECTION else "estimated"


def fractional(fit: Fit) -> bool:
    """Whether a fit that may be believed starts from less than one infected person."""
    infected = sum(fit.start.get(name, 0) for name in fit.model.infected or ("E", "I"))
    return 0 < infected < 1 and "misfit" not in fit.findings


def least_reported(fit: Fit, kind: str, population: float) -> float:
    """The counts as a share of N. If nobody is counted twice, no less was reported."""
    return float(fit.data.max() if kind == "prevalence" else fit.data.sum()) / population


def reporting(fit: Fit) -> str:
    """The reporting fraction is: none, complete, floor, undetermined, bounded, low, determined."""
    if "reporting" not in fit.estimates or "misfit" in fit.findings:
        return "none"
    found = fit.profile("reporting")
    if found.high > 1 - 1e-6 and found.low >= 0.2 and not found.open_low:
        return "complete" if found.low >= 0.9 else "floor"
    if found.high > 1 - 1e-6 or found.wide:
        return "undetermined"
    if found.open_low or found.open_high:
        return "bounded"
    return "low" if found.high < 0.5 and fit.model.autonomous else "determined"


@dataclass(frozen=True)
class Precision:
    tight: list[str]  # the quantities whose interval the counts close on both sides
    factor: float  # between the ends of the widest of those, rounded up
    loose: list[str]  # whose ends differ more than fivefold


def precision(fit: Fit) -> Precision:
    """How closely the counts confine each estimate."""
    found = {name: fit.profile(name) for name in fit.intervals.index if name != "size"}
    loose = [name for name, each in found.items() if each.wide]
    closed = [name for name, each in found.items() if not (each.open_low or each.open_high)]
    unquoted = {*loose, *([] if reproduction(fit) == "determined" else ["reproduction number"])}
    believed = reproduction(fit) not in ("misfit", "artefact")
    tight = [name for name in closed if believed and name not in unquoted]
    factor = max((found[name].high / found[name].low for name in tight), default=1)
    return Precision(tight, math.ceil(100 * factor) / 100, loose)


def remedy(fit: Fit, by_wave: Iterable[Fit]) -> str:
    """What could still give a reproduction number: not needed, one wave, no wave, rate, none."""
    if reproduction(fit) in QUOTABLE:
        return "not needed"
    if len(fit.trend.waves) > 1:
        return "one wave" if any(reproduction(x) in QUOTABLE for x in by_wave) else "no wave"
    return "rate" if "misfit" not in fit.findings and "gamma" in fit.estimates else "none"
