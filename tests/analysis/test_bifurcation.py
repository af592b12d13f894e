"""Branches, their special points and cycles, against closed forms, long runs and differences."""

import numpy as np
import pytest
from declared import HARD, MODELS, deaths

import epilab as ep
from epilab import analysis, models
from epilab.analysis._centre import hopf_kind


def six(values):
    return pytest.approx(values, rel=1e-6)


def case(name, **changed):
    model, rates, start = models.scenario((HARD | MODELS)[name])
    return model, rates | changed, start


def test_a_backward_bifurcation_and_its_fold():
    model, rates, start = case("backward")
    diagram = ep.bifurcation(model, rates, start, vary="beta", between=(0.2, 0.6))
    assert list(diagram.points.kind) == ["fold", "transcritical"]
    assert list(diagram.points.value) == six([0.3701883, 0.4316668])
    assert list(diagram.points.r0) == six([0.8575788, 1])
    assert diagram.points.I[0] == six(1006.201)
    endemic = diagram.branches.query("branch == 1")
    assert (endemic.stable == (endemic.I > 1006.21)).all()
    assert list(endemic.value.iloc[[0, -1]]) == six([0.4316668, 0.6])
    assert (diagram.branches.branch.max(), diagram.warnings) == (1, [])
    centre = analysis.centre_manifold(
        model, rates | {"beta": diagram.points.value[1]}, start, "beta"
    )
    assert centre.kind == "backward"
    assert [centre.a, centre.b, centre.slope] == six([4.195489e-05, 0.110399, -5262.748])


def test_both_endemic_points_below_the_threshold():
    model, rates, start = case("backward")
    found = analysis.survey(model, rates, start)
    assert found.r0 == six(0.9266407)
    assert list(found.equilibria.iloc[1, :4]) == six([743.9819, 4474.076, 1932.472, 2849.47])
    assert list(found.equilibria.iloc[2, :4]) == six([276.2042, 9151.852, 231.1331, 340.8105])
    leading = [found.eigenvalues[name][0].real for name in ("endemic", "endemic 2")]
    assert leading == six([-0.006135053, 0.002129966])


def test_two_hopf_points_and_the_cycle_between_them():
    model, rates, start = case("cycle")
    found = analysis.survey(model, rates, start)
    assert found.r0 == six(1.136364)
    assert list(found.equilibria.iloc[1, :3]) == six([3034.942, 633.1871, 6331.871])
    assert found.eigenvalues["endemic"][0] == six(0.03911367 + 0.07540158j)
    points = ep.bifurcation(model, rates, start, vary="nu", between=(0, 120)).points
    assert list(points.kind) == ["hopf", "hopf"]
    assert [*points.value, *points.period] == six([6.536932, 92.55107, 229.782, 33.85094])
    cycle = analysis.limit_cycle(model, rates, start, 80)
    assert [cycle.period, cycle.low, cycle.high] == six([285.2526, 1.320552, 7189.231])


@pytest.mark.parametrize(("sign", "kind"), [("-", "supercritical"), ("+", "subcritical")])
def test_the_kind_of_a_hopf_point_is_that_of_its_normal_form(sign, kind):
    helpers = {"x": "X - 5", "y": "Y - 3", "r": f"0 {sign} (x^2 + y^2)"}
    flows = {"-> X": "X + r*x - y", "X ->": "X", "-> Y": "Y + r*y + x", "Y ->": "Y"}
    assert hopf_kind(ep.Model(flows, helpers=helpers), {}, {"X": 5, "Y": 3}) == kind


def test_waves_that_die_down_are_no_limit_cycle():
    assert analysis.limit_cycle(*case("cycle", nu=95), 34) is None
    assert analysis.limit_cycle(*case("no disease"), 6) is None  # Lotka and Volterra's are neutral


def test_two_strains_coexist_between_two_invasions():
    model, rates, start = case("superinfection")
    diagram = ep.bifurcation(model, rates, start, vary="delta", between=(0, 8))
    assert list(diagram.points.kind) == ["transcritical"] * 2
    assert list(diagram.points.value) == six([2.5, 5])
    both = diagram.branches.query("I1 > 0 and I2 > 0")
    assert both.stable.all()
    assert [both.value.min(), both.value.max()] == pytest.approx([2.5, 5], rel=1e-5)
    assert diagram.branches.branch.nunique() == 4


