"""A million Mickens steps of SIR with demography, beside the same scheme in a plain Python loop.

Both keep every row. `ep.solve` is timed whole, with its checks and its DataFrame, once its
compiled code is loaded. Each time is the best of five, and the two results must agree.
"""

import numpy as np
from measure import speedup, timed

import epilab as ep

STEPS, H = 10**6, 0.1
RATES = {"beta": 0.2, "gamma": 0.04, "mu": 0.01}


def plain_loop(beta, gamma, mu, S=9999.0, I=1.0, R=0.0, h=H):
    N = S + I + R
    rows = [(S, I, R)]
    for _ in range(STEPS):
        S = (S + h * mu * N) / (1 + h * mu + h * beta * I / N)
        I = (I + h * beta * S * I / N) / (1 + h * gamma + h * mu)
        R = (R + h * gamma * I) / (1 + h * mu)
        rows.append((S, I, R))
    return np.array(rows)


def run():
    model, start = ep.model("sir-demography"), {"S": 9999, "I": 1}
    ours, frame = timed(lambda: ep.solve(model, RATES, start, STEPS * H, H, "mickens"), repeat=5)
    peer, rows = timed(lambda: plain_loop(**RATES), repeat=5)
    np.testing.assert_allclose(frame, rows, rtol=1e-8)
    yield speedup("10⁶ Mickens steps", ours, peer, "Python loop", 10)
