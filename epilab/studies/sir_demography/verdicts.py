"""The verdicts that choose the report's sentences, from the numbers that its tasks print."""

import numpy as np
import pandas as pd


def peak_is_off(day: float, peak: float, exact_day: float, exact_peak: float) -> bool:
    """Whether the step moves the peak by over 10% in height, or 20% in time."""
    return bool(abs(peak / exact_peak - 1) > 0.1 or abs(day - exact_day) > 0.2 * exact_day)


def differs(value: float, reference: float, within: float) -> bool:
    """Whether the two are further apart than that share of the reference. NaN is not."""
    return bool(abs(value - reference) > within * abs(reference))


def step_is_long(run: dict) -> bool:
    """Whether a set's step is long for its rates."""
    return bool(run["step"] * (run["beta"] + run["gamma"] + run["mu"]) > 0.2)


def underflows(lowest: float) -> bool:
    """Whether I fell to where a double keeps under six digits, so that rounding steers the run."""
    return bool(lowest < 1e-318)


def peak_tells(run: dict) -> bool:
    """Whether a set's run has a distinct peak, and a step that is short for its rates."""
    return run["shape"] == "peaks" and not step_is_long(run)


def peaks_follow_r0(lasting: pd.DataFrame) -> bool | None:
    """Whether the peak rises with R0 among the endemic sets; None if they cannot be ranked."""
    if len(lasting) < 2 or not lasting.r0.round(6).is_unique:
        return None
    return bool((lasting.peak.diff().dropna() > 0).all())


def slowest(lasting: pd.DataFrame) -> str | None:
    """The endemic set that settles last, if there are several and every run shows its day."""
    is_known = len(lasting) > 1 and lasting.settled.notna().all()
    return lasting.settled.idxmax() if is_known else None


def falling(starts: list[int], border: float) -> list[int]:
    """The starts from which the equations fall at once."""
    return [start for start in starts if start >= border * (1 - 1e-12)]


def misled(outcomes: pd.DataFrame, border: float) -> list[int]:
    """The starts from which the equations rise and the computed curve does not."""
    return [x for x in outcomes.index if not outcomes.rises[x] and not falling([x], border)]


def last_day(outcomes: pd.DataFrame) -> float | None:
    """The day by which every run has settled, if each shows that."""
    return outcomes.settled.max() if outcomes.settled.notna().all() else None


def vanishing(outcomes: pd.DataFrame) -> list[int]:
    """The starts from which I drops below one person."""
    return list(outcomes.index[outcomes.lowest < 1])


def same_height(shares: pd.Series) -> bool:
    """Whether the peaks lie within 2% of each other."""
    return bool(np.ptp(shares) < 0.02 * shares.max())


def is_lopsided(rise: float, fall: float, left: float) -> bool:
    """Whether the days from half height to the peak, and back, differ by half.

    `left` is the higher end of the series, as a share of the peak.
    """
    return bool(left < 0.5 and max(rise, fall) > 1.5 * min(rise, fall))


def on_bound(best: pd.Series) -> bool:
    """Whether an estimate lies on an edge of the unit square."""
    return bool(min(best.beta, best.gamma, 1 - best.beta, 1 - best.gamma) < 1e-6)


def is_valley(best: pd.Series, across: float, along: float) -> bool:
    """Whether BNK grows much faster across the diagonal than along it."""
    return bool(not on_bound(best) and along > 0 and across - 1 > max(0.5, 10 * along))


def is_like_measles(r0: float, duration: float) -> bool:
    """Whether R0 and the days of infectiousness are of the order of those of measles."""
    return bool(5 <= r0 <= 40 and 4 <= duration <= 20)


def flatters(optimum: float, exact: float) -> bool:
    """Whether a step's least BNK is below the exact solution's, beyond the solver's noise."""
    return bool(optimum < exact * (1 - 1e-6))


def short_enough(bias: pd.Series) -> list[float]:
    """The steps at and below which every estimate is within 1% of the exact one."""
    return [h for h in bias.index if (bias[bias.index <= h] < 0.01).all()]
