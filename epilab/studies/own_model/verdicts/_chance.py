"""Verdicts on random runs. None is given where the runs are too few to bear it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from epilab.analysis._field import Field
from epilab.analysis._structure import cases
from epilab.models import Model, frozen

_FEWEST = 10
_RISK = 0.003  # of calling chance a difference: three standard deviations


@dataclass(frozen=True)
class Gap:
    """`kind` is "close" (below 2%) or "far", beyond the sampling error; or else "unsettled"."""

    kind: str
    size: float  # the mean's largest distance from the equations, as a share of their peak


def gap(model: Model, counts: pd.DataFrame, equations: pd.DataFrame, rare: float = 1) -> Gap:
    """How far the mean cases are from the equations, in the population where that is furthest.

    `rare` is the chance of an early end, which few runs may all escape.
    """
    runs = len(counts) // len(equations)
    gaps, errors, unseen, skews = [], [], [], []
    for group in cases(model).values():
        exact = equations[group].sum(axis=1).to_numpy()
        each = counts[group].to_numpy().sum(axis=1).reshape(runs, -1)
        gaps.append(np.abs(each.mean(axis=0) - exact) / (exact.max() or 1))
        errors.append(each.std(axis=0) / (exact.max() or 1))
        # Runs that fall short of the equations by chance also scatter too little.
        skews.append(np.sqrt(exact.clip(0) / each.mean(axis=0).clip(1e-300)).clip(1, 3))
        # Where hardly a run has cases, the mean may rest on large outbreaks too rare to be drawn.
        few = (each > 0).sum(axis=0) < _FEWEST
        unseen.append(few * 3 / runs * equations.sum(axis=1).max() / (exact.max() or 1))
    distance = np.array(gaps)
    if runs < _FEWEST:
        return Gap("unsettled", distance.max())
    margin = stats.t.isf(_RISK / 2, runs - 1) * np.array(errors) / np.sqrt(runs - 1)
    unseen_ends = min(3 / runs, rare)
    close = (distance + margin).max() + unseen_ends < 0.02
    # Any one of many times can make a gap "far", so each must pass a third more.
    far = (distance - 4 / 3 * margin * skews - unseen).max() - unseen_ends > 0.02
    return Gap("close" if close else "far" if far else "unsettled", distance.max())


def following(found: Gap, extinct: float) -> str:
    """The gap's kind; "stranded" where only runs too rare to be drawn could close a vast one."""
    return (
        "stranded" if found.kind == "unsettled" and min(found.size, extinct) >= 0.9 else found.kind
    )


def leap(model: Model, rates: Mapping[str, float], run: pd.DataFrame) -> float | None:
    """For a model in groups, a leap in which at most 5% of a compartment moves; else None.

    Some group always has few cases, and drawing those singly would take minutes.
    """
    if not model._strata:
        return None
    field, rows = Field(*frozen(model, rates), run.iloc[0].sum()), run.to_numpy()[::25]
    fastest = max(np.abs(np.diag(field.matrix("jacobian", row))).max() for row in rows)
    return float(f"{run.index[-1] / np.clip(20 * fastest * run.index[-1], 500, 20_000):.2g}")


def branching(share: float, chance: float | None, runs: int) -> str:
    """Whether the share of early ends fits the branching process's chance of one.

    "agrees", "differs", "too few", or "" where there is no such chance.
    """
    if chance is None:
        return ""
    if runs < _FEWEST:
        return "too few"
    # SciPy overflows on a chance near the smallest float.
    test = stats.binomtest(round(share * runs), runs, float(np.clip(chance, 1e-100, 1)))
    return "agrees" if test.pvalue > _RISK else "differs"


def lost_in_a_trough(curve: pd.Series, peak_time: float, early: float, extinct: float) -> bool:
    """Whether runs end after the first peak while the equations go on to another wave."""
    later = curve.loc[peak_time:]
    return bool(extinct > early + 0.05 and (later - later.cummin()).max() > 0.1 * curve.max())
