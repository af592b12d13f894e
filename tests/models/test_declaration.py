"""Bad declarations are refused with the flow and the cause, and odd ones are read as meant."""

import pickle

import pytest
import sympy
from declared import MODELS, SIR
from reporting import ROOT

import epilab as ep
from epilab import models
from epilab.models._tex import tex
from epilab.report.plan._plan import plan


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("gamma", "drain an empty"),
        ("gamma*S", "drain an empty"),
        ("gamma*I + 1e-9", "drain an empty"),
        ("gamma*I + max(0, t - 5000)", "drain an empty"),
        ("gamma/I", "drain an empty"),
        ("(I + 9)^(I + 9)^(I + 9)^(I + 9)", "drain an empty"),
        ("exp(exp(exp(exp(I + a))))", "drain an empty"),
        ("__import__('os').getcwd()", "not allowed"),
        ("I.real", "not plain arithmetic"),
        ("(lambda: I)()", "not allowed"),
        ("I if gamma else 0", "cannot read"),
        ("eval(I)", "eval is not a function"),
        ("gamma(I)", r"write gamma\*"),
        ("gamma I", "each product"),
        ("0,5*I", "decimals with a point"),
        ("exp(0,5)*I", "decimals with a point"),
        ("I/0", "no finite"),
        ("I*sqrt(-1)", "no finite"),
        ("I*1e999", "no finite"),
        ("I*exp(exp(exp(10)))", "no finite"),
        ("I*9**9**9", "at most 100"),
        ("I*((a + b)^99)^99", "at most 100"),
        ("I*((9^99)^99)^99", "too large"),
        ("I*" + "a*" * 600 + "a", "longer than 1000"),
        ("I*" + "sin(" * 60 + "a" + ")" * 60, "nested"),
        ("min(I" + ", a" * 20 + ")", "2 to 10"),
        (None, "not a formula"),
    ],
    ids=lambda x: str(x)[:25],
)
def test_a_bad_formula_is_refused_with_its_flow(formula, cause):
    with pytest.raises(ep.EpilabError, match=f"Flow 'I -> R'.*{cause}"):
        ep.Model(SIR | {"I -> R": formula})


def test_nothing_of_a_formula_is_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ep.EpilabError):
        ep.Model({"I ->": "I*open('made', 'w').write('x')"})
    assert not list(tmp_path.iterdir())


def test_helpers_cannot_double_a_formula_for_ever():
    helpers = {"h0": "a"} | {f"h{k + 1}": f"sin(h{k}) + cos(h{k})" for k in range(60)}
    with pytest.raises(ep.EpilabError, match="over 2000 parts"):
        ep.Model({"I ->": "I*h60"}, helpers=helpers)


@pytest.mark.parametrize(
    "formula",
    [
        *("min(v, I)", "1 - exp(-I)", "I*a + I*b", "a*I^k", "log(1 - c)*(exp(-I) - 1)", "0"),
        "I*(" + " + ".join(f"a{k}" for k in range(100)) + ")",
    ],
    ids=lambda x: x[:25],
)
def test_a_flow_that_stops_with_its_source_is_accepted(formula):
    assert ep.Model({"I ->": formula}).compartments == ("I",)


def test_names_that_python_or_sympy_reserve_are_plain_names():
    names = ["lambda", "h", "math", "None", "E", "Q", "gamma", "float", "x1", "β", "r₀", "ﬁ", "fi"]
    model = ep.Model({"I -> O": "I*(" + " + ".join(names) + ")"})
    rates = {name: 2.0**-k for k, name in enumerate(names)}
    assert model.rates == tuple(names)
    assert pickle.loads(pickle.dumps(model)) == model
    run = ep.solve(model, rates, {"I": 1}, 1, 1, "mickens")
    assert run["I"][1] == pytest.approx(1 / (1 + sum(rates.values())), rel=1e-14)


def test_names_and_signs_print_as_in_a_textbook():
    names = ["β₁", "Lambda", "Iv", "r0", "contact_rate", "одужалі", "_w1"]
    expected = [r"\beta_{1}", r"\Lambda", "I_{v}", "r_{0}", r"\mathrm{contact\_rate}"]
    assert list(map(tex, names)) == [*expected, r"\text{одужалі}", "w_{1}"]
    beta, p = sympy.symbols("beta p")
    assert tex(-beta * (p - 1)) == r"\beta \left(1 - p\right)"
    assert tex(-beta / (p - 1)) == r"\frac{\beta}{1 - p}"


def test_stopping_the_clock_renames_only_t():
    model = ep.Model({"I ->": "t_0*theta*sqrt(t)*I"})
    stopped, rates = models.frozen(model, {"t_0": 1, "theta": 2}, at=9)
    assert stopped.autonomous
    assert rates == {"t_0": 1, "theta": 2, "t_1": 9}
    assert stopped.flows[0].rate.subs(rates) == 6 * sympy.Symbol("I")


@pytest.mark.parametrize("name", MODELS)
def test_the_examples_are_accepted(name):
    model, rates, _start = models.scenario(MODELS[name])
    assert set(model.rates) == set(rates) - {"N"}


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("beta*S*I/N", "betta*S*I/N", "S -> E", "'S -> E' uses betta.*Did you mean beta"),
        ("sigma: 0.2, ", "", "E -> I", "'E -> I' uses sigma.*Give it a value"),
        ("R ->: mu*R", "R ->: mu*S", "R ->:", "'R ->'.*drain an empty"),
        ("gamma*I", "gamma*I.real", "I -> R", "'I -> R'.*not plain arithmetic"),
        ("gamma*I", "I*9**9**9", "I -> R", "'I -> R'.*at most 100"),
        ("sigma*E", "(sigma - 1)*E", "E -> I", "'E -> I' is negative"),
        ("mu*N ", "mu*N/R ", "-> S:", "'-> S' is not a finite number"),
        ("I -> R:", "I > R:", "I > R", "name it 'S -> I'"),
        ("[E, I]", "[E, J]", "infected:", "'J', which is no compartment"),
        ("infected:", "infectd:", "infectd", "Did you mean infected"),
        ("mu: 0.004", "mu: -1", "rates:", "mu is -1"),
        ("mu: 0.004", "mu: 0.004, nu: 1", "rates:", "no rate 'nu'"),
        ("I: 2}", "Z: 2}", "start:", "'Z', which is no compartment"),
        ("sweep: ", "sweep: bta ", "sweep:", "Did you mean beta"),
        ("helpers: {}", "helpers: {a: b, b: a}", "helpers:", "in a circle"),
        ("helpers: {}", "helpers: {a: 2*typo}", "helpers:", "Helper 'a' uses typo"),
    ],
)
def test_a_file_is_refused_at_the_line_while_it_is_planned(tmp_path, old, new, line, cause):
    text = (ROOT / "params" / "own-model.yaml").read_text("utf-8").replace(old, new, 1)
    file = tmp_path / "mine.yaml"
    file.write_text(text, "utf-8")
    number = next(k for k, row in enumerate(text.splitlines(), 1) if line in row)
    with pytest.raises(ep.EpilabError, match=rf"mine.yaml, line {number}\b.*{cause}"):
        plan(file)
