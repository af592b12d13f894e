"""A sweep of 1000 SIRD parameter sets, beside a loop over SciPy's `odeint`.

The model is sird-feedback on 80 days, with a row a day; r0, c0, u0 and gamma are drawn at random.
The peer's right-hand side is plain Python on floats, the fastest form short of compiling it, and
odeint has its default tolerances. Accuracy is the largest error in any set, compartment and row,
against odeint at 1e-13. Ours takes the loosest tolerance, by half decades, at which that error is
no larger than the peer's. Our time includes the checks and the DataFrame, not the compiling.
"""

import math
import os
from collections.abc import Iterator
from unittest.mock import patch

import numpy as np
from measure import Row, speedup, timed
from scipy.integrate import odeint

import epilab as ep

SETS, DAYS = 1000, 80
FIXED = {"umax": 0.9, "alpha": 0.1, "beta": 0.05, "delta": 0.1, "lambda": 0.01}
RANGES = {"r0": (10, 40), "c0": (0.5, 0.8), "u0": (0.1, 0.8), "gamma": (0, 10)}
START = {"S": 90_000, "I": 10_000, "R": 0, "D": 0}


def slope(y, _t, r0, c0, u0, gamma, umax, alpha, beta, delta, exponent):
    S, I, R, D = y.tolist()
    x = max(I / (S + I + R + D), 1e-300)
    p = -r0 * math.exp(-gamma * x) * x * math.log(1 - min(c0 / x**exponent, 0.999999))
    u = min(umax, u0 * x**delta)
    return -S * (p + u), S * p - (alpha + beta) * I, alpha * I + S * u, beta * I


def loop(vary, **options) -> np.ndarray:
    times, start = np.arange(DAYS + 1.0), list(START.values())
    sets = np.column_stack(list(vary.values())).tolist()
    return np.concatenate(
        [odeint(slope, start, times, (*s, *FIXED.values()), **options) for s in sets]
    )


def run() -> Iterator[Row]:
    random = np.random.default_rng(1)
    vary = {name: random.uniform(*ends, SETS) for name, ends in RANGES.items()}
    exact = loop(vary, rtol=1e-13, atol=1e-11, mxstep=100_000)
    peer, rows = timed(lambda: loop(vary), repeat=3)
    allowed = np.abs(rows - exact).max()

    def ours(tolerance):
        return ep.sweep(ep.model("sird-feedback"), FIXED, START, vary, DAYS, 1, tolerance=tolerance)

    for tolerance in np.logspace(-5, -12, 15):
        if (error := np.abs(ours(tolerance).to_numpy() - exact).max()) <= allowed:
            break
    yield Row(
        f"Sweep: largest error in people, at tolerance {tolerance:.1g}",
        f"{error:.2g}",
        f"{allowed:.2g} (odeint)",
        f"{error / allowed:.2f} of the peer's",
        "≤ 1",
        bool(error <= allowed),
    )
    what = f"Sweep of {SETS} SIRD parameter sets"
    yield speedup(what, timed(lambda: ours(tolerance), repeat=3)[0], peer, "odeint in a loop", 10)
    with patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
        alone = timed(lambda: ours(tolerance), repeat=3)[0]
    times = f"{alone:.3g} s", f"{peer:.3g} s (odeint in a loop)"
    yield Row("The same on one thread", *times, f"{peer / alone:.1f}×")
