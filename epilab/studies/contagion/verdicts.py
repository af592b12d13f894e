"""What the runs of the contagion study show. Each verdict is a word, or a few numbers.

A `result` is an ensemble indexed by (run, t), or a Markov chain indexed by t. A `sweep` has a
row for each λ and a column for each run.
"""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from epilab.stochastic import Network
from epilab.studies.contagion import _chance

_STEADY = 0.03  # of its value, between the last two fifths of a curve that has levelled off
_DRIFT = 0.001  # of its value, over the last tenth; a smaller change is no trend
_ENOUGH_RUNS = 20  # fewer may miss that runs keep dying out
_VISIBLE = 0.01  # of the nodes
_OVER_VISIBLE = _VISIBLE + _chance.ROUNDING  # 1 - 99/100 is not over 1%
_SLIGHT = 0.005  # of the nodes


def regime(spread: float, threshold: float) -> str:
    """Whether it is "above", "at" or "below" the threshold. Rounding decides nothing."""
    if math.isclose(spread, threshold, rel_tol=1e-12):
        return "at"
    return "above" if spread > threshold else "below"


def sir_stage(run: pd.DataFrame, r0: float) -> str:
    """Whether I in the SIR equations "falls" from the start, is "growing" or has "peaked"."""
    population = run.iloc[0].sum()
    if regime(r0 * run["S"].iloc[0], population) != "above":
        return "falls"
    return "growing" if r0 * run["S"].iloc[-1] > population else "peaked"


def euler_state(run: pd.DataFrame) -> str:
    """Whether a run by Euler's method is "sound", went "negative" or "overflowed"."""
    if run.isna().any(axis=None):
        return "overflowed"
    return "negative" if run.attrs["warnings"] else "sound"


