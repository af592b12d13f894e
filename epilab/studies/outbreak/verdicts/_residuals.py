"""What a curve or a forecast leaves unexplained."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtr

from epilab.fitting import Fit, Forecast
from epilab.fitting._checks import MISPLACED
from epilab.fitting._estimate import misplaced
from epilab.studies.outbreak.verdicts._counts import are_people

FEW = 8  # with fewer counts, nothing can be said of their scatter or its pattern


@dataclass(frozen=True)
class Residuals:
    verdict: str  # wide band, misfit, pattern, outside, few, slight, small, weekly, hint, or none
    stray: float | None  # the day of the farthest count, if it is very far
    distance: float  # of the farthest count, in standard deviations
    unequal: bool  # the higher counts have much larger residuals


def residuals(fit: Fit, inside: int) -> Residuals:
    """What the curve leaves unexplained. `inside` is the number of counts within the band."""
    found, n, sizes = fit.findings, len(fit.data), fit.residuals.abs()
    if "misfit" in found:
        verdict = "wide band" if inside > 0.8 * n else "misfit"
        return Residuals(verdict, None, float(sizes.max()), False)
    if "pattern" in found:
        verdict = "pattern"
    elif n < FEW:
        verdict = "outside" if inside < n / 2 else "few"
    elif fit.misplaced <= 0.02:
        # Errors far below the assumed noise cannot make an interval too narrow.
        patterned = fit.correlation > 2.58 / math.sqrt(n) and sizes.mean() > 0.4
        verdict = "slight" if patterned else "small"
    elif _is_weekly(fit.residuals):
        verdict = "weekly"
    else:
        verdict = "hint" if fit.correlation > 0.3 else "none"
    # Where the curve is near 0, one or two cases are many standard deviations and still chance.
    is_far = sizes.max() > 5 and not (
        are_people(fit.data) and abs(fit.data - fit.expected)[sizes.idxmax()] < 3
    )
    stray = float(sizes.idxmax()) if is_far and "scatter" not in found else None
    high = fit.expected > fit.expected.median()
    unequal = n >= FEW and sizes[high].mean() > 2 * sizes[~high].mean()
    return Residuals(verdict, stray, float(sizes.max()), bool(unequal))


def _is_weekly(residuals: pd.Series) -> bool:
    """Whether daily residuals resemble those of a week before, more than chance allows."""
    before = residuals.reindex(residuals.index - 7).set_axis(residuals.index).dropna()
    is_daily = np.median(np.diff(residuals.index)) == 1 and len(before) >= 14
    return bool(is_daily and residuals.corr(before) > 2.58 / math.sqrt(len(before)))


def strays(band: pd.DataFrame) -> bool:
    """Whether a posterior's curve misses the counts by far more than a fit may, and than chance."""
    observed, expected = band["observed"].to_numpy(), band["expected"].to_numpy()
    chance = np.mean((observed - expected) ** 2 / np.maximum(expected, 1))
    return bool(len(band) >= 24 and misplaced(observed, expected) > 1.2 * MISPLACED and chance > 5)


@dataclass(frozen=True)
class Skill:
    verdict: str  # tiny (neither error is over one person), better, worse, or alike
    band: str  # narrow, missed (by too few counts to call it narrow), wide, full (up to N), or fair
    few: bool  # too few counts were held out to tell skill from luck
    odd_last: bool = False  # the last fitted count is over threefold off its expected value


def skill(ahead: Forecast) -> Skill:
    """How a forecast did against "same as the last", and whether its band was honest."""
    table, error, naive = ahead.table, ahead.error, ahead.naive_error
    if max(error, naive) <= 1 and are_people(table["observed"]):
        verdict = "tiny"
    else:
        verdict = "better" if error < 0.9 * naive else "worse" if error > 1.1 * naive else "alike"
    held = len(table)
    if ahead.covered < 0.75 * held and bdtr(ahead.covered, held, 0.95) < 0.02:
        band = "narrow"
    elif ahead.covered < 0.75 * held:
        band = "missed"
    elif table["high"].mean() > 10 * (table["observed"].mean() + 1):
        band = "wide"
    else:
        band = "full" if table["high"].max() >= ahead.fit.population else "fair"
    ratio = (max(0, ahead.fit.data.iloc[-1]) + 3) / (ahead.fit.expected.iloc[-1] + 3)
    return Skill(verdict, band, held < 3, not 1 / 3 < ratio < 3)
