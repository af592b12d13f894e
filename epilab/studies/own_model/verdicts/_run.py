"""Verdicts on runs of the equations."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from epilab.analysis import seasons, settling_time, watched
from epilab.analysis._endemic import burns_out
from epilab.analysis._field import Field
from epilab.analysis._periodic import period_of
from epilab.analysis._sensitivity import r0_or_nan
from epilab.analysis._structure import cases, populations
from epilab.analysis._survey import Survey
from epilab.models import Model, pooled, without_groups
from epilab.models._model import Values
from epilab.studies.own_model.verdicts._theory import in_individuals


def step_error(run: pd.DataFrame, exact: pd.DataFrame) -> dict[str, float]:
    """A fixed-step run's `lowest` value, its `error` and the `drift` of its total.

    Each curve's error is a share of its own highest value, or many susceptible would hide it.
    """
    total, drawn = run.to_numpy().sum(axis=1), exact.columns[exact.max() > 0]
    return {
        "lowest": run[drawn].to_numpy()[1:].min(),
        "error": ((run - exact).abs() / exact.max())[drawn].to_numpy().max(),
        "drift": np.abs(total / total[0] - 1)[np.isfinite(total)].max(),
    }


@dataclass(frozen=True)
class Steps:
    positive: bool  # the Mickens scheme, at every step
    conserves: bool
    accurate: float | None  # its longest step with an error below 1%
    worst: float | None  # its step with the largest error, if that is above 5%
    euler_fails: list[float]


def steps(mickens: pd.DataFrame, euler: pd.DataFrame) -> Steps:
    """What two tables of `step_error`, by step, show."""
    accurate, errors = mickens.index[mickens.error < 0.01], mickens.error.dropna()
    return Steps(
        positive=bool((mickens.lowest >= 0).all()),
        conserves=bool((mickens.drift < 1e-9).all() and len(errors) == len(mickens)),
        accurate=float(accurate.max()) if len(accurate) else None,
        worst=float(errors.idxmax()) if errors.max() > 0.05 else None,
        euler_fails=[float(step) for step in euler.index[~(euler.lowest >= 0)]],
    )


def run_error(run: pd.DataFrame, exact: pd.DataFrame) -> float:
    """The largest error of a drawn curve, as a share of that curve's own highest value."""
    drawn = np.transpose([np.interp(exact.index, run.index, run[name]) for name in exact])
    errors = (exact - drawn).abs().max() / exact.max().where(exact.max() > 0)
    return float(errors.max())


def limit(found: Survey, run: pd.DataFrame) -> pd.Series | None:
    """The stable equilibrium nearest to the run's end, unless it fills what the run leaves empty.

    A run without cases, or without one of the strains, can never get there.
    """
    point = found.nearest(run.iloc[-1])
    return None if point is None or (point[~run.any()] > 0).any() else point


def highest_at(curve: pd.Series) -> float:
    """When a curve is first at its highest; the end, if it rises to a level and stays there."""
    is_top = curve >= curve.max() * (1 - 1e-9)
    is_level = curve.iloc[-1] >= curve.max() * (1 - 1e-7) and not is_top.iloc[0]
    return float(curve.index[-1] if is_level else is_top.idxmax())


def main_values(model: Model, run: pd.DataFrame, limit: pd.Series | None) -> pd.DataFrame:
    """Each compartment's `first`, `highest` and `last` value, `when` it peaks, and its `limit`."""
    last = run.iloc[-1]
    if limit is not None:  # what nobody leaves cannot come back down to the equilibrium's value
        only_fills = ~limit.index.isin([flow.source for flow in model.flows])
        limit = limit.mask(only_fills & (last[limit.index] > limit * (1 + 1e-6)))
    return pd.DataFrame(
        {
            "first": run.iloc[0],
            "highest": run.max(),
            "when": run.apply(highest_at),
            # Digits far below a compartment's own range are the solver's.
            "last": last.where(last.abs() > 1e-9 * run.max(), 0),
            "limit": np.nan if limit is None else limit,
        }
    )


