"""1000 stochastic SIR runs (N = 100,000, 150 days), beside epydemix.

Both take leaps of the same length, 1 day and then a quarter, and give a row a day. Each of our
leaps has two halves, so it draws twice as many numbers as one of theirs. epydemix uses its
built-in population of one group, and downloads nothing. Times include the result's table, and
not the compiling. The last rows give our default, which chooses its own leaps, and the bias of
each: the largest gap between the mean of I and the equations, as a share of the peak.
"""

import os
from collections.abc import Iterator
from unittest.mock import patch

import numpy as np
from measure import Row, speedup, timed

import epilab as ep

RUNS, N, CASES, DAYS = 1000, 100_000, 1000, 150
RATES, START = {"beta": 0.3, "gamma": 0.1}, {"S": N - CASES, "I": CASES, "R": 0}


def ours(leap: float | None) -> np.ndarray:
    runs = ep.simulate(ep.model("sir"), RATES, START, DAYS, 1, RUNS, seed=1, leap=leap)
    return runs["I"].to_numpy().reshape(RUNS, -1)[:, 1:]


def theirs(leap: float, runs: int) -> np.ndarray:
    from epydemix import EpiModel

    model = EpiModel(
        compartments=list(START), use_default_population=True, default_population_size=N
    )
    model.add_transition("S", "I", kind="mediated", params=(RATES["beta"], "I"))
    model.add_transition("I", "R", kind="spontaneous", params=RATES["gamma"])
    results = model.run_simulations(
        start_date="2026-01-01",
        end_date=str(np.datetime64("2026-01-01") + DAYS),
        initial_conditions_dict={name: np.array([count]) for name, count in START.items()},
        Nsim=runs,
        dt=leap,
        rng=1,
    )
    # Its row for a date holds the state at the end of that day.
    return results.get_stacked_compartments()["I_total"][:, :DAYS]


def bias(infected: np.ndarray) -> str:
    exact = ep.solve(ep.model("sir"), RATES, START, DAYS, 1)["I"].to_numpy()[1:]
    return f"{np.abs(infected.mean(axis=0) - exact).max() / exact.max():.2%}"


def run() -> Iterator[Row]:
    ours(1), theirs(1, runs=2)
    for leap in (1, 0.25):
        what = f"{RUNS} stochastic SIR runs, leaps of {leap} day"
        peer, their_runs = timed(lambda leap=leap: theirs(leap, RUNS))
        seconds, our_runs = timed(lambda leap=leap: ours(leap), repeat=3)
        yield speedup(what, seconds, peer, "epydemix", 50)
        with patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
            seconds, _runs = timed(lambda leap=leap: ours(leap), repeat=3)
        yield speedup(f"{what}, one thread", seconds, peer, "epydemix", 50)
        yield Row(f"{what}: bias", bias(our_runs), f"{bias(their_runs)} (epydemix)", "")
    seconds, our_runs = timed(lambda: ours(None), repeat=3)
    yield Row("The same runs, default leaps", f"{seconds:.3g} s", "", f"bias {bias(our_runs)}")
