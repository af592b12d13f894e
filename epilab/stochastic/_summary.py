"""What an ensemble shows as a whole: its mean, its spread, and how often the disease died out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epilab.errors import EpilabError, suggest
from epilab.stochastic._checks import probability


@dataclass(frozen=True, eq=False)
class Summary:
    """An ensemble in brief. The tables have a column for each compartment."""

    mean: pd.DataFrame  # by time, over all runs
    low: pd.DataFrame  # by time: the band that holds the middle `level` of the runs
    high: pd.DataFrame
    level: float
    extinct: pd.Series  # by time: the share of runs with nobody infected
    final: pd.DataFrame  # by run: the last counts
    sample: pd.DataFrame  # by run and time: the first ten runs

    @property
    def runs(self) -> int:
        return len(self.final)

    @property
    def died_out(self) -> float:
        """The share of runs that end with nobody infected."""
        return float(self.extinct.iloc[-1])

    def __repr__(self) -> str:
        ends = ", ".join(f"{name} = {x:.6g}" for name, x in self.mean.iloc[-1].items())
        return (
            f"Summary of {self.runs} run(s): {self.died_out:.1%} died out; mean at the end {ends}"
        )


def summarise(
    runs: pd.DataFrame, *, level: float = 0.9, infected: Sequence[str] | None = None
) -> Summary:
    """The mean, band and share died out of a result of `agents`, `cascade` or `simulate`.

    `infected` names the compartments that carry the disease, by default those of the model.
    """
    level = probability("level", level)
    if not isinstance(runs, pd.DataFrame) or runs.index.names != ["run", "t"] or runs.empty:
        raise EpilabError(
            "summarise needs a table indexed by (run, t), as agents, cascade and simulate give."
        )
    carriers = runs.attrs.get("infected", ["I"]) if infected is None else infected
    carriers = [carriers] if isinstance(carriers, str) else list(carriers)
    for name in carriers:
        if name not in runs:
            raise EpilabError(f"infected: there is no column {name!r}. {suggest(name, runs)}")
    runs = runs.sort_index()
    numbers, times = runs.index.unique("run"), runs.index.unique("t")
    if len(runs) != len(numbers) * len(times):
        raise EpilabError("The runs do not share their times. Select whole runs, or whole times.")
    counts = runs.to_numpy().reshape(len(numbers), len(times), -1)
    low, high = np.quantile(counts, [(1 - level) / 2, (1 + level) / 2], axis=0)
    ill = counts[:, :, runs.columns.isin(carriers)].sum(axis=2)
    return Summary(
        mean=pd.DataFrame(counts.mean(axis=0), times, runs.columns),
        low=pd.DataFrame(low, times, runs.columns),
        high=pd.DataFrame(high, times, runs.columns),
        level=level,
        # Without an infected compartment there is nothing that could die out.
        extinct=pd.Series((ill == 0).mean(axis=0) if carriers else np.nan, times),
        final=pd.DataFrame(counts[:, -1], numbers, runs.columns),
        sample=runs.iloc[: 10 * len(times)].copy(),
    )


def outcome(result: pd.DataFrame) -> pd.Series | float:
    """1 - S/N over the last tenth of the steps: the endemic level of SIS, or SIR's final size.

    An ensemble gives a value for each run, and a Markov chain one number. A curve that goes up and
    down from step to step is averaged over an even number of steps, lest its phase set the level.
    """
    times, curve = result.index.get_level_values("t"), result["S"].groupby("t").mean()
    count = int((curve.index >= 0.9 * times.max()).sum())
    changes = np.diff(curve.iloc[-max(count + 1, 5) :])
    if len(changes) >= 4 and (changes[1:] * changes[:-1] < 0).all():
        count += count % 2
    late = result[times >= curve.index[-count]]
    susceptible = late["S"].groupby("run").mean() if "run" in late.index.names else late["S"].mean()
    return 1 - susceptible / result.iloc[0].sum()
