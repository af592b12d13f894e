"""The written-out code against the library."""

import numpy as np
import pandas as pd
import pytest

import epilab as ep
from epilab import analysis, solvers
from epilab.course import runge_kutta as course
from epilab.studies.runge_kutta import equilibria_table, third_method

MODEL = ep.model("sir-births-deaths")
RATES = {"beta": 2.5, "gamma": 0.8, "mu": 0.35, "nu": 0.3, "N": 50000}
START = {"S": 40000, "I": 5000, "R": 5000}
F, Y0 = course.sir(**RATES), tuple(START.values())
HEUN_3 = {"a": [[], ["1/3"], [0, "2/3"]], "b": ["1/4", 0, "3/4"]}
RUNGE_KUTTA = [
    ("rk3", course.kutta),
    ("ralston", course.ralston),
    ("euler", course.euler),
    ("rk4", course.rk4),
    (HEUN_3, *third_method(HEUN_3).step.values()),
]


@pytest.mark.parametrize(("method", "step"), [*RUNGE_KUTTA, ("mickens", course.mickens(**RATES))])
@pytest.mark.parametrize("ends", [(1, 6), (0.5, 0)])
def test_each_method_is_the_librarys(method, step, ends):
    theirs = ep.solve(MODEL, RATES, START, ends[1], np.ptp(ends) / 10, method, since=ends[0])
    ours = course.solve(step, F, Y0, ends, 10)
    np.testing.assert_allclose(ours.reset_index(), theirs.reset_index(), rtol=1e-12)


@pytest.mark.parametrize(("step", "degree"), [(course.ralston, 1), (course.kutta, 3)])
def test_a_step_is_the_quadrature_that_it_was_derived_from(step, degree):
    assert step(lambda t, y: t**degree, 1, 0, 1) == pytest.approx(
        (2 ** (degree + 1) - 1) / (degree + 1)
    )


def test_the_exact_solution_is_the_librarys():
    ours = course.solve_exactly(F, Y0, (0, 30), 60)
    np.testing.assert_allclose(ours, ep.solve(MODEL, RATES, START, 30, 0.5), rtol=1e-9)


def test_a_peak_is_found_however_long_the_interval():
    assert course.find_peak(F, Y0, (0, 1e5)) == pytest.approx(course.find_peak(F, Y0, (0, 5)), 1e-5)


@pytest.mark.parametrize("beta", [0, 0.5, 1, 2.5])
def test_the_equilibria_and_their_eigenvalues_are_the_librarys(beta):
    rates = RATES | {"beta": beta}
    points, r0 = course.equilibria(**rates), course.reproduction_number(beta, 0.8, 0.35, 0.3)
    assert r0 == pytest.approx(ep.r0(MODEL, rates))
    pd.testing.assert_frame_equal(equilibria_table(points, rates), ep.equilibria(MODEL, rates))
    for _name, point in points.iterrows():
        ours, theirs = (
            course.eigenvalues(point, r0, 0.8, 0.3),
            analysis.eigenvalues(MODEL, rates, point),
        )
        np.testing.assert_allclose(np.sort_complex(ours), np.sort_complex(theirs), atol=1e-7)


@pytest.mark.parametrize(("method", "step"), RUNGE_KUTTA)
@pytest.mark.parametrize("modes", [[-2, 0, 3], [-0.3, -0.34 + 0.55j], [-1e-4 + 0.1j]])
def test_the_stable_step_is_the_librarys(method, step, modes):
    expected = solvers.stable_step(method, modes)
    assert course.stable_step(step, np.array(modes)) == pytest.approx(expected, rel=1e-7)
