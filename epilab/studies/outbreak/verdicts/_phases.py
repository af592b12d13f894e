"""Where the counts were heading, by the broken line and without the model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from epilab.fitting import Fit
from epilab.fitting._trend import FEWEST_ROWS
from epilab.fitting.observation._observer import only_fills
from epilab.studies.outbreak.verdicts._estimates import QUOTABLE, reproduction


def opening(fit: Fit) -> str:
    """What the broken line hides: a first "rise"; that the compartment only "fills"; or "none"."""
    if fit._problem.counts.kind == "prevalence" and only_fills(fit.model, fit.observed):
        return "fills"
    line = fit.trend.curve
    first, second = (fit.data / fit.lengths)[line.index].iloc[:2]
    is_missed = first < line.iloc[0] / 2 and second > 1.5 * first + 3 * math.sqrt(first + second)
    return "rise" if is_missed and course(fit.trend.phases.iloc[0])[0] != "growth" else "none"


def is_cramped(fit: Fit) -> bool:
    """Whether the first or the last of several phases is as short as a phase may be."""
    days, phases = fit.trend.curve.index, fit.trend.phases
    rows = (days <= phases["until"].iloc[0]).sum(), (days >= phases["since"].iloc[-1]).sum()
    return bool(len(phases) > 1 and min(rows) - 1 <= FEWEST_ROWS)


def is_hollow(fit: Fit) -> bool:
    """Whether a phase is said to grow or decline, though most of its counts are 0."""
    sure = [x for x in fit.trend.phases.itertuples() if course(x)[0] != "unclear"]
    return any((fit.data.loc[x.since : x.until] == 0).mean() > 0.5 for x in sure)


def course(phase: Any) -> tuple[str, float]:
    """A phase's growth, decline or unclear course, and its days to double or halve."""
    if phase.low > 0 or phase.high < 0:
        return "growth" if phase.growth > 0 else "decline", math.log(2) / abs(phase.growth)
    return "unclear", math.nan


@dataclass(frozen=True)
class Latest:
    course: str  # growth, decline, or unclear
    days: float  # to double or halve
    turn: str  # up or down, if the last counts leave the line against its course; else none
    short: bool  # too few counts for the line to have a break


def latest(fit: Fit) -> Latest:
    """Where the counts were heading at their end, without the model."""
    line = fit.trend.curve
    heading, days = course(fit.trend.phases.iloc[-1])
    counts, lengths = fit.data[line.index], fit.lengths[line.index]
    rows = max(1, min(round(7 / fit.period), len(line) // 8))  # a week evens out its days
    now, expected = counts.iloc[-rows:].sum(), (line * lengths).iloc[-rows:].sum()
    level = (counts / lengths).to_numpy()
    change = level[-rows:].sum() - level[-2 * rows : -rows].sum()
    turn = "none"
    if abs(now - expected) > 3 * np.sqrt(expected + 1):
        if heading != "growth" and change > 0 and now > 1.5 * expected:
            turn = "up"
        elif heading != "decline" and change < 0 and now < expected / 1.5:
            turn = "down"
    return Latest(heading, days, turn, len(line) <= 2 * FEWEST_ROWS)


def growth_tells(fit: Fit) -> bool:
    """Whether the last phase's growth is the best guide to a reproduction number."""
    needed, found = reproduction(fit) not in QUOTABLE, latest(fit)
    growing = found.course == "growth" and not (found.short and found.turn == "down")
    return needed and growing and not only_fills(fit.model, fit.observed)
