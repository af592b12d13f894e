"""One step each of the agents, the cascade and the Markov chain, in plain NumPy."""

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.sparse import csr_array

# The state of an agent or a node.
SUSCEPTIBLE, INFECTED, IMMUNE = 0, 1, 2


def advance(
    state: np.ndarray, reached: np.ndarray, model: str, recover: float, rng: Generator
) -> np.ndarray:
    """The next state: the susceptible who were reached fall ill, and old cases may recover."""
    recovered = (state == INFECTED) & (rng.random(len(state)) < recover)
    new = state.copy()
    new[(state == SUSCEPTIBLE) & reached] = INFECTED
    new[recovered] = IMMUNE if model == "SIR" else SUSCEPTIBLE
    return new


def meet_agents(
    state: np.ndarray, mixing: str, contacts: int, transmit: float, rng: Generator
) -> np.ndarray:
    """Which agents an infectious contact reaches in one step."""
    n = len(state)
    callers = np.repeat(np.flatnonzero(state == INFECTED), contacts)
    if mixing == "everyone":
        # Moving on by 1 to n - 1 places, round a circle, gives any other agent.
        met = (callers + rng.integers(1, max(n, 2), len(callers))) % n
    else:
        susceptible = np.flatnonzero(state == SUSCEPTIBLE)
        met = np.unique(rng.choice(susceptible, min(len(callers), len(susceptible))))
    reached = np.zeros(n, dtype=bool)
    reached[met[rng.random(len(met)) < transmit]] = True
    return reached


def meet_neighbours(state: np.ndarray, A: csr_array, transmit: float, rng: Generator) -> np.ndarray:
    """Which nodes an infected neighbour reaches in one step."""
    infected_neighbours = A @ (state == INFECTED)
    escape = (1 - transmit) ** infected_neighbours
    return rng.random(len(state)) >= escape


def chain_step(
    P: np.ndarray, R: np.ndarray, A: csr_array, model: str, transmit: float, recover: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's next probabilities of being infected and immune, from the old ones."""
    edges = A.tocoo()  # edge k leads from node col[k] to node row[k], with weight data[k]
    chance = 1 - (1 - transmit) ** edges.data
    escape = np.ones(len(P))
    np.multiply.at(escape, edges.row, 1 - chance * P[edges.col])  # the product over j
    q = 1 - escape
    new_P = (1 - recover) * P + (1 - P - R) * q
    new_R = R + recover * P if model == "SIR" else R
    return new_P, new_R


def chain_run(
    A: csr_array, model: str, infected: float, transmit: float, recover: float, steps: int
) -> pd.DataFrame:
    """The expected counts at each step, if all nodes are equally likely to be the first cases."""
    n = A.shape[0]
    P, R = np.full(n, infected / n), np.zeros(n)
    rows = []
    for _ in range(steps + 1):
        rows.append([(1 - P - R).sum(), P.sum(), R.sum()])
        P, R = chain_step(P, R, A, model, transmit, recover)
    return as_table(rows, model)


def as_table(rows: list, model: str) -> pd.DataFrame:
    """Rows of (S, I, R) as a table by step. SIS has no column R."""
    table = pd.DataFrame(rows, columns=["S", "I", "R"]).rename_axis("t")
    return table if model == "SIR" else table[["S", "I"]]
