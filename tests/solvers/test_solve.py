import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import epilab as ep
from epilab.models import mickens_scheme
from epilab.solvers import StepWarning, evaluate
from epilab.solvers._integrator import Integrator

MODEL = ep.model("sir-demography")
RATES = {"beta": 0.8, "gamma": 0.4, "mu": 0.01}
START = {"S": 9900, "I": 100}
METHODS = ["mickens", "euler", "ralston", "rk3", "rk4", "adaptive"]


def exact(times):
    def slope(t, y):
        S, I, R = y
        new = 0.8 * S * I / 1e4
        return [100 - new - 0.01 * S, new - 0.41 * I, 0.4 * I - 0.01 * R]

    span = (times[0], times[-1])
    return solve_ivp(slope, span, [9900, 100, 0], "DOP853", times, rtol=1e-13, atol=1e-12).y.T


@pytest.mark.parametrize(
    ("method", "order"), {"mickens": 1, "euler": 1, "ralston": 2, "rk3": 3, "rk4": 4}.items()
)
def test_each_method_converges_at_its_order(method, order):
    errors = []
    for step in (0.1, 0.05):
        run = ep.solve(MODEL, RATES, START, until=30, step=step, method=method)
        errors.append(np.abs(run.to_numpy() - exact(run.index)).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.1)


def test_both_adaptive_solvers_match_an_independent_one():
    run = ep.solve(MODEL, RATES, START, until=300)
    assert run.index[1] == 1
    assert run.to_numpy() == pytest.approx(exact(run.index), rel=1e-8)
    times = np.array([0, 0.3, 17.123, 17.124, 300])
    rows = Integrator(MODEL).at(times, [9900, 100, 0], MODEL._rate_values(RATES))
    assert rows == pytest.approx(exact(times), rel=1e-7)


def test_a_stiff_model_is_still_solved():
    model = ep.Model({"A -> B": "fast*A", "B -> A": "fast*B", "B -> C": "slow*B"})
    rows = Integrator(model).at(np.array([0, 100.0]), [1, 0, 0], np.array([1e7, 0.02]))
    assert rows[-1, 2] == pytest.approx(1 - np.exp(-1), rel=1e-5)


def test_the_adaptive_solver_does_not_jump_over_a_short_pulse():
    model = ep.Model({"S -> V": "S*max(0, 1 - (t - 150)^2)"})
    run = ep.solve(model, {}, {"S": 1}, until=365, step=365)
    assert run.S.iloc[-1] == pytest.approx(np.exp(-4 / 3), rel=1e-7)


@given(
    rates=st.tuples(*[st.floats(0, 100)] * 3),
    start=st.tuples(st.floats(0, 1e9), st.floats(1e-3, 1e9), st.floats(0, 1e9)),
    h=st.floats(1e-3, 1e6),
)
def test_mickens_is_the_scheme_of_the_course(rates, start, h):
    (beta, gamma, mu), (S, I, R), N = rates, start, sum(start)
    named = {"beta": beta, "gamma": gamma, "mu": mu}
    run = ep.solve(MODEL, named, {"S": S, "I": I, "R": R}, 20 * h, h, "mickens")
    S = (S + h * mu * N) / (1 + h * mu + h * beta * I / N)
    I = (I + h * beta * S * I / N) / (1 + h * gamma + h * mu)
    R = (R + h * gamma * I) / (1 + h * mu)
    assert list(run.iloc[1]) == pytest.approx([S, I, R], rel=1e-12, abs=1e-290)
    assert run.min().min() >= 0
    assert run.sum(axis=1).to_numpy() == pytest.approx(N, rel=1e-12)


def test_the_printed_step_is_the_one_that_runs():
    names = {}
    exec(mickens_scheme(MODEL).source, names)
    run = ep.solve(MODEL, RATES, START, until=0.5, step=0.5, method="mickens")
    assert names["mickens_step"](9900, 100, 0, h=0.5, **RATES) == tuple(run.iloc[1])


