"""The periodic R0, elasticities, rank correlations and the invariant region."""

import numpy as np
import pandas as pd
import pytest
from declared import HARD, MODELS, deaths
from scipy import stats

import epilab as ep
from epilab import analysis, models
from epilab.analysis._region import bounds, doubtful_flows


def six(values):
    return pytest.approx(values, rel=1e-6)


def case(name, **changed):
    model, rates, start = models.scenario((HARD | MODELS)[name])
    return model, rates | changed, start


def test_the_periodic_r0_where_the_average_misleads():
    model, rates, start = case("seasonal")
    found = analysis.seasons(model, rates, start)
    assert [found.period, found.naive, found.r0, found.multiplier] == six(
        [1, 1.05, 0.9607032, 0.7897079]
    )
    assert ep.r0(model, rates | {"a": 0.3}, start=start, period=1) == six(1.038775)
    assert ep.r0(model, rates | {"beta": 13.11539}, period=2) == six(1)


@pytest.mark.parametrize("seed", range(4))
def test_a_long_run_is_level_at_the_periodic_threshold(seed):
    """With seasonal births too, so that the disease-free state is a cycle."""
    rng = np.random.default_rng(seed)
    flows = {"-> S": "100*(1 + c*sin(2*pi*t/50))", "S -> E": "b*S*I/1000", "E -> I": "sigma*E"}
    helpers = {"b": "beta*max(0.1, 1 + a*cos(2*pi*t/25))"}
    model = ep.Model(flows | {"I ->": "gamma*I"} | deaths("S", "E"), ["E", "I"], helpers)
    rates = dict(zip(("c", "a", "sigma", "gamma"), rng.uniform(0.1, 1, 4), strict=True))
    rates |= {"mu": rng.uniform(0.03, 0.1), "beta": 1, "a": rng.uniform(0, 2)}
    rates["beta"] /= ep.r0(model, rates, start={"S": 500}, period=50)
    cases = ep.solve(model, rates, {"S": 500, "I": 1e-9}, 1500, 50).I
    assert cases[1500] / cases[1450] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "period", "said"),
    [
        ("seasonal", 0.7, "`period` is 0.7, but the flows do not repeat.*Their period is 1"),
        ("seasonal", None, "give period=1"),
        ("seasonal", -1, "`period` is -1"),
        ("lockdown", 365, "They have none"),
        ("lockdown", 5, "They have none"),
    ],
)
def test_a_period_that_the_model_does_not_have(name, period, said):
    model, rates, start = case(name)
    with pytest.raises(ep.EpilabError, match=said):
        ep.r0(model, rates, start=start, period=period)


def test_elasticities_of_seirs():
    flows = MODELS["seir"]["flows"] | {"R -> S": "omega*R"}
    rates = {"beta": 0.21, "sigma": 1 / 7, "gamma": 1 / 14, "omega": 1 / 365, "mu": 1 / 27740}
    model, start = ep.Model(flows, ["E", "I"]), {"S": 0.999, "E": 0.001}
    assert ep.r0(model, rates) == six(2.937776)
    found = ep.elasticities(model, rates, start)[list(rates)]
    assert list(found) == six([1, 0.0002522795, -0.9994956, 0, -0.0007567113])


@pytest.mark.parametrize("name", ["ageing", "vector", "water", "leaky vaccine", "backward"])
def test_elasticities_are_those_of_differences(name):
    model, rates, start = case(name)
    for rate, found in ep.elasticities(model, rates, start).items():
        up, down = (
            ep.r0(model, rates | {rate: rates[rate] * x}, start=start)
            for x in (1.00001, 1 / 1.00001)
        )
        assert found == pytest.approx(np.log(up / down) / 2 / np.log(1.00001), abs=1e-7)


def test_rank_correlations_are_partial_and_their_intervals_cover():
    rng, covered = np.random.default_rng(1), 0
    for _ in range(100):
        drawn = pd.DataFrame(rng.random((60, 3)), columns=list("abc"))
        outcome = np.exp(drawn.a - drawn.b + rng.normal(0, 0.3, 60))
        found = analysis.rank_correlations(drawn, outcome)
        covered += found.low["c"] < 0 < found.high["c"]
    inverse = np.linalg.inv(stats.spearmanr(drawn.assign(y=outcome)).statistic)
    assert list(found.prcc) == six(
        list(-inverse[3, :3] / np.sqrt(np.diag(inverse)[:3] * inverse[3, 3]))
    )
    assert 90 <= covered <= 99
    assert analysis.rank_correlations(drawn, 0 * outcome).prcc.isna().all()


