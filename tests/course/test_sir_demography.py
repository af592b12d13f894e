"""The written-out code against the library, and against SymPy."""

import subprocess
import sys

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import epilab as ep
from epilab import analysis
from epilab import data as datasets
from epilab.course import sir_demography as course
from epilab.studies.sir_demography import niamey_table

MODEL = ep.model("sir-demography")
RATES = st.tuples(st.floats(0.01, 3), st.floats(0.01, 2), st.floats(1e-4, 0.5))
seeded = settings(max_examples=25, derandomize=True, deadline=None)


def named(rates):
    return dict(zip(["beta", "gamma", "mu"], rates, strict=True))


@seeded
@given(RATES, st.sampled_from([0.01, 0.1, 2, 50]), st.floats(100, 1e9))
def test_the_written_scheme_equals_the_derived_one(rates, h, N):
    written = course.solve(rates, N, 7, h, 60 * h)
    derived = ep.solve(MODEL, named(rates), {"S": N - 7, "I": 7}, 60 * h, h, method="mickens")
    assert list(written.index) == pytest.approx(list(derived.index))
    assert written.to_numpy() == pytest.approx(derived.to_numpy(), rel=1e-9)


def test_the_third_formula_is_what_the_other_two_leave():
    S, I, N, *others = sympy.symbols("S I N beta gamma mu h")
    step = getattr(course.mickens_step, "py_func", course.mickens_step)
    assert sympy.simplify(N - sum(step(S, I, N - S - I, N, *others))) == 0


@seeded
@given(RATES)
def test_equilibria_and_eigenvalues_equal_the_librarys(rates):
    written, derived = course.equilibria(rates, 1e4), ep.equilibria(MODEL, named(rates), 1e4)
    assert list(written.I >= 0) == list(derived.feasible)
    for name, point in written[derived.feasible].iterrows():
        assert list(point) == pytest.approx(list(derived.loc[name, ["S", "I", "R"]]), abs=1e-6)
        values = analysis.eigenvalues(MODEL, named(rates), derived.loc[name])
        assert course.eigenvalues(point, rates, 1e4) == pytest.approx(values, abs=1e-7)


@seeded
@given(RATES)
def test_the_reference_solution_equals_the_librarys(rates):
    derived = ep.solve(MODEL, named(rates), {"S": 9990, "I": 10}, 30, 1).I
    written = course.exact_infected(rates, 1e4, 10, derived.index)
    assert list(written) == pytest.approx(list(derived), rel=1e-5, abs=1e-5)


def test_bnk_interpolates_between_steps():
    cases = course.read_cases(niamey_table(datasets.niamey(), None, 769454))
    start = {"S": 769454 - cases[0], "I": cases[0]}
    run = ep.solve(MODEL, named((0.9, 0.8, 0.001)), start, 220, 2.5, method="mickens")
    expected = ((cases - np.interp(cases.index, run.index, run.I)) ** 2).sum()
    assert course.bnk_function(cases, 0.001, 769454, 2.5)((0.9, 0.8)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "absweek,cases_1,cases_2,cases_3\n1,4,1,0\n2,8,2,1\n3,9,5,2\n4,3,1,1\n",
        "week;cases_1;cases_2;cases_3\n45;4;1;0\n46;8;2;1\n47;9;5;2\n48;3;1;1\n",
        "absweek,tot_cases\n1,5\n2,11\n3,16\n4,5\n",
    ],
)
def test_a_table_in_any_form_reaches_the_written_reader(tmp_path, text):
    (path := tmp_path / "Niamey.csv").write_text(text)
    cases = course.read_cases(niamey_table(datasets.niamey(path), str(path), 1000))
    assert cases.to_dict() == {0: 5, 7: 11, 14: 16, 21: 5}


def test_task_7_runs_where_nlopt_is_missing():
    script = """
import sys
sys.modules["nlopt"] = None
sys.path.insert(0, "tests")
from reporting import narrate
found = narrate("sir-demography/07_estimation", step=2, population=5000)
print(list(found.results["fits"]), "NLopt is not installed" in found.text)
"""
    root = __file__.rpartition("tests")[0]
    done = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True)
    assert done.stdout == "['L-BFGS-B (SciPy)', 'COBYLA (SciPy)'] True\n", done.stderr