def trend(result: pd.DataFrame, recover: float, *, doomed: bool = False) -> str:
    """How the mean of I ends: "over", "alternating", "growing", "falling", "level", "unclear".

    A curve is not level if it is `doomed` by theory, or only looks flat because the run is short
    beside the 1/`recover` steps that a case lasts.
    """
    counts, random = _chance.by_run(result, "I"), _chance.is_random(result)
    steps, last = counts.shape[1] - 1, counts[:, -1].mean()
    if last < _chance.ROUNDING:
        return "over"

    def direction(change: np.ndarray) -> int:
        chance = _chance.margin(change, 1) if random else 0
        return _chance.sign(change.mean(), max(chance, _DRIFT * last))

    swings = np.diff(counts[:, -4:]).T
    calm = abs(swings[-1].mean()) <= _STEADY * last
    if [direction(each) for each in swings] in ([1, -1, 1], [-1, 1, -1]):
        return "alternating"

    # Even spans, because a curve can alternate from step to step.
    tenth, fifth = min(steps, 2 * max(1, steps // 20)), 2 * (steps // 10)
    recent = counts[:, -1] - counts[:, -1 - tenth]
    one_way = abs((counts[:, -tenth] - counts[:, -1 - tenth]).mean()) <= abs(recent.mean())
    moving = direction(recent) if one_way else 0
    if not random and not np.ptp(counts) and not doomed:
        return "level"
    if not moving and fifth:
        late = counts[:, -fifth:].mean(axis=1) - counts[:, -2 * fifth : -fifth].mean(axis=1)
        # A trend too slow to stand out in the last tenth counts if that tenth still leans its way.
        slight = max(_DRIFT * last, 2 * _chance.error(recent, 1) if random else 0)
        if one_way and direction(late) * recent.mean() > slight:
            moving = direction(late)
        elif calm and not doomed and (len(counts) >= _ENOUGH_RUNS or not random):
            most = abs(late.mean()) + (2 * _chance.error(late, 1) if random else 0)
            if most <= _STEADY * last * min(1, recover * fifth) + _chance.ROUNDING:
                return "level"
    return {1: "growing", -1: "falling", 0: "unclear"}[moving]


def peak(result: pd.DataFrame) -> str:
    """Whether the mean of I is highest at the "start", has "passed" its peak, or is "open"."""
    counts = _chance.by_run(result, "I")
    top = counts.mean(axis=0).argmax()
    fall = counts[:, top] - counts[:, -1]
    chance = _chance.margin(fall, 1) if _chance.is_random(result) and counts[:, -1].any() else 0
    if not _chance.sign(fall.mean(), chance):
        return "open"
    rise = counts[:, top] - counts[:, 0]
    if top and _chance.is_random(result) and not _chance.sign(rise.mean(), _chance.margin(rise, 1)):
        return "open"
    return "passed" if top else "start"


def died_early(result: pd.DataFrame, share: float = 0.05) -> pd.Series:
    """By run: it is over, and S never fell by that share of the population."""
    first, runs = result.iloc[0], result.groupby("run")
    return (runs["I"].last() == 0) & ((first["S"] - runs["S"].min()) / first.sum() < share)


def against_balance(result: pd.DataFrame, balance: float) -> str:
    """Whether SIS runs end "near", "above" or "below" a share, or the runs leave it "unclear"."""
    shares = _chance.by_run(result, "I")[:, -1] / result.iloc[0].sum()
    if side := _chance.side(shares, balance, _SLIGHT):
        return "above" if side > 0 else "below"
    unseen = balance * (len(shares) < _ENOUGH_RUNS)
    most = abs(shares.mean() - balance) + 2 * _chance.error(shares, unseen)
    return "near" if most < _VISIBLE else "unclear"


def end_apart(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Whether two ensembles end with clearly different numbers of susceptible."""
    ends = [_chance.by_run(each, "S")[:, -1] / each.iloc[0].sum() for each in (one, other)]
    return bool(_chance.apart(*ends))


def easier(eigenvalues: Mapping[str, float]) -> str | None:
    """The network with the larger Λ, if there are two and they differ."""
    if regime(max(eigenvalues.values()), min(eigenvalues.values())) == "at":
        return None
    return max(eigenvalues, key=eigenvalues.__getitem__)


def fate(transmit: float, recover: float, threshold: float) -> str:
    """SIS in the chain "persists" or "fades", or is "permanent" because nobody recovers."""
    if recover == 0:
        return "permanent"
    return "persists" if regime(transmit, threshold) == "above" else "fades"


def cascade_fate(transmit: float, recover: float, threshold: float) -> str:
    """As `fate`, but without chance one case can go round a loop for ever, even at Λ = 1."""
    if transmit == recover == 1 and regime(transmit, threshold) == "at":
        return "persists"
    return fate(transmit, recover, threshold)


def still_moving(result: pd.DataFrame) -> bool:
    """Whether the mean of S clearly moved by over 1% of the nodes in its last fifth."""
    shares = _chance.by_run(result, "S") / result.iloc[0].sum()
    steps = shares.shape[1] - 1
    change = shares[:, -1] - shares[:, -1 - min(steps, 2 * max(1, steps // 10))]
    chance = _chance.margin(change, _VISIBLE) if _chance.is_random(result) else 0
    return bool(_chance.sign(change.mean(), max(chance, _OVER_VISIBLE)))


def onset(sweep: pd.DataFrame) -> float:
    """The first λ tried at which the mean exceeds 1% of the nodes, or NaN."""
    means = sweep.mean(axis=1)
    return float(means.index[means > _OVER_VISIBLE].min())


def onset_is_unsure(sweep: pd.DataFrame) -> bool:
    """Whether other runs could move the onset. It is firm if all pass the mark at the first λ."""
    if not (at := onset(sweep)) > 0:
        return False
    all_pass = sweep.loc[at].min() > _OVER_VISIBLE
    return bool(at > sweep.index[1] or sweep.shape[1] < 3 or not all_pass)


def sooner(sweeps: Mapping[str, pd.DataFrame], thresholds: Mapping[str, float]) -> str | None:
    """Which of two networks clearly has more infected where SIS first takes hold, if either."""
    onsets = pd.Series({name: onset(sweep) for name, sweep in sweeps.items()})
    if len(onsets) != 2 or onsets.nunique(dropna=False) == 1:
        return None
    first, other = onsets.sort_values().index
    at = onsets[first]
    clear = _chance.apart(sweeps[first].loc[at], sweeps[other].loc[at]) > 0
    return first if clear and thresholds[first] < at else None


def higher(sweeps: Mapping[str, pd.DataFrame]) -> str | None:
    """Which of two networks clearly has more infected at the largest λ, if either."""
    if len(sweeps) != 2:
        return None
    one, other = sweeps
    return {1: one, -1: other, 0: None}[_chance.apart(sweeps[one].iloc[-1], sweeps[other].iloc[-1])]


def rises_sooner(chain: pd.DataFrame, cascades: pd.DataFrame) -> bool:
    """Whether the chain reaches half of its highest I before the cascades, and clearly leads."""
    counts = _chance.by_run(cascades, "I")
    expected, mean = chain["I"].to_numpy(), counts.mean(axis=0)
    first = (expected >= expected.max() / 2).argmax()
    # Both may pass the mark within one step; then the chain must lead at both its ends.
    is_first = first > 0 and (
        mean[: first + 1].max() < expected.max() / 2 or mean[first - 1] <= expected[first - 1]
    )
    return bool(is_first and _chance.side(counts[:, first], expected[first]) < 0)


def chain_side(chains: Mapping[str, pd.Series], sweeps: Mapping[str, pd.DataFrame]) -> str:
    """The chain is "below" the cascades somewhere, else "above" somewhere, else "unclear"."""
    sides = {
        _chance.side(runs, expected, _SLIGHT)
        for title, sweep in sweeps.items()
        for runs, expected in zip(sweep.to_numpy(), chains[title], strict=True)
    }
    return "below" if 1 in sides else "above" if -1 in sides else "unclear"


def ends_above(cascades: pd.DataFrame, chain: pd.DataFrame) -> bool:
    """Whether the cascades end with clearly fewer susceptible than the chain."""
    nodes = cascades.iloc[0].sum()
    reached = 1 - _chance.by_run(cascades, "S")[:, -1] / nodes
    return _chance.side(reached, 1 - chain["S"].iloc[-1] / nodes, _SLIGHT) > 0


def is_scattered(parts: np.ndarray, infected: int) -> bool:
    """Whether there are over 3% of the nodes in lesser parts that can carry an infection.

    The first cases must be too few to start one in each part for sure.
    """
    sizes = np.sort(parts)
    lesser = sizes[:-1][sizes[:-1] > 1]
    return bool(lesser.sum() > 0.03 * sizes.sum() and infected <= sizes.sum() - lesser.min())


def reach(networks: Mapping[str, Network], infected: int) -> dict[str, float]:
    """For each scattered network, the largest share of its nodes that a cascade could reach."""
    return {
        name: float(np.sort(each.parts)[::-1][:infected].sum() / each.nodes)
        for name, each in networks.items()
        if is_scattered(each.parts, infected)
    }


def catching_up(chain: float, cascades: pd.Series, at_one: pd.Series) -> str:
    """Whether cascades that fall short of the chain's value reach it at λ = 1.

    They "can", "cannot", or it is "unclear"; without a clear shortfall there is "no gap".
    """
    if _chance.side(cascades, chain, _SLIGHT) >= 0:
        return "no gap"
    if at_one.min() >= chain and len(at_one) >= _ENOUGH_RUNS:
        return "can"
    return {1: "can", -1: "cannot", 0: "unclear"}[_chance.side(at_one, chain)]