@dataclass(frozen=True)
class Course:
    """`kind` is "none", "falls" (never above its start), "rising" (at the end) or "peaks"."""

    kind: str
    first: float
    height: float
    when: float
    waves: int  # spells above half the height, with a fall below a third between them
    holds: bool = False  # after its highest point it falls by less than 1%

    @property
    def about(self) -> float:
        """The height to three digits, since the peak lies between two rows of the run."""
        return float(f"{self.height:.3g}")


def course(model: Model, run: pd.DataFrame) -> dict[str, Course]:
    """What the cases of each population do."""
    groups = cases(model) if model.infected else {}
    return {name: _course(run[group].sum(axis=1)) for name, group in groups.items()}


def _course(curve: pd.Series) -> Course:
    first, height, last = float(curve.iloc[0]), float(curve.max()), float(curve.iloc[-1])
    if height <= first * (1 + 1e-9):
        kind = "falls" if height else "none"
    else:
        kind = "rising" if height - last <= 1e-6 * (height - first) else "peaks"
    high = (curve[~curve.between(height / 3, height / 2)] > height / 2).to_numpy(int)
    waves = int(high[:1].sum() + (np.diff(high) > 0).sum())
    holds = bool(curve.loc[curve.idxmax() :].min() > 0.99 * height)
    return Course(kind, first, height, float(curve.idxmax()), waves, holds)


@dataclass(frozen=True)
class Fate:
    """`kind` is "settled", "repeats", "unsettled", "moving", "over", "lull", "quiet" or "still".

    Under periodic flows it may also be "seasonal", or "wanes" from period to period. It is
    "faded" where the infection is all but gone and R0 < 1, and "rests" where no stable
    equilibrium was found but nothing changes any more.

    Only "settled", "over", "faded" and "still" say where the solution ends.
    """

    kind: str
    since: float | None = None  # from when it is within 1% of `point`
    point: str | None = None
    period: float | None = None
    zeros: bool = False  # a compartment is empty at `point`, and is held to 1% of the population


def fate(model: Model, rates: Values, run: pd.DataFrame, limit: pd.Series | None) -> Fate:
    """How the run ends. `limit` is the stable equilibrium nearest to its end."""
    end, infected = run.index[-1], run[watched(model)].sum(axis=1)
    if model.autonomous and not Field(model, rates, run.iloc[0].sum())(run.to_numpy()[0]).any():
        return Fate("still")
    gone = model.infected and infected.loc[0.95 * end :].max() < 0.01 * infected.max()
    if limit is not None and (since := settling_time(run, limit, 0.01)) is not None:
        free = limit.name == "disease-free"
        # A few cases are always within 1% of the population from the disease-free point.
        if free and gone:
            since = max(since, float(infected.index[infected >= 0.01 * infected.max()][-1]))
        if since < 0.95 * end and (not free or gone or infected.max() == 0):
            point = "disease-free" if free else "endemic"
            return Fate("settled", since, point, zeros=bool((limit == 0).any()))
    if seasonal := _by_seasons(model, rates, run, bool(gone)):
        return seasonal
    # Waves round a stable endemic point may die down too slowly to show it.
    if (limit is None or limit.name == "disease-free") and (period := _period(infected)):
        return Fate("repeats", period=period)
    if limit is not None:
        return Fate("unsettled")
    late = run.loc[run.index[run.index <= 0.8 * end][-1] :]
    if (np.ptp(late, axis=0) > 0.01 * np.ptp(run, axis=0) + 1e-11 * run.max()).any():
        return Fate("moving")
    if not gone:
        is_resting = model.autonomous and (np.ptp(late, axis=0) <= 1e-6 * late.max()).all()
        return Fate("rests" if is_resting else "quiet")
    is_final = model.autonomous and burns_out(Field(model, rates, run.iloc[0].sum()))
    if is_final:
        return Fate("over" if infected.iloc[-1] <= infected.iloc[-2] else "lull")
    is_rare = model.autonomous and infected.iloc[-1] < 1e-6 * infected.max()
    return Fate("faded" if is_rare and r0_or_nan(model, rates, dict(run.iloc[0])) < 1 else "lull")


