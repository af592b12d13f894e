"""Task 7's two fits, against the same two library calls on a plain Python loop.

Both sides minimise the sum of squares over [0, 1]² from (0.79, 0.7), with the Mickens scheme at
h = 0.1, by SciPy's L-BFGS-B and by NLopt's COBYLA. The peer passes the rates unscaled; its COBYLA
runs until it is within 1e-6 of the minimum, as ours must be. Our time includes the further starts
and the warnings, but not compiling, which is cached. The counts are the weekly Niamey table
where it is found, and otherwise its fortnightly stand-in.
"""

from collections.abc import Iterable

import nlopt
from measure import Row, speedup, timed
from scipy.optimize import minimize

import epilab as ep
from epilab.data import niamey

N, MU, H, START = 769_454, 1 / (15 * 365), 0.1, [0.79, 0.7]


def by_epilab(cases) -> list[float]:
    fits = [
        ep.fit(
            ep.model("sir-demography"),
            cases,
            population=N,
            guess=dict(zip(("beta", "gamma"), START, strict=True)),
            fixed={"mu": MU},
            bounds={"beta": (0, 1), "gamma": (0, 1)},
            method="mickens",
            step=H,
            optimizer=optimizer,
        )
        for optimizer in ("l-bfgs-b", "cobyla")
    ]
    assert all(fit.agrees and "unfinished" not in fit.findings for fit in fits)
    return [fit.loss for fit in fits]


def by_loop(cases, minimum: float) -> tuple[float, int]:
    """The loss that COBYLA reached, and its evaluations."""
    counts, between = cases.tolist(), round((cases.index[1] - cases.index[0]) / H)

    def squares(rates, _gradient=None) -> float:
        beta, gamma = map(float, rates)
        s, i, total = N - counts[0], counts[0], 0.0
        for count in counts[1:]:
            for _ in range(between):
                s = (s + H * MU * N) / (1 + H * MU + H * beta * i / N)
                i = (i + H * beta * s * i / N) / (1 + H * gamma + H * MU)
            total += (count - i) ** 2
        return total

    minimize(squares, START, method="L-BFGS-B", bounds=[(0, 1)] * 2)
    cobyla = nlopt.opt(nlopt.LN_COBYLA, 2)
    cobyla.set_min_objective(squares)
    cobyla.set_lower_bounds(0)
    cobyla.set_upper_bounds(1)
    cobyla.set_stopval(minimum * (1 + 1e-6))
    cobyla.set_maxeval(200_000)
    cobyla.optimize(START)
    return cobyla.last_optimum_value(), cobyla.get_numevals()


def run() -> Iterable[Row]:
    data = niamey()
    by_epilab(data.cases)
    ours, losses = timed(lambda: by_epilab(data.cases), repeat=3)
    peer, (reached, evaluations) = timed(lambda: by_loop(data.cases, min(losses)))
    assert max(losses) <= reached * (1 + 1e-6)
    what = f"Task 7's two fits ({'weekly' if data.weekly else 'fortnightly'} counts)"
    yield speedup(what, ours, peer, f"Python loop, {evaluations:,} COBYLA evaluations", 20)
