"""The parts of a thesis chapter: what they say of models whose answers are known."""

import json
import shutil
from functools import partial

import pytest
from declared import HARD, MODELS, SIR
from reporting import ROOT, build, narrate

import epilab as ep

AGES = {"flows": SIR, "infected": ["I"], "rates": {"beta": 0.03, "gamma": 0.2}}
AGES |= {"groups": list("abc"), "contacts": [[12, 6, 0.6], [2, 9, 1.5], [0.6, 4.5, 3]]}
AGES |= {"start": {"S": [2e5, 599990, 2e5], "I": [0, 10, 0]}}


def section(name, model, **more):
    return narrate(f"own-model/{name}", model=(HARD | MODELS).get(str(model), model), **more)


branches = partial(section, "bifurcation")


def test_a_backward_bifurcation_and_its_range_of_bistability():
    found = branches("backward", vary="beta", between=[0.2, 0.6])
    assert "is backward" in found.text
    assert r"From $\beta = 0.370188$ to 0.431667 several equilibria are stable" in found.text
    assert "down to $R_0 = 0.857579$" in found.text


def test_a_forward_bifurcation_has_no_bistability():
    found = branches("seir")
    assert "is forward" in found.text
    assert (found.results["stable"], found.results["lowest_r0"]) == (
        {"several": [], "none": []},
        None,
    )


def test_hopf_points_and_the_cycle():
    found = branches("cycle", vary="nu", between=[0, 120])
    assert list(found.results["kinds"].values()) == ["supercritical"] * 2
    assert "is backward" in found.text  # in beta, since nu does not move R0
    assert "period 285.2526, on which $I$ swings between 1.32055 and 7189.23" in found.text
    assert r"From $\nu = 6.53693$ to 92.5511 none of the equilibria found is stable" in found.text


def test_a_continuation_that_stops_says_so_and_keeps_what_it_found():
    model = MODELS["sirs"] | {
        "flows": {"S -> I": "beta*S*I/N*(1 + sqrt(0.5 - I/N))", "I -> S": "g*I"}
    }
    model |= {"rates": {"beta": 0.1, "g": 0.1}}
    found = branches(model, vary="beta", between=[0.01, 1])
    assert "did not converge beyond beta = 0.2" in found.text
    assert found.variables["diagram"].branches.I.max() == pytest.approx(5000, rel=1e-3)


@pytest.mark.parametrize("model", ["seasonal", "no disease", "growing", "imported"])
def test_a_model_without_equilibria_gets_no_diagram(model):
    assert "so we draw none" in branches(model).text


@pytest.mark.parametrize("model", [*MODELS, *HARD])
def test_every_model_gets_its_region(model):
    assert "Positivity holds as long as" not in section("00_introduction", model).text


def test_a_rate_of_zero_and_groups_still_get_a_formula_for_r0():
    vaccine = (
        HARD["campaign"]
        | {"flows": SIR | {"S -> R": "v*S"}}
        | {"rates": {"beta": 0.5, "gamma": 0.2, "v": 0}}
    )
    assert section("01_equilibria", vaccine).results["r0_formula"] == "beta/gamma"
    assert section("01_equilibria", AGES).results["r0_formula"] == "beta*rho_C/gamma"


def test_strains_are_given_their_invasion_numbers():
    found = section("01_equilibria", "superinfection", seconds=0.1)
    assert "$P_{2}$ | – | 1.06667\n$P_{3}$ | 1.15385 | –" in found.text
    assert found.results["rivalry"] == "coexist"
    assert section("01_equilibria", "two strains", seconds=0.1).results["rivalry"] == "exclusion"


def test_elasticities_come_with_formulas_and_ranges_with_correlations():
    found = section("sensitivity", "seir", samples=60)
    assert found.results["formulas"]["sigma"] == "mu/(mu + sigma)"
    assert found.results["leaders"] == ["beta"]
    assert found.results["correlations"]["r0"]["gamma"]["high"] < -0.9
    grid = found.variables["grid"]
    assert grid.min(axis=None) < 1 < grid.max(axis=None)


@pytest.mark.parametrize("model", ["campaign", "no disease", "lockdown", "vaccination", AGES])
def test_any_model_gets_the_sensitivities_that_it_has(model):
    found = section("sensitivity", model, samples=20, seconds=0.1)
    assert ("r0" in found.results["correlations"]) == (model in ("vaccination", AGES))
    assert "peak" in found.results["correlations"]


def test_the_control_is_derived_and_compared():
    found = narrate("own-model/optimal_control")
    costs = [row["cost"] for row in found.results["strategies"].values()]
    assert costs == pytest.approx([4464.027, 4979.5, costs[2], 2335.221], rel=1e-6)
    assert costs[2] == pytest.approx(3383, abs=1)
    assert r"\max\left(0, \frac{\left(\lambda_{S} - \lambda_{R}\right) S}{50000}" in found.text
    assert found.results["phases"]["u"][0] == ["upper", 0, pytest.approx(7.8, abs=0.06)]
    linear = narrate("own-model/optimal_control", cost="I + 1000*u")
    assert "switching function" in linear.text
    assert [kind for kind, *_ in linear.results["phases"]["u"]] == ["upper", "lower"]


