"""One seed gives one ensemble, wherever its runs are made; and the summary of an ensemble."""

import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import epilab as ep
from epilab.stochastic._random import streams, uniform

SETTING = {"transmit": 0.2, "recover": 0.1, "infected": 2, "steps": 30}
SIMULATIONS = {
    "cascade": lambda **more: ep.cascade(nx.karate_club_graph(), "sir", **SETTING, **more),
    "agents": lambda **more: ep.agents("sis", population=100, **SETTING, **more),
}
each_simulation = pytest.mark.parametrize("simulate", SIMULATIONS.values(), ids=SIMULATIONS)


@each_simulation
def test_threads_do_not_change_the_runs(simulate, monkeypatch):
    results = []
    for threads in ("1", "2", "7"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        results.append(simulate(runs=40, seed=1))
    assert results[0].equals(results[1]) and results[0].equals(results[2])


@each_simulation
def test_a_larger_ensemble_begins_with_the_smaller(simulate):
    small, large = simulate(runs=5, seed=1), simulate(runs=50, seed=1)
    assert large.index.names == ["run", "t"]
    assert large.loc[:4].equals(small)


@each_simulation
def test_runs_differ_within_and_between_seeds(simulate):
    curves = [simulate(runs=4, seed=seed)["I"].unstack() for seed in (1, 2, 3)]
    assert not pd.concat(curves).duplicated().any()
    assert not simulate(runs=20).equals(simulate(runs=20))


def test_threads_do_not_change_the_chain(monkeypatch):
    matrix = sparse.random_array((50_000, 50_000), density=2.4e-4, rng=np.random.default_rng(1))
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        results.append(
            ep.markov_chain(matrix, "sir", transmit=0.1, recover=0.1, initial=0.01, steps=5)
        )
    assert results[0].equals(results[1])


def test_the_hash_seed_does_not_change_the_runs():
    # Sets of text, so both the graph's order and the order of `infected` follow the hash seed.
    script = """
import networkx as nx, epilab as ep
graph = nx.Graph(list({(f"n{u}", f"n{v}") for u, v in nx.karate_club_graph().edges}))
for infected in (3, {"n1", "n20", "n33"}):
    runs = ep.cascade(graph, "sis", transmit=0.1, recover=0.2, infected=infected, steps=20, seed=1)
    print(runs["I"].tolist())
"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in ("1", "2")
    )
    assert first.startswith(b"[3, ") and first == second


def test_a_cluster_gives_the_local_runs():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    scheduler = {"dashboard_address": "127.0.0.1:0"}
    with distributed.Client(host="127.0.0.1", scheduler_kwargs=scheduler, **options) as client:
        for simulate in SIMULATIONS.values():
            with distributed.get_task_stream(client) as tasks:
                remote = simulate(runs=20, seed=1, client=client)
            assert tasks.data
            assert remote.equals(simulate(runs=20, seed=1))


def test_streams_are_uniform_and_unrelated():
    draws = np.array([[uniform(stream) for _ in range(3)] for stream in streams(1, 10_000)])
    for column in draws.T:
        assert stats.kstest(column, "uniform").pvalue > 1e-3
    assert np.abs(np.corrcoef(np.hstack([draws[1:], draws[:-1]]).T) - np.eye(6)).max() < 0.04


def test_summary():
    index = pd.MultiIndex.from_product([range(5), [0, 1]], names=["run", "t"])
    runs = pd.DataFrame({"E": [0] * 9 + [1], "I": [1, 0, 1, 10, 1, 20, 1, 30, 1, 0]}, index)
    summary = ep.summarise(runs.sample(frac=1, random_state=1), level=0.5)
    assert summary.mean["I"].tolist() == [1, 12]
    assert (summary.low["I"][1], summary.high["I"][1]) == (0, 20)
    assert (summary.runs, summary.extinct.tolist(), summary.died_out) == (5, [0, 0.4], 0.4)
    assert ep.summarise(runs, infected=["E", "I"]).died_out == 0.2
    assert ep.summarise(runs.loc[[1, 2]]).final["I"].to_dict() == {1: 10, 2: 20}