def test_invasion_numbers():
    model, rates, start = case("superinfection")
    found = analysis.survey(model, rates, start)
    table = found.equilibria[["S", "I1", "I2", "R"]].to_numpy()[1:]
    points = [3750, 416.6667, 277.7778, 5555.556, 3333.333, 666.6667, 0, 6000]
    assert list(table.ravel()) == six([*points, 5000, 0, 666.6667, 4333.333])
    numbers = analysis.invasion_numbers(model, rates, found).to_numpy()
    assert list(numbers[np.isfinite(numbers)]) == six([3, 2, 1.066667, 1.153846])
    rates["delta"] = 0
    numbers = analysis.invasion_numbers(model, rates, analysis.survey(model, rates, start))
    assert sorted(numbers.iloc[1:].stack().dropna()) == six([0.6666667, 1.5])


def test_hosts_and_vectors():
    model, rates, start = case("malaria")
    assert ep.r0(model, rates, start=start) == six(6.708204)
    assert list(ep.equilibria(model, rates, start=start).loc["endemic", ["Ih", "Iv"]]) == six(
        [946.2366, 1173.333]
    )
    points = ep.bifurcation(model, rates, start, "b", (1e-4, 0.5)).points
    assert list(0.5 / points.value) == six([45])


def random_model(seed):
    """SEIRS with a leaky vaccine, reinforcing contacts and deaths from the disease."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    flows = {"-> S": "births", "S -> E": "f*S", "V -> E": "leak*f*V", "E -> I": "sigma*E"}
    flows |= {"I -> R": "gamma*I", "R -> S": "omega*R", "S -> V": "phi*S"} | deaths(*"SVER")
    helpers = {"f": "beta*I/N*(1 + nu*I/N)"}
    model = ep.Model(flows | {"I ->": "(mu + alpha)*I"}, ["E", "I"], helpers)
    mu, size = between(1e-4, 0.03), between(1e2, 1e9)
    rates = {"births": mu * size, "mu": mu, "leak": between(0.05, 1), "nu": between(0.5, 200)}
    rates |= {"sigma": between(0.1, 5), "gamma": between(0.05, 0.5), "omega": between(1e-4, 0.05)}
    rates |= {"phi": between(1e-4, 0.03), "alpha": between(1e-5, 1e-3), "beta": 1}
    start = {"S": size, "I": size / 1000}
    critical = 1 / ep.r0(model, rates, start=start)
    return model, rates | {"beta": 1.5 * critical}, start, critical


@pytest.mark.parametrize("seed", range(12))
def test_random_models_against_searches_and_eigenvalues(seed):
    model, rates, start, critical = random_model(seed)
    diagram = ep.bifurcation(model, rates, start, "beta", (0.1 * critical, 3 * critical))
    names, points = list(model.compartments), diagram.points
    assert diagram.warnings == []
    assert list(points.query("kind == 'transcritical'").value) == six([critical])
    for _, point in points.iterrows():
        values = analysis.eigenvalues(model, rates | {"beta": point.value}, point[names])
        nearest = values[np.abs(values.real).argmin()]
        assert abs(nearest.real) < 1e-7 * rates["gamma"]
        assert point.kind != "hopf" or 2 * np.pi / abs(nearest.imag) == six(point.period)
    endemic = diagram.branches.query("branch > 0")
    centre = analysis.centre_manifold(model, rates | {"beta": critical}, start, "beta")
    near = endemic.iloc[1]
    assert (near.E + near.I) / (near.value - critical) == pytest.approx(centre.slope, rel=0.01)
    for beta in critical * np.array([0.35, 0.8, 1.3, 2.9]):
        table = ep.equilibria(model, rates | {"beta": beta}, start=start).query("feasible")[1:]
        crossed = endemic[
            (np.sign(endemic.value - beta).diff() != 0) & (endemic.branch.diff() == 0)
        ]
        assert len(crossed) == len(table)
    for _, row in endemic.query("I > 0").iloc[5::25].iterrows():
        changed = rates | {"beta": row.value}
        assert row.stable == (analysis.eigenvalues(model, changed, row[names])[0].real < 0)
        run = ep.solve(model, changed, row[names].to_dict(), 20, 20)
        assert list(run.iloc[-1]) == pytest.approx(list(row[names]), rel=1e-5)


@pytest.mark.parametrize(
    "name", ["seir", "sirs", "vaccination", "ageing", "mass action", "the dead"]
)
def test_a_forward_bifurcation_ends_at_the_endemic_point(name):
    model, rates, start = case(name)
    rate = "b1" if name == "ageing" else "beta"
    diagram = ep.bifurcation(model, rates, start, rate, (0, rates[rate]))
    last = diagram.branches.iloc[-1]
    point = ep.equilibria(model, rates, start=start).loc["endemic"]
    assert list(last[list(model.infected)]) == six(list(point[list(model.infected)]))
    assert diagram.warnings == []
    assert set(diagram.points.kind) <= {"transcritical"}


def test_a_closed_epidemic_has_no_endemic_branch():
    diagram = ep.bifurcation(ep.model("sir"), {"gamma": 0.2}, {"S": 99, "I": 1}, "beta", (0, 1))
    assert set(diagram.branches.branch) == {0}
    assert diagram.points.empty


def test_a_branch_is_followed_round_the_corner_of_a_capacity():
    flows = {"S -> I": "beta*S*I/N", "I -> S": "gamma*I + min(r*I, 20)"}
    rates = {"beta": 0.5, "gamma": 0.1, "r": 0.4}
    diagram = ep.bifurcation(ep.Model(flows, ["I"]), rates, {"S": 1000}, "beta", (0.1, 1))
    fold = diagram.points.query("kind == 'fold'").iloc[0]  # of beta (1 - I/N) = gamma + 20/I
    assert (fold.value - 0.1) ** 2 == six(4 * 20 * fold.value / 1000)
    assert diagram.branches.branch.max() == 1


@pytest.mark.parametrize(
    ("vary", "between", "said"),
    [
        ("betta", (0, 1), "`vary` names 'betta'.*Did you mean beta"),
        ("beta", (1, 0.5), "`between` gives beta from 1 to 0.5. Put a lower"),
        ("beta", (-1, 1), "`between`.*two numbers, 0 or more"),
        ("p", (0, 2), "`between` reaches p = 2, where the flow '-> S' is negative"),
    ],
)
def test_bad_ranges_are_named(vary, between, said):
    with pytest.raises(ep.EpilabError, match=said):
        ep.bifurcation(*case("vaccination"), vary, between)


def test_a_range_may_take_a_logistic_capacity_below_the_start():
    model = ep.Model({"-> S": "r*S*(1 - N/K)", "S -> I": "beta*S*I", "I ->": "m*I"}, ["I"])
    rates, start = {"r": 0.1, "K": 1000, "beta": 0.002, "m": 0.1}, {"S": 900, "I": 10}
    points = ep.bifurcation(model, rates, start, "K", (20, 3000)).points
    assert list(points.value) == six([0.1 / 0.002])


def test_the_search_for_a_cycle_ends_when_its_steps_are_spent(monkeypatch):
    model, rates, start = case("cycle")
    assert analysis.limit_cycle(model, rates, start, 300).period == six(285.2526)
    monkeypatch.setattr("epilab.analysis._cycle._STEPS", 1000)
    assert analysis.limit_cycle(model, rates, start, 300) is None


def test_a_fold_beside_a_hopf_point_is_found_too():
    flows = {"-> S": "10", "S -> I": "beta*S*I", "I ->": "0.03*I + 0.6*I/(1 + 0.5*I)"}
    model = ep.Model(flows | {"S ->": "0.01*S"}, ["I"])
    found = ep.bifurcation(model, {"beta": 5e-4}, {"S": 900, "I": 100}, "beta", [0, 1.26e-3]).points
    assert list(found.kind) == ["fold", "hopf", "transcritical"]
    assert list(found.value[:2]) == pytest.approx([6.925533e-5, 6.926421e-5], rel=1e-6)