def test_groups_are_given_indices_and_attack_rates():
    introduction = section("00_introduction", AGES).text
    assert r"\Lambda_{i} = \sum_{j=1}^{3} C_{ij}\,\frac{\beta I_{j}}{N_{j}}" in introduction
    assert "not reciprocal" not in introduction
    turned = AGES | {"contacts": list(map(list, zip(*AGES["contacts"], strict=True)))}
    assert "not reciprocal" in section("00_introduction", turned).text
    groups = section("03_trajectories", AGES, horizon=1000).results["groups"]
    expected = [0.9062181, 0.7599494, 0.5737414, 0.7519616]
    assert [row["attack"] for row in groups.values()] == pytest.approx(expected, rel=1e-6)


def test_the_example_in_groups_follows_its_file_and_prints_no_code(tmp_path):
    shutil.copytree(ROOT / "examples", folder := tmp_path / "examples")
    file = folder / "age-groups.yaml"
    built = build(file, tmp_path, "language=pl", "parameters.samples=30")
    assert built.results["headline"]["r0"] == pytest.approx(2.191108, rel=1e-6)
    assert "2. Wrażliwość" in built.text
    assert "models.scenario" not in built.text
    (folder / "contacts.csv").write_text(",a,b,c\na,1,2,3\nb,1,-2,3\nc,1,2,3\n")
    with pytest.raises(ep.EpilabError, match=r"age-groups.yaml.*line \d+.*-2.0 in row 2, column 2"):
        build(file, tmp_path)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"contacts": [[1, 2], [3, 4]]}, "`contacts` has 2 rows of 2 entries, but there are 3"),
        ({"contacts": None}, "`groups` needs `contacts`"),
        ({"start": {"S": 100}}, "S is 100.*Give a list"),
        ({"rates": {"beta": [1, 2], "gamma": 1}}, "but there are 3 groups"),
        ({"rates": {"beta": {"value": 1, "range": [2, 1]}, "gamma": 1}}, "the lower first"),
        ({"rates": {"beta": {"value": 1, "units": "a"}, "gamma": 1}}, "units is not a known key"),
        (HARD["seasonal"] | {"groups": None, "contacts": None, "period": 0.3}, "Their period is 1"),
    ],
)
def test_a_bad_declaration_is_refused_before_any_run(change, said, tmp_path):
    content = {"parameters": {"model": AGES | change}, "sections": ["own-model/00_introduction"]}
    (file := tmp_path / "bad.yaml").write_text(json.dumps(content))
    with pytest.raises(ep.EpilabError, match=f"bad.yaml.*{said}"):
        build(file, tmp_path)


def test_strains_coexist_from_the_edge_where_any_mutation_feeds_the_weaker():
    flows = {"S -> A": "1.5*S*A/N", "S -> B": "1.275*S*B/N", "A -> S": "(0.7 + 0.98*tau)*A"}
    flows |= {"A -> B": "0.02*tau*A", "B -> S": "0.7*B"}
    model = {"flows": flows, "infected": ["A", "B"], "rates": {"tau": 0.1}}
    model["start"] = {"S": 19980, "A": 20}
    found = narrate("own-model/bifurcation", model=model, vary="tau", between=[0, 1]).results
    assert found["coexistence"] == [[0, pytest.approx(1.5 * 0.7 / 1.275 - 0.7)]]


def test_a_control_that_takes_the_cases_below_one_person_is_cautioned():
    model = {"flows": {"S -> I": "2*S*I/N", "I -> S": "(1 + u)*I"}, "infected": ["I"]}
    model |= {"rates": {"u": 0}, "start": {"S": 995, "I": 5}}
    given = {"controls": {"u": [0, 4]}, "cost": "I + 5*u^2", "until": 12}
    found = narrate("own-model/optimal_control", model=model, **given)
    assert 0 < found.results["trough"] < 1
    assert "would probably have ended there" in found.text


def test_an_elasticity_of_1_is_printed_without_the_noise_of_its_differences():
    flows = {
        "-> T": "s",
        "T ->": "d*T",
        "T -> I": "k*T*V",
        "I ->": "I",
        "-> V": "p*I",
        "V ->": "23*V",
    }
    model = {"flows": flows, "infected": ["I", "V"], "start": {"T": 1e6, "V": 50}}
    model["rates"] = {"s": 1e4, "d": 0.01, "k": 2.4e-8, "p": 3000}
    text = narrate("own-model/sensitivity", model=model, samples=10).text
    assert "| 10,000 | 1\n" in text and "0.99999" not in text
