"""R0 and the equilibria of declared models, as numbers and as formulas, against the textbooks."""

import math

import numpy as np
import pytest
import sympy
from declared import MODELS, SIR
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import epilab as ep
from epilab import analysis, models
from epilab.analysis import _symbolic

N = 10_000


def seir(beta, sigma, gamma, mu):
    r0 = beta * sigma / ((sigma + mu) * (gamma + mu))
    ill = mu * N * (r0 - 1) / beta
    return r0, [N / r0, ill * (gamma + mu) / sigma, ill, gamma * ill / mu]


def sirs(beta, gamma, omega):
    ill = N * (1 - gamma / beta) * omega / (gamma + omega)
    return beta / gamma, [N * gamma / beta, ill, gamma * ill / omega]


def vaccination(beta, gamma, mu, p):
    basic = beta / (gamma + mu)
    ill = mu * N * (basic * (1 - p) - 1) / beta
    return basic * (1 - p), [N / basic, ill, N - N / basic - ill]


def vector(a, b, c, gamma, mu):
    """Ross and Macdonald's model, with 1000 hosts and 4000 mosquitoes."""
    square = 4 * a**2 * b * c / (gamma * mu)
    hosts = (square - 1) / (square + a * c / mu)
    vectors = a * c * hosts / (a * c * hosts + mu)
    return square**0.5, [1000 * (1 - hosts), 1000 * hosts, 4000 * (1 - vectors), 4000 * vectors]


def mass_action(Lambda, beta, gamma, mu, alpha):
    r0 = beta * Lambda / (mu * (gamma + mu + alpha))
    return r0, [Lambda / mu / r0, mu * (r0 - 1) / beta, gamma * (r0 - 1) / beta]


def ages(b11, b12, b21, b22, gamma):
    return (b11 + b22 + ((b11 - b22) ** 2 + 4 * b12 * b21) ** 0.5) / (2 * gamma), None


def water(bI, bW, gamma, xi, d, N):
    return (bI + bW * xi / d) / gamma, None


TEXTBOOK = {
    "seir": seir,
    "sirs": sirs,
    "vaccination": vaccination,
    "vector": vector,
    "mass action": mass_action,
    "ages": ages,
    "water": water,
}


def case(name):
    return models.scenario(MODELS[name])


@pytest.mark.parametrize("name", TEXTBOOK)
@settings(max_examples=15)
@given(st.lists(st.floats(-1.5, 0.35), min_size=5, max_size=5), st.sampled_from([1, 365, 1 / 24]))
def test_numbers_agree_with_the_textbook(name, powers, unit):
    model, rates, start = case(name)
    for key, power in zip(model.rates, powers, strict=False):
        rates[key] *= 10**power * (1 if key in ("p", "b", "c") else unit)
    r0, endemic = TEXTBOOK[name](**rates)
    assert ep.r0(model, rates, start=start) == pytest.approx(r0, rel=1e-9)
    table = ep.equilibria(model, rates, start=start)
    assert table["stable"]["disease-free"] == (r0 <= 1) or r0 == pytest.approx(1)
    if endemic and r0 > 1 + 1e-6:
        assert list(table.loc["endemic", list(model.compartments)]) == pytest.approx(endemic, 1e-7)
        assert table["stable"]["endemic"]
    elif r0 != pytest.approx(1):
        assert not table["feasible"]["endemic"]


@pytest.mark.parametrize("name", TEXTBOOK)
def test_formulas_hold_at_other_rates_too(name):
    model, rates, start = case(name)
    derived = analysis.derive(model, rates, start)
    other = {
        key: x * (1.1 + k / 7) if key != "N" else x for k, (key, x) in enumerate(rates.items())
    }
    r0, endemic = TEXTBOOK[name](**other)
    values = {sympy.Symbol(key): x for key, x in (other | {"R_0": r0}).items()}
    people = {sympy.Symbol(key): start.get(key, 0) for key in model.compartments}
    values |= {symbol: total.subs(people) for symbol, total in derived.constants.items()}
    assert float(derived.r0.subs(values)) == pytest.approx(r0)
    if endemic:
        point = {x: float(y.subs(values)) for x, y in derived.points["endemic"].items()}
        assert list(point.values()) == pytest.approx(endemic)
        jacobian = np.array(derived.jacobian.subs(values).subs(point), float)
        expected = np.poly(analysis.eigenvalues(model, other, point))
        assert np.poly(jacobian) == pytest.approx(expected)


