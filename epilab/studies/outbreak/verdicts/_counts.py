"""What the counts say before any fit."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epilab.errors import EpilabError
from epilab.fitting.observation._observer import _observed, counted, only_fills
from epilab.models import Model


@dataclass(frozen=True)
class Subject:
    name: str  # such as "I → R"; empty for cases of the disease
    fills: bool  # a compartment that nobody leaves


def subject(model: Model, observe: str | None, kind: str) -> Subject:
    """What was counted."""
    try:
        name = counted(model, observe, kind)
    except EpilabError:  # the fit reports this; the counts can be shown all the same
        return Subject(str(observe), False)
    return Subject(
        name, bool(name) and only_fills(model, _observed(model, observe, kind == "prevalence"))
    )


@dataclass(frozen=True)
class Size:
    people: float  # the fewest that the counts involve, if nobody is counted twice
    share: float  # of the population


def size(counts: pd.Series, kind: str, population: float | None) -> Size:
    """How much of the population the counts take up; 0 if there is none."""
    people = {"prevalence": counts.max(), "incidence": counts.sum(), "cumulative": counts.iloc[-1]}
    return Size(float(people[kind]), float(people[kind] / (population or math.inf)))


@dataclass(frozen=True)
class Ending:
    verdict: str  # total, empty, small, at peak, high, one (after it), only decline, declined
    share: float  # the mean of the last `rows` counts, against the highest
    rows: int = 1


def ending(counts: pd.Series, kind: str, what: Subject) -> Ending:
    """Whether the counts show the outbreak's decline."""
    if counts.max() <= 0:
        return Ending("empty", math.nan)
    if kind == "cumulative" or what.fills:
        return Ending("total", math.nan)
    last = counts.iloc[-max(1, len(counts) // 15) :]
    share = max(0.0, float(last.mean() / counts.max()))
    if counts.max() < 10 and are_people(counts):
        return Ending("small", share)
    if share >= 1 / 3:
        return Ending("at peak" if counts.iloc[-1] == counts.max() else "high", share, len(last))
    if len(counts) > 2 and counts.iloc[-2] > counts.iloc[:-2].max():
        return Ending("one", share)
    first, peak = max(0, counts.iloc[0]), counts.max()
    chance = 2 * math.sqrt(first + peak) if are_people(counts) else 0
    has_risen = peak - first > max(first / 4, chance) and peak + 1 > (first + 1) * _swing(counts)
    return Ending("declined" if has_risen else "only decline", share, len(last))


def _swing(counts: pd.Series) -> float:
    """The factor by which scatter alone can set the highest count above another."""
    bends = np.abs(np.diff(np.log1p(counts[counts >= 20]), 2))  # a trend cancels in these
    return math.exp(3.5 * np.median(bends) / 1.65) if len(bends) >= 12 else 1


def are_people(counts: pd.Series) -> bool:
    """Whether these are people, and not rates or shares."""
    return bool((counts % 1 == 0).all())
