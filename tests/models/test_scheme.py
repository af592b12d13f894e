"""The Mickens step of any model is non-negative at any step, and conserves what is closed."""

import numpy as np
import pytest
from declared import MODELS
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import epilab as ep
from epilab import models
from epilab.models._probe import value

FORMS = [
    "{k}*{x}",
    "{k}*{x}*{y}/N",
    "{k}*{x}*{y}",
    "{k}*{x}^2",
    "{k}*sqrt({x})",
    "min({k}, {x})",
    "{k}*(1 - exp(-{x}))",
    "{k}*{x}/(1 + {y})",
    "{k}*{x}*(1 + cos(t))",
]
amounts = st.one_of(st.just(0.0), st.floats(-6, 9).map(lambda power: 10**power))


@st.composite
def random_models(draw, closed):
    names = list("ABCDE"[: draw(st.integers(2, 5))])
    ends = names if closed else [*names, ""]
    pairs = st.sampled_from([(a, b) for a in ends for b in ends if a != b])
    flows = {}
    for k, (a, b) in enumerate(draw(st.lists(pairs, min_size=2, max_size=12, unique=True))):
        form = draw(st.sampled_from(FORMS if a else ["{k}", "{k}*N"]))
        flows[f"{a} -> {b}"] = form.format(k=f"k{k}", x=a, y="@")
    present = sorted({name for key in flows for name in key.split() if name != "->"})
    model = ep.Model(
        {key: f.replace("@", draw(st.sampled_from(present))) for key, f in flows.items()}
    )
    rates = {name: 10 ** draw(st.floats(-4, 3)) for name in model.rates}
    start = {name: draw(amounts) for name in model.compartments}
    start[model.compartments[0]] += 1
    return model, rates, start


def listed_step(model, rates, start, h):
    """One step by the listing that a report prints."""
    namespace = {}
    exec(models.mickens_scheme(model, fixed_n="N" in rates).source, namespace)
    state = [float(start.get(name, 0)) for name in model.compartments]
    more = [rates.get("N")] * ("N" in rates) + [0.0] * (not model.autonomous)
    return np.atleast_1d(namespace["mickens_step"](*state, *map(rates.get, model.rates), *more, h))


def patankar_step(model, rates, start, h):
    """The same step, by its definition and a dense solver."""
    names = list(model.compartments)
    old = np.array([start.get(name, 0) for name in names], float)
    point = dict(zip(names, old, strict=True)) | {"N": old.sum(), "t": 0} | rates
    matrix, given = np.eye(len(names)), old.copy()
    for flow in model.flows:
        size = h * float(value(flow.rate, point))
        if not flow.source:
            given[names.index(flow.target)] += size
            continue
        source = names.index(flow.source)
        matrix[source, source] += size / old[source]
        if flow.target:
            matrix[names.index(flow.target), source] -= size / old[source]
    return np.linalg.solve(matrix, given)


@pytest.mark.parametrize("closed", [True, False])
@settings(max_examples=40)
@given(data=st.data())
def test_random_models_at_any_step(closed, data):
    model, rates, start = data.draw(random_models(closed))
    for h in (1e-6, 0.1, 7, 1e4, 1e12):
        new = listed_step(model, rates, start, h)
        assert (new >= 0).all()
        assert not closed or new.sum() == pytest.approx(sum(start.values()), rel=1e-13)


@settings(max_examples=6, phases=[Phase.generate])  # shrinking would compile each attempt
@given(random_models(closed=True), st.sampled_from([0.01, 1, 1e6]))
def test_random_closed_models_compiled(case, h):
    model, rates, start = case
    run = ep.solve(model, rates, start, 50 * h, h, "mickens")
    assert list(run.iloc[1]) == pytest.approx(list(listed_step(model, rates, start, h)), 1e-9)
    assert (run.to_numpy() >= 0).all()
    assert run.sum(axis=1).to_numpy() == pytest.approx(sum(start.values()), rel=1e-12)


@pytest.mark.parametrize("name", MODELS)
def test_the_elimination_solves_the_linear_system(name):
    model, rates, _start = models.scenario(MODELS[name])
    start = {name: 100.0 + 37 * k for k, name in enumerate(model.compartments)}
    expected = patankar_step(model, rates, start, 3)
    assert listed_step(model, rates, start, 3) == pytest.approx(expected, rel=1e-10)


def test_equal_births_and_deaths_keep_the_total():
    run = ep.solve(*models.scenario(MODELS["seir"]), 5000, 250, "mickens")
    assert run.sum(axis=1).to_numpy() == pytest.approx(10_000, rel=1e-13)
