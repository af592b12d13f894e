"""Epidemics on networks, beside NDlib and EoN, and at a million nodes.

Speed: a Barabási-Albert graph (100,000 nodes, m = 5), 1000 infected, transmit 0.02, recover 0.035,
100 steps. Each side makes one run in one call on one thread, from the networkx graph, its set-up
included. An ensemble of 20 shares the set-up, and is given on one thread and on all. EoN works in
continuous time, so it gets the rates -ln(1 - p). The kernels are compiled before any timing.

Agreement: NDlib's mean curves over 300 runs on 150 nodes against ours over 20,000, and its one run
on the large graph against our 20, as the largest gap at any step in standard errors.

Scale: a sparse matrix with 5 edges per node, power-law degrees and shuffled labels, 1% infected,
one SIS run of 100 steps. Memory is the peak of a fresh process, the matrix and Python included.
"""

import math
import os
import random
import resource
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from unittest.mock import patch

import networkx as nx
import numpy as np
from measure import Row, speedup, timed
from scipy import sparse

import epilab as ep

TRANSMIT, RECOVER, STEPS = 0.02, 0.035, 100
SETTING = {"transmit": TRANSMIT, "recover": RECOVER, "steps": STEPS}
EON_TARGETS = {"sis": 50, "sir": 30}


def run() -> Iterator[Row]:
    yield from scale()  # first, because a child's peak memory starts from its parent's
    yield from agreement()
    yield from speed()


def ours(graph, model, infected, runs):
    """The infected, by run and step."""
    frame = ep.cascade(graph, model, **SETTING, infected=infected, runs=runs, seed=1)
    return frame["I"].to_numpy().reshape(runs, -1)


def ndlib(graph, model, infected, seed):
    """The infected in one run of NDlib, by step."""
    from ndlib.models import ModelConfig, epidemics

    peer = (epidemics.SISModel if model == "sis" else epidemics.SIRModel)(graph, seed=seed)
    setting = ModelConfig.Configuration()
    setting.add_model_parameter("beta", TRANSMIT)
    setting.add_model_parameter("lambda" if model == "sis" else "gamma", RECOVER)
    setting.add_model_initial_configuration("Infected", infected)
    peer.set_initial_status(setting)
    return np.array([peer.iteration(node_status=False)["node_count"][1] for _ in range(STEPS + 1)])


def gap_row(what, mine, theirs, most) -> Row:
    """How far two ensembles' means lie apart, given the spread of ours."""
    error = mine[:, 1:].std(axis=0, ddof=1) * math.sqrt(1 / len(mine) + 1 / len(theirs))
    gap = np.max(np.abs(mine.mean(axis=0) - theirs.mean(axis=0))[1:] / error)
    ends = f"I = {mine[:, -1].mean():.1f}", f"I = {theirs[:, -1].mean():.1f} (NDlib)"
    return Row(what, *ends, f"{gap:.1f} s.e. at most", f"≤ {most} s.e.", bool(gap <= most))


def agreement() -> Iterator[Row]:
    graph, infected = nx.barabasi_albert_graph(150, 5, seed=1), [10, 40, 70, 100, 130]
    for model in ("sis", "sir"):
        theirs = np.array([ndlib(graph, model, infected, seed) for seed in range(1, 301)])
        mine = ours(graph, model, infected, 20_000)
        yield gap_row(f"{model.upper()} cascade, 150 nodes: mean curve", mine, theirs, 4)


def speed() -> Iterator[Row]:
    import EoN

    graph = nx.barabasi_albert_graph(100_000, 5, seed=1)
    infected = random.Random(1).sample(range(len(graph)), 1000)
    rates = -math.log1p(-TRANSMIT), -math.log1p(-RECOVER)
    for model, fast in (("sis", EoN.fast_SIS), ("sir", EoN.fast_SIR)):
        what = f"{model.upper()} cascade, 10⁵ nodes"
        seconds = timed(lambda model=model: ours(graph, model, infected, 1), repeat=3)[0]
        on_all, mine = timed(lambda model=model: ours(graph, model, infected, 20), repeat=3)
        with patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
            on_one = timed(lambda model=model: ours(graph, model, infected, 20), repeat=3)[0]
        yield Row(f"{what}: 20 runs", f"{on_one:.3g} s; {on_all:.3g} s on all threads", "", "")
        peer, theirs = timed(lambda model=model: ndlib(graph, model, infected, seed=1))
        yield speedup(f"{what}: one run", seconds, peer, "NDlib", 100)
        peer = timed(lambda fast=fast: fast(graph, *rates, infected, tmax=STEPS))[0]
        yield speedup(f"{what}: one run", seconds, peer, "EoN", EON_TARGETS[model])
        # The spread of only 20 runs is itself uncertain, hence the wider limit.
        yield gap_row(f"{what}: curve", mine, theirs[np.newaxis], 5)


def power_law_matrix(nodes):
    """A symmetric matrix with 5 distinct edges per node."""
    generator = np.random.default_rng(1)
    edges = 5 * nodes
    labels = generator.permutation(nodes)
    one = labels[(nodes * generator.random(int(1.01 * edges)) ** 2).astype(np.int32)]
    other = generator.integers(nodes, size=len(one))
    pairs = np.unique((np.minimum(one, other) * nodes + np.maximum(one, other))[one != other])
    ends = [x.astype(np.int32) for x in divmod(generator.permutation(pairs)[:edges], nodes)]
    del one, other, pairs
    upper = sparse.csr_array((np.ones(edges), ends), shape=(nodes, nodes))
    return upper + upper.T


def measure_scale(method):
    """Seconds per edge at 10⁵ and 10⁶ nodes, and the peak memory in GB."""

    def call(matrix):
        if method == "Cascade":
            return ep.cascade(matrix, "sis", **SETTING, infected=matrix.shape[0] // 100, seed=1)
        return ep.markov_chain(matrix, "sis", **SETTING, initial=0.01)

    per_edge = []
    for nodes in (10**5, 10**6):
        matrix = power_law_matrix(nodes)
        per_edge.append(timed(lambda matrix=matrix: call(matrix), repeat=3)[0] / (matrix.nnz / 2))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return *per_edge, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def scale() -> Iterator[Row]:
    for method in ("Cascade", "Markov chain"):
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            small, large, peak = pool.submit(measure_scale, method).result()
        what, ratio = f"{method}, 10⁶ nodes and 5·10⁶ edges", large / small
        times = f"{large * 1e9:.0f} ns", f"{small * 1e9:.0f} ns (10⁵ nodes)"
        yield Row(f"{what}: time per edge", *times, f"{ratio:.1f}×", "≤ 3×", ratio <= 3)
        yield Row(f"{what}: peak memory", f"{peak:.2f} GB", "", "", "< 1 GB", peak < 1)