def test_the_course_formulas():
    beta, gamma, mu, n, r0 = sympy.symbols("beta gamma mu N R_0")
    derived = analysis.derive(ep.model("sir-demography"))
    assert derived.r0 == beta / (gamma + mu)
    endemic = [n / r0, n * mu * (r0 - 1) / beta, n * gamma * (r0 - 1) / beta]
    assert list(derived.points["endemic"].values()) == endemic
    assert analysis.derive(ep.model("sir")).points == {"disease-free": {"S": n, "I": 0, "R": 0}}


def test_a_formula_that_disagrees_with_the_numbers_is_withheld(monkeypatch):
    right = _symbolic.threshold_state
    monkeypatch.setattr(
        _symbolic, "threshold_state", lambda *x: (right(*x)[0], 1.01 * right(*x)[1])
    )
    derived = analysis.derive(ep.model("sis"), {"beta": 0.3, "gamma": 0.1}, {"S": 9, "I": 1})
    assert derived.r0 is None


def test_the_algebra_stops_in_time_and_keeps_what_it_has():
    flows = {"S -> I": "beta*S*I/N", "I -> S": "I*(a + b + c + d + e + I/N)^100"}
    rates = {"beta": 2} | dict.fromkeys("abcde", 0.2)  # written out, this has 10^8 terms
    model, start = ep.Model(flows, ["I"]), {"S": 99, "I": 1}
    derived = analysis.derive(model, rates, start, seconds=0.3)
    assert derived.timed_out
    assert "endemic" not in derived.points
    assert ep.r0(model, rates, start=start) == pytest.approx(2)


def test_a_point_without_a_closed_form_is_found_numerically():
    model, rates, _start = case("caution")
    share = brentq(lambda x: 0.5 * math.exp(-4 * x) * (1 - x) - 0.2, 0, 1)
    assert ep.equilibria(model, rates, N)["I"]["endemic"] == pytest.approx(N * share)


def test_a_backward_bifurcation_has_two_endemic_points():
    table = ep.equilibria(*case("leaky vaccine")[:2], 1000)
    assert list(table["stable"]) == [True, True, False]
    # With N = 1, I solves β(1 − I) − γ = β(1 − σ)V, where V = φ(1 − I)/(φ + θ + σβI).
    for ill in table["I"][1:] / 1000:
        assert 5 * (1 - ill) - 1 == pytest.approx(4.5 * 0.1 * (1 - ill) / (0.105 + 0.5 * ill))


def test_the_fitter_strain_excludes_the_other():
    model, rates, start = case("two strains")
    found = analysis.survey(model, rates, start)
    assert found.r0 == 3
    [winner] = found.attractors.values()
    assert list(winner) == pytest.approx([1000 / 3, 2000 / 3, 0])


def test_an_aged_population_settles_at_its_endemic_point():
    model, rates, start = case("ageing")
    point = analysis.survey(model, rates, start).attractors["endemic"]
    run = ep.solve(model, rates, dict(point * [1.01, 1, 1, 1, 1, 1] / 1.00081), 400, 100)
    assert list(run.iloc[-1]) == pytest.approx(list(point), rel=1e-4)


@pytest.mark.parametrize(
    ("declared", "why"),
    [
        (MODELS["seasons"], "depends on t"),
        (MODELS["imported"], "'S -> I' brings infection in"),
        (MODELS["seir"] | {"infected": ["I"]}, "If E carries the infection, list it"),
        (MODELS["no disease"], "`infected` is declared"),
    ],
)
def test_an_undefined_r0_is_said_and_not_guessed(declared, why):
    model, rates, start = models.scenario(declared)
    with pytest.raises(ep.EpilabError, match=why):
        ep.r0(model, rates, start=start)


def test_a_growing_population_has_an_r0_but_no_equilibrium():
    found = analysis.survey(*case("growing"))
    assert found.r0 == pytest.approx(0.4 / 0.11)
    assert found.equilibria is None


def test_groups_need_their_sizes():
    with pytest.raises(ep.EpilabError, match="start="):
        ep.r0(*case("vector")[:2], 5000)


def test_the_threshold_of_vaccination_is_herd_immunity():
    found = analysis.crossing(*case("vaccination"), "p")
    assert found.critical == pytest.approx(1 - 0.11 / 0.5)
    assert found.table.index[-1] == 1  # a share goes no higher


def test_the_chance_of_an_early_end():
    model, rates = ep.Model(SIR, ["I"]), {"beta": 0.3, "gamma": 0.1}
    start = {"S": 5e8, "I": 2, "R": 5e8}
    assert analysis.survey(model, rates, start).invasion.extinction == pytest.approx(1 / 1.5**2)
