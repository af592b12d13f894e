import numpy as np
import pytest

import epilab as ep
from epilab import solvers

MODEL = ep.model("sir-births-deaths")
RATES = {"beta": 2.5, "gamma": 0.8, "mu": 0.3, "nu": 0.3, "N": 50000}
START = {"S": 40000, "I": 5000, "R": 5000}
BUTCHER_5 = {
    "a": [
        [],
        ["1/4"],
        ["1/8", "1/8"],
        [0, "-1/2", 1],
        ["3/16", 0, 0, "9/16"],
        ["-3/7", "2/7", "12/7", "-12/7", "8/7"],
    ],
    "b": ["7/90", 0, "32/90", "12/90", "32/90", "7/90"],
}
SIMPSON_2 = {"a": [[], ["1/2"], [0, 1]], "b": ["1/6", "2/3", "1/6"]}  # Kutta's, with a wrong k3
ORDERS = [("mickens", 1), ("euler", 1), ("ralston", 2), ("rk3", 3), ("rk4", 4)]


@pytest.mark.parametrize(("method", "order"), [*ORDERS, (BUTCHER_5, 5), (SIMPSON_2, 2)])
@pytest.mark.parametrize("ends", [(0, 5), (5, 0)])
def test_the_order_in_theory_is_the_one_measured(method, order, ends):
    assert solvers.order(method) == order
    steps = [5 * 2**k for k in range(8)]
    table = solvers.convergence(MODEL, RATES, START, ends[1], steps, {"x": method}, since=ends[0])
    assert table.order.dropna().iloc[-1] == pytest.approx(order, abs=0.25)


def test_the_longest_stable_steps_on_the_real_axis():
    found = [solvers.stable_step(m, [-2, -1, 0, 3]) for m in ("euler", "ralston", "rk3", "rk4")]
    assert 2 * np.array(found) == pytest.approx([2, 2, 2.512745, 2.785294])


@pytest.mark.parametrize("method", ["euler", "ralston", "rk3", "rk4"])
def test_a_run_settles_just_below_the_stable_step_and_not_above(method):
    point = {"S": 22000, "I": 84000 / 11, "R": 224000 / 11}
    longest = solvers.stable_step(method, np.roots([1, 7.5 / 11, 0.42]))

    def left(h):
        run = solvers.attempt(
            MODEL, RATES, point | {"S": 22001, "I": point["I"] - 1}, 200 * h, h, method
        )
        return abs(run.S.tail(10) - 22000).max(skipna=False)

    assert left(0.97 * longest) < 0.5
    assert not left(1.03 * longest) < 2


def test_an_attempt_reports_an_overflow_but_refuses_bad_input():
    run = solvers.attempt(MODEL, RATES, START, 120, 12, "rk3")
    assert run.iloc[-1].isna().all()
    assert "The step 12 is too long" in run.attrs["warnings"][0]
    with pytest.raises(ep.EpilabError, match="beta is -1"):
        solvers.attempt(MODEL, RATES | {"beta": -1}, START, 120, 12, "rk3")
    with pytest.raises(ep.EpilabError, match="no fixed step"):
        solvers.order("adaptive")
