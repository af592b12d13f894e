"""Task 7's fit, against `scipy.optimize.least_squares` on a plain Python loop.

Both minimise the sum of squares over [0, 1]² from (0.79, 0.7), with the Mickens scheme at h = 0.1,
on one thread, and must agree to 1e-6. Ours also tries further starts, and is given without and with
its warnings, which need the profile intervals. The first call is that of a new process, imports
included, with compiled code kept on disk. The counts are the weekly Niamey table where it is
found, and otherwise its fortnightly stand-in.
"""

import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from measure import Row, timed

import epilab as ep
from epilab.data import niamey

N, MU, H, START = 769_454, 1 / (15 * 365), 0.1, [0.79, 0.7]


def by_epilab(cases):
    return ep.fit(
        ep.model("sir-demography"),
        cases,
        population=N,
        guess=dict(zip(("beta", "gamma"), START, strict=True)),
        fixed={"mu": MU},
        bounds={"beta": (0, 1), "gamma": (0, 1)},
        method="mickens",
        step=H,
    )


def by_loop(cases) -> float:
    from scipy.optimize import least_squares

    counts, between = cases.tolist(), round((cases.index[1] - cases.index[0]) / H)

    def residuals(rates):
        beta, gamma = map(float, rates)
        s, i = N - counts[0], counts[0]
        for count in counts[1:]:
            for _ in range(between):
                s = (s + H * MU * N) / (1 + H * MU + H * beta * i / N)
                i = (i + H * beta * s * i / N) / (1 + H * gamma + H * MU)
            yield count - i

    return 2 * least_squares(lambda x: list(residuals(x)), START, bounds=(0, 1)).cost


def first_call(side: str) -> float:
    script = f"import bench_fit as b; b.{side}(b.niamey().cases)"
    command = [sys.executable, "-c", script]
    return timed(lambda: subprocess.run(command, cwd=Path(__file__).parent, check=True), 2)[0]


def run() -> Iterable[Row]:
    cases = niamey().cases
    by_epilab(cases)
    ours, fit = timed(lambda: by_epilab(cases), repeat=3)
    warned = timed(lambda: by_epilab(cases).warnings, repeat=3)[0]
    peer, reached = timed(lambda: by_loop(cases), repeat=3)
    assert abs(fit.loss / reached - 1) < 1e-6
    for what, mine, theirs in [
        ("Task 7's fit", ours, peer),
        ("The same, with warnings", warned, peer),
        ("The same, first call", first_call("by_epilab"), first_call("by_loop")),
    ]:
        yield Row(what, f"{mine:.3g} s", f"{theirs:.3g} s (least_squares)", f"{theirs / mine:.2g}×")