def _by_seasons(model: Model, rates: Values, run: pd.DataFrame, is_gone: bool) -> Fate | None:
    """How a run ends under flows that repeat, from its last three periods."""
    period, end = None if model.autonomous else period_of(model, rates), run.index[-1]
    if not period or end < 3 * period or not model.infected:
        return None
    times = np.linspace(end - 3 * period, end, 601)[1:]
    late = pd.DataFrame({name: np.interp(times, run.index, run[name]) for name in run})
    periods = late.to_numpy().reshape(3, 200, -1)
    tops = late[watched(model)].sum(axis=1).to_numpy().reshape(3, 200).max(axis=1)
    if is_gone:
        # Between two waves the susceptible still pile up, and the cases fall just as steadily.
        seasons_now = seasons(model, rates, run.iloc[0].to_dict())
        is_fading = seasons_now and seasons_now.r0 < 1 and tops[0] > tops[1] > tops[2]
        if is_fading:
            return Fate("wanes", period=period)
    is_same = (np.ptp(periods, axis=0) <= 0.01 * periods.max(axis=(0, 1))).all()
    return Fate("seasonal", period=period) if is_same and tops[2] > 0 else None


def _period(curve: pd.Series) -> float | None:
    """The time between the last waves, if the last three agree in length and size to 0.5%."""
    times, values = curve.index.to_numpy(), curve.to_numpy()
    late = values[len(values) // 2 :]
    level = (late.max() + late.min()) / 2
    ups = np.flatnonzero((values[:-1] < level) & (values[1:] >= level))[-4:]
    if len(ups) < 4 or np.ptp(late) < 1e-6 * values.max():
        return None
    crossings = [np.interp(level, values[k : k + 2], times[k : k + 2]) for k in ups]
    lengths, sizes = np.diff(crossings), [np.ptp(values[a:b]) for a, b in pairwise(ups)]
    alike = np.ptp(lengths) < 0.005 * lengths[-1] and np.ptp(sizes) < 0.005 * sizes[-1]
    goes_on = times[-1] - crossings[-1] < 1.01 * lengths[-1]
    return float(lengths[-1]) if alike and goes_on else None


def totals(model: Model, run: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """The first and last size of each population that changes by more than 0.1%."""
    model, run = without_groups(model), pooled(model, run.iloc[[0, -1]])
    groups = [group for group in populations(model) if len(group) > 1 or not model.infected]
    sizes = {" + ".join(group): run[group].iloc[[0, -1]].sum(axis=1) for group in groups}
    return {name: (a, b) for name, (a, b) in sizes.items() if abs(b - a) > 0.001 * a}


def trough(model: Model, run: pd.DataFrame, *, reservoirs: bool = True) -> float | None:
    """The fewest infected from which the infection returns, if that is less than one individual."""
    counted = model.infected if reservoirs else watched(model)  # a reservoir can bridge a trough
    carriers = run[list(counted)].sum(axis=1)
    before, after = carriers.cummax(), carriers[::-1].cummax()[::-1]
    # A dip from a single case is only that case on its way to the next compartment.
    deep = (carriers < 1) & ((before >= 2) | (carriers < before / 10))
    # Seasons alone make a fading infection rise again and again.
    returns = (after >= 1) | ((after > 2 * carriers + 1e-6) & model.autonomous)
    low = carriers[deep & returns]
    return float(low.min()) if len(low) and in_individuals(run.iloc[0].to_dict()) else None


def ends_below_one(model: Model, run: pd.DataFrame, ending: Fate) -> bool:
    """Whether a run that has not settled ends with less than one case, reservoirs apart."""
    infected = run[watched(model)].sum(axis=1)
    is_open = ending.kind in ("unsettled", "lull", "moving", "quiet")
    is_open = is_open and in_individuals(run.iloc[0].to_dict())
    return bool(is_open and 0 < infected.iloc[-1] < 1 <= infected.max())


def fizzled(model: Model, run: pd.DataFrame, ending: Fate) -> bool:
    """Whether a run that has not settled once had a case, and ends with well under one."""
    infected = run[list(model.infected)].sum(axis=1)
    is_open = ending.kind in ("unsettled", "lull", "moving")
    return bool(is_open and infected.iloc[-1] < 0.3 and infected.max() >= 1)
