"""The library at models where a simple reading goes wrong, against independent values."""

import numpy as np
import pytest
from declared import HARD
from scipy.integrate import solve_ivp

import epilab as ep
from epilab import analysis, models


def case(name, **changed):
    model, rates, start = models.scenario(HARD[name])
    return model, rates | changed, start


@pytest.mark.parametrize("rate", [0.2, 0.7, 1 / 3, 52])
@pytest.mark.parametrize("people", [100, 10_000, 1e9])
def test_a_double_zero_eigenvalue_is_exactly_zero(rate, people):
    rates = {"beta": rate, "gamma": rate, "mu": 0}
    assert list(analysis.eigenvalues(ep.model("sir-demography"), rates, {"S": people})) == [0, 0]


def test_a_small_eigenvalue_keeps_its_sign():
    rates = {"beta": 0.2 + 1e-5 + 1e-9, "gamma": 0.2, "mu": 1e-5}
    found = analysis.eigenvalues(ep.model("sir-demography"), rates, {"S": 1e4})
    assert list(found) == pytest.approx([1e-9, -1e-5], rel=1e-6)


@pytest.mark.parametrize(
    ("beta", "gamma", "mu"), [(0.25, 1, 0.5), (0.01, 1, 0.5), (0.002, 0.4, 1e-4), (3, 365, 0.02)]
)
def test_the_endemic_point_is_found_far_below_the_threshold(beta, gamma, mu):
    rates, r0 = {"beta": beta, "gamma": gamma, "mu": mu}, beta / (gamma + mu)
    point = ep.equilibria(ep.model("sir-demography"), rates, 1e4).loc["endemic"]
    shares = [1 / r0, mu * (r0 - 1) / beta, gamma * (r0 - 1) / beta]
    assert list(point[:3] / 1e4) == pytest.approx(shares)
    assert not point["feasible"]


def test_the_dead_are_outside_the_equilibrium():
    model, rates, start = case("the dead")
    table = ep.equilibria(model, rates)
    assert table["I"]["endemic"] == pytest.approx(554.79, abs=0.005)
    assert table["stable"]["endemic"]
    assert np.isnan(table["D"]["endemic"])
    assert table["D"]["disease-free"] == 0
    [point] = analysis.survey(model, rates, start).attractors.values()
    assert analysis.settling_time(ep.solve(model, rates, start, 2000), point) < 1000


@pytest.mark.parametrize("v", [0, 0.001])
def test_a_jump_is_no_threshold(v):
    assert analysis.crossing(*case("campaign", v=v), "v", 100).critical is None


def test_each_strain_has_its_own_equilibrium():
    model, rates, start = case("superinfection")
    table = ep.equilibria(model, rates, start=start)
    expected = [[0, 0], [416.6667, 277.7778], [666.6667, 0], [0, 666.6667]]
    assert table[["I1", "I2"]].to_numpy() == pytest.approx(np.array(expected), rel=1e-6)
    assert list(table["stable"]) == [False, True, False, False]


def test_patches_that_exchange_people_have_an_r0():
    generation = np.diag([0.5, 0.1]) @ np.linalg.inv([[0.25, -0.05], [-0.05, 0.25]])
    assert ep.r0(*case("patches")[:2], 10_000) == pytest.approx(max(np.linalg.eigvals(generation)))


def test_the_second_wave_comes_on_its_day_after_a_deep_trough():
    cases = ep.solve(*case("deep trough"), 15_000, 1)["I"]
    assert cases.min() == pytest.approx(1.9e-111, rel=0.01, abs=0)
    assert cases[5000:].idxmax() == 11_529


def test_a_trough_too_deep_for_a_float_is_followed_too():
    beta, gamma, mu = 2.5, 1, 1 / 25550

    def in_logs(_t, y):
        return mu * (100 - y[0]) - beta * y[0] * np.exp(y[1]) / 100, beta * y[0] / 100 - gamma - mu

    days = np.arange(25_001)
    exact = solve_ivp(in_logs, (0, 25_000), (99, 0), t_eval=days, rtol=1e-11, max_step=10).y[1]
    assert exact.min() < -1000
    cases = ep.solve(*case("deep trough", beta=beta, gamma=gamma), 25_000, 1)["I"]
    assert cases[5000:].idxmax() == 5000 + exact[5000:].argmax() < 25_000
