"""Many runs of one simulation, as one table."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from epilab._parallel import spread
from epilab.errors import EpilabError
from epilab.stochastic._checks import check_size, whole
from epilab.stochastic._random import streams

Work = Callable[[np.ndarray], np.ndarray]


def ensemble(
    work: Work,
    compartments: Sequence[str],
    times: range | np.ndarray,
    *,
    runs: int,
    seed: int | None,
    client: Any = None,
    infected: Sequence[str] = ("I",),
) -> pd.DataFrame:
    """Counts indexed by (run, t).

    `work` takes one random stream for each of some runs, and returns their counts by run, time
    and compartment. To reach a Dask worker it must be a partial of a plain module-level function.
    """
    runs = whole("runs", runs, 1)
    seed = None if seed is None else whole("seed", seed, 0)
    check_size(runs, len(times), len(compartments))
    if client is not None and not hasattr(client, "gather"):
        raise EpilabError("client must be a Dask client, such as distributed.Client(ADDRESS).")
    counts = np.concatenate(spread(partial(_share, work, streams(seed, runs)), runs, client))
    index = pd.MultiIndex.from_product([range(runs), times], names=["run", "t"])
    frame = pd.DataFrame(counts.reshape(len(index), -1), index, list(compartments), copy=False)
    frame.attrs["infected"] = list(infected)
    return frame


def steps_from_0(steps: int, runs: int, compartments: Sequence[str]) -> range:
    """The times 0 to `steps`, if that many runs of them fit in memory."""
    steps = whole("steps", steps, 0)
    check_size(whole("runs", runs, 1), steps + 1, len(compartments))
    return range(steps + 1)


def _share(work: Work, every_stream: np.ndarray, first: int, stop: int) -> np.ndarray:
    # A copy, so that a share that a cluster runs again starts from the same state.
    return work(every_stream[first:stop].copy())