@pytest.mark.parametrize("method", METHODS)
def test_a_run_starts_at_since_and_ends_at_until(method):
    run = ep.solve(MODEL, RATES, START, since=5, until=6.05, step=0.1, method=method)
    assert list(run.index[[0, 3, -2, -1]]) == [5, 5.3, 6, 6.05]
    assert list(run.iloc[0]) == [9900, 100, 0]
    growth = np.log(run.I).diff() / run.index.diff()
    assert growth.iloc[-1] == pytest.approx(growth.iloc[-2], rel=0.03)
    assert len(ep.solve(MODEL, RATES, START, until=0, step=0.1, method=method)) == 1


@pytest.mark.parametrize("method", ["rk4", "adaptive"])
def test_running_back_returns_to_the_start(method):
    start = {"S": 9000, "I": 100, "R": 900}
    end = ep.solve(MODEL, RATES, start, until=10, step=0.01, method=method).iloc[-1]
    back = ep.solve(MODEL, RATES, end, since=10, until=0, step=0.01, method=method)
    assert back.iloc[-1].to_dict() == pytest.approx(start, rel=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_counted_flow_adds_up_to_what_its_source_lost(method):
    rates, count = {"beta": 0.8, "gamma": 0.4}, {"cases": "S->I", "time": "1"}
    run = ep.solve(ep.model("sir"), rates, START, 30.2, 0.5, method, count=count)
    assert run.cases.to_numpy() == pytest.approx(9900 - run.S.to_numpy())
    assert run.time.to_numpy() == pytest.approx(run.index.to_numpy())


def test_a_constant_n_among_the_rates_replaces_the_sum():
    run = ep.solve(MODEL, RATES | {"N": 500}, {"S": 100}, until=100)
    assert run.S.iloc[-1] == pytest.approx(500 - 400 * np.exp(-1))


def test_formulas_are_evaluated_along_a_run():
    run = ep.solve(MODEL, RATES, START, until=10)
    found = evaluate(MODEL, RATES, run, {"new": "S -> I"})
    assert found.new.to_numpy() == pytest.approx((0.8 * run.S * run.I / 1e4).to_numpy())


def test_an_integrator_can_be_sent_to_another_process():
    integrator = Integrator(MODEL, "rk3", 0.5)
    arguments = np.array([0, 3.2]), [9900, 100, 0], MODEL._rate_values(RATES)
    assert (
        pickle.loads(pickle.dumps(integrator)).at(*arguments) == integrator.at(*arguments)
    ).all()


def test_a_long_explicit_step_warns_or_fails_but_never_gives_nan():
    with pytest.warns(StepWarning, match="I went negative at t = 5"):
        run = ep.solve(MODEL, RATES | {"beta": 0}, START, until=10, step=5, method="euler")
    assert "step 5 is too long" in run.attrs["warnings"][0]
    with pytest.raises(ep.EpilabError, match=r"overflowed .* step 50 is probably too long"):
        ep.solve(MODEL, RATES, START, until=5000, step=50, method="rk4")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"step": 0}, "The step is 0"),
        ({"step": None}, "takes fixed steps"),
        ({"step": 1e-9}, "Take a longer step"),
        ({"until": float("inf")}, "finite number"),
        ({"method": "mikens"}, "Did you mean mickens"),
        ({"rates": RATES | {"beta": -1}}, "The rate beta is -1"),
        ({"rates": RATES | {"betta": 1}}, "Did you mean beta"),
        ({"rates": {"beta": 1, "mu": 0}}, "uses gamma"),
        ({"start": {"s": 1}}, "Did you mean S"),
        ({"start": {}}, "The start is empty"),
        ({"model": "sir"}, "not a model"),
    ],
)
def test_bad_input_is_explained(change, message):
    good = {"model": MODEL, "rates": RATES, "start": START, "until": 10, "step": 1}
    with pytest.raises(ep.EpilabError, match=message):
        ep.solve(**good | {"method": "mickens"} | change)