def test_the_hypercube_has_each_stratum_once_and_the_outcomes_of_single_runs():
    model, rates, start = ep.model("sir"), {"beta": 0.5, "gamma": 0.2}, {"S": 990, "I": 10}
    drawn, found = analysis.hypercube(model, rates, start, {"beta": (0.3, 0.8)}, 80, 400, 20)
    assert sorted(((drawn.beta - 0.3) / 0.025).astype(int)) == list(range(20))
    run = ep.solve(model, rates | {"beta": drawn.beta[3]}, start, 400, 0.01)
    expected = [drawn.beta[3] / 0.2, run.I.max(), 990 - run.S.iloc[-1]]
    assert list(found.iloc[3, :3]) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "kinds", "limits"),
    [
        ("seir", ["constant"], [10_000]),
        ("vector", ["constant"] * 2, [1000, 4000]),
        ("mass action", ["bounded"], [5000]),
        ("the dead", ["bounded"], [10_000]),
        ("fatal", ["falls"], [10_000]),
        ("growing", ["unknown"], [np.inf]),
        ("water", ["constant", "bounded"], [10_000, 100_000]),
        ("no disease", ["unknown"] * 2, [np.inf] * 2),
    ],
)
def test_the_invariant_region_holds_a_long_run(name, kinds, limits):
    model, rates, start = case(name)
    found = bounds(model, rates, start)
    assert [x.kind for x in found] == kinds
    assert [x.limit for x in found] == six(limits)
    run = ep.solve(model, rates, start, 500, 1)
    assert all(run[x.members].sum(axis=1).max() <= x.limit * (1 + 1e-9) for x in found)


def test_positivity_is_claimed_only_where_no_flow_can_turn_negative():
    assert doubtful_flows(*case("seasonal")[:2]) == []
    assert doubtful_flows(*case("lockdown")[:2]) == []
    assert doubtful_flows(*case("seasonal", a=1.2)[:2]) == ["S -> E"]


@pytest.mark.parametrize("horizon", [None, 2e6])
def test_a_sweep_sees_outbreaks_far_quicker_than_the_declared_one(horizon):
    model = ep.Model({"S -> I": "beta*S*I/N", "I -> R": "gamma*I", "R -> S": "omega*R"}, ["I"])
    rates, start = {"beta": 0.2502, "gamma": 0.25, "omega": 0.01}, {"S": 999_999_000, "I": 1000}
    sweep = analysis.crossing(model, rates, start, "beta", horizon)
    assert sweep.table.peak.is_monotonic_increasing
    assert sweep.table.peak[0.484375] == pytest.approx(147.6e6, rel=2e-3)


def test_a_prolonged_run_of_a_sweep_stops_at_the_top_of_its_wave():
    flows = {"-> S": "S", "S -> E": "beta*S*I", "E -> I": "13*E", "I ->": "(73.5 + 4e-5*N)*I"}
    foxes = ep.Model(flows | {f"{x} ->": f"(0.5 + 4e-5*N)*{x}" for x in "SE"}, ["E", "I"])
    sweep = analysis.crossing(foxes, {"beta": 0.08}, {"S": 4000, "I": 5})
    assert sweep.prolonged
    assert sweep.table.peak.max() < 3000  # the cycles that follow pass 4000


def test_a_run_that_peaked_just_before_its_end_is_not_counted_as_rising():
    model, start = ep.model("sir"), {"S": 999_999, "I": 1}
    sweep = analysis.crossing(model, {"beta": 0.4, "gamma": 0.1}, start, "beta", 60)
    runs = {
        x: ep.solve(model, {"beta": x, "gamma": 0.1}, start, 60, 0.1) for x in sweep.table.index
    }
    tops = [run["I"].idxmax() for run in runs.values() if run["I"].max() > 1.1]
    assert any(54 < top < 60 for top in tops)
    assert sweep.rising == tops.count(60)


@pytest.mark.parametrize("share", [1, 0.999])
def test_the_upper_branch_is_found_on_and_just_below_a_backward_threshold(share):
    flows = {"-> S": "2000", "S -> L": "0.95*beta*S*I/N", "S -> I": "0.05*beta*S*I/N"}
    flows |= {"L -> I": "0.001*L + 0.2*beta*L*I/N", "I -> L": "I", "I ->": "0.17*I"}
    model = ep.Model(flows | {"S ->": "0.02*S", "L ->": "0.02*L"}, ["L", "I"])
    rates, start = {"beta": share * 11.785}, {"S": 70_000, "L": 29_000, "I": 1000}
    stable = ep.equilibria(model, rates, start=start).query("feasible and stable")
    assert stable["I"].max() == pytest.approx(10_490, rel=1e-3)


def test_a_sweep_stops_where_a_later_flow_would_turn_negative():
    flows = {"S -> I": "0.6*(1 - cut*max(0, min(1, t - 15, 45 - t)))*S*I/N", "I -> R": "0.2*I"}
    sweep = analysis.crossing(ep.Model(flows, ["I"]), {"cut": 0.8}, {"S": 500, "I": 2}, "cut", 100)
    assert sweep.table.index.max() == 1
