import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import epilab as ep
from epilab.solvers import StepWarning

SIR, RATES, START = ep.model("sir"), {"beta": 0.5, "gamma": 0.2}, {"S": 990, "I": 10}


@pytest.mark.parametrize("method", ["adaptive", "mickens", "rk3"])
def test_each_run_is_what_solve_gives(method):
    vary = pd.DataFrame({"beta": [0.1, 0.5, 2], "I": [1, 10, 300]})
    # The step does not divide the span, so the last one is shorter.
    options = {"step": 0.3, "method": method, "since": 1, "count": {"cases": "S -> I"}}
    runs = ep.sweep(SIR, {"gamma": 0.2}, START, vary, 20, **options)
    assert runs.index.names == ["run", "t"]
    for k, row in vary.iterrows():
        alone = ep.solve(SIR, RATES | {"beta": row.beta}, START | {"I": row.I}, 20, **options)
        pd.testing.assert_frame_equal(runs.loc[k], alone, rtol=1e-7, atol=1e-7)


def test_a_constant_n_can_be_varied():
    runs = ep.sweep(SIR, RATES, START, {"N": [500, 2000]}, 30, 1)
    alone = ep.solve(SIR, RATES | {"N": 2000}, START, 30, 1)
    np.testing.assert_allclose(runs.loc[1], alone, rtol=1e-7)


def test_a_second_wave_grows_on_time_from_far_less_than_one_case():
    def in_logarithms(_t, y):
        return 2e-4 * (1e6 - y[0]) - 3e-6 * y[0] * np.exp(y[1]), 3e-6 * y[0] - 0.3002

    days, options = np.arange(1501), {"rtol": 1e-11, "atol": 1e-11, "max_step": 5}
    exact = np.exp(
        solve_ivp(in_logarithms, (0, 1500), [1e6 - 1, 0], "DOP853", days, **options).y[1]
    )
    assert exact.min() < 1e-25 and exact[500:].max() > 1e4
    model, rates = ep.model("sir-demography"), {"beta": 3, "gamma": 0.3, "mu": 2e-4}
    start = {"S": 1e6 - 1, "I": 1}
    np.testing.assert_allclose(ep.solve(model, rates, start, 1500, 1).I, exact, rtol=1e-6)
    np.testing.assert_allclose(ep.sweep(model, rates, start, {"beta": [3]}, 1500, 1).I, exact, 1e-5)


def test_an_infection_that_ends_in_finite_time_is_solved_all_the_same():
    model = ep.Model({"S -> I": "beta*S*I/N", "I -> S": "gamma*I^0.5"}, ["I"])
    rates, start = {"beta": 0, "gamma": 1}, {"S": 100, "I": 25}
    exact = np.maximum(5 - np.arange(21) / 2, 0) ** 2
    np.testing.assert_allclose(ep.solve(model, rates, start, 20, 1).I, exact, atol=1e-6)
    runs = ep.sweep(model, rates, start, {"gamma": [1]}, 20, 1)
    np.testing.assert_allclose(runs.I, exact, atol=1e-6)


def test_a_stiff_set_is_solved_too():
    model, rates = ep.model("sis"), {"beta": 2e5, "gamma": 1e5}
    runs = ep.sweep(model, rates, START, {"beta": [4e5]}, 10, 1)
    assert runs.I.iloc[-1] == pytest.approx(750)


def test_threads_and_a_cluster_change_no_digit(monkeypatch):
    distributed = pytest.importorskip("distributed")
    arguments = SIR, RATES, START, {"beta": np.linspace(0.1, 2, 23)}, 30, 1
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    alone = ep.sweep(*arguments)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert ep.sweep(*arguments).equals(alone)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(n_workers=1, threads_per_worker=2, **local) as client:
        assert ep.sweep(*arguments, client=client).equals(alone)


def test_an_unstable_set_is_reported_and_spares_the_others():
    with pytest.warns(StepWarning, match=r"2 of 3\. The first is run 1\. The solution overflowed"):
        runs = ep.sweep(SIR, RATES, START, {"beta": [0.5, 50, 3]}, 40, 1, "euler")
    assert runs.attrs["failed"] == [1, 2]
    assert runs.loc[1].iloc[-1].isna().all()
    np.testing.assert_array_equal(runs.loc[0], ep.solve(SIR, RATES, START, 40, 1, "euler"))


def test_a_compartment_that_empties_does_not_go_below_zero():
    runs = ep.sweep(SIR, RATES, START, {"beta": [20, 50]}, 80, 0.1, tolerance=1e-6)
    assert runs.attrs["failed"] == []
    assert runs.min().min() == 0


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"betta": [1]}, {}, "Did you mean beta"),
        ({"beta": [1, -2]}, {}, "beta in run 1 is -2"),
        ({"beta": np.array([1, np.nan])}, {}, "beta in run 1 is nan"),
        ({"beta": [1, "2"]}, {}, "beta in run 1 is '2'"),
        ({"beta": [1, 2], "gamma": [1]}, {}, "lengths"),
        ({"beta": []}, {}, "lengths"),
        ({}, {}, "equally long lists"),
        ({"beta": 1}, {}, "equally long lists"),
        ([{"beta": 1}], {}, "equally long lists"),
        ({"S": [1, 0], "I": [1, 0]}, {}, "start of run 1 is empty"),
        ({"N": [0, 1]}, {}, "N is 0"),
        ({"beta": np.ones(10**6)}, {}, "would not fit in memory"),
        ({"beta": [1]}, {"tolerance": 0}, "tolerance"),
        ({"beta": [1]}, {"client": "tcp://x"}, "Dask client"),
        ({"beta": [1]}, {"method": "rk4"}, "fixed steps"),
    ],
)
def test_bad_input(vary, options, message):
    with pytest.raises(ep.EpilabError, match=message):
        ep.sweep(SIR, RATES, START, vary, 100, **options)
