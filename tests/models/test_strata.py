"""Models in groups, and their matrices of contacts."""

import pickle

import numpy as np
import pandas as pd
import pytest
from declared import HARD, MODELS

import epilab as ep
from epilab import models
from epilab.models._contacts import contact_matrix

CONTACTS = [[12, 6, 0.6], [2, 9, 1.5], [0.6, 4.5, 3]]
SIR = ep.model("sir")


def test_three_ages():
    model = ep.stratify(SIR, groups=["a", "b", "c"], contacts=CONTACTS)
    rates, start = {"beta": 0.03, "gamma": 0.2}, {"S_a": 2e5, "S_b": 599990, "I_b": 10, "S_c": 2e5}
    assert ep.r0(model, rates, start=start) == pytest.approx(2.191108, rel=1e-6)
    end = ep.solve(pickle.loads(pickle.dumps(model)), rates, start, 1000, 1000).iloc[-1]
    assert list(end[["R_a", "R_b", "R_c"]]) == pytest.approx([181243.6, 455969.7, 114748.3], 1e-6)
    assert models.pooled(model, end)["R"] == pytest.approx(751961.6, rel=1e-6)


@pytest.mark.filterwarnings("error")
def test_contacts_that_are_not_reciprocal_are_warned_of():
    ep.stratify(SIR, list("abc"), CONTACTS, sizes=[1, 3, 1])
    ep.stratify(SIR, list("abc"), np.transpose(CONTACTS))
    with pytest.warns(UserWarning, match="b has more with a than a has with b"):
        ep.stratify(SIR, list("abc"), np.transpose(CONTACTS), sizes=[1, 3, 2])
    with pytest.warns(UserWarning, match="at any sizes"):
        ep.stratify(SIR, list("abc"), [[1, 2, 1], [1, 1, 2], [2, 1, 1]])


def test_a_rate_of_each_group():
    model = ep.stratify(SIR, ["young", "old"], [[12, 3], [2, 6]], rates=["gamma"])
    assert set(model.rates) == {"beta", "gamma_young", "gamma_old"}
    rates = {"beta": 0.03, "gamma_young": 0.2, "gamma_old": 0.1}
    generation = 0.03 * np.array([[12, 3], [2, 6]]) / [0.2, 0.1]
    found = ep.r0(model, rates, start={"S_young": 400, "S_old": 600})
    assert found == pytest.approx(max(np.linalg.eigvals(generation)))


@pytest.mark.parametrize("name", [*MODELS, *HARD])
def test_like_groups_that_mix_in_any_way_are_the_model_itself(name):
    base, rates, start = models.scenario((MODELS | HARD)[name])
    rates.pop("N", None)
    model = ep.stratify(base, ["0-4", "75+"], [[0.7, 0.3], [0.1, 0.9]])
    both = {f"{x}_{group}": size for x, size in start.items() for group in ("0_4", "75")}
    until = 5 / max(1, *rates.values()) ** 0.5
    run, expected = ep.solve(model, rates, both, until, 1), ep.solve(base, rates, start, until, 1)
    assert np.allclose(models.pooled(model, run), 2 * expected, rtol=1e-6)


@pytest.mark.parametrize("name", ["seir", "sirs", "vector", "the dead", "superinfection"])
def test_their_equilibria_are_the_models_own(name):
    base, rates, start = models.scenario((MODELS | HARD)[name])
    model = ep.stratify(base, ["a", "b"], [[0.7, 0.3], [0.1, 0.9]])
    both = {f"{x}_{group}": size for x, size in start.items() for group in "ab"}
    table = models.pooled(model, ep.equilibria(model, rates, start=both))
    expected, names = ep.equilibria(base, rates, start=start), list(base.compartments)
    assert np.allclose(table[names], 2 * expected[names], rtol=1e-6, equal_nan=True)
    assert list(table.stable) == list(expected.stable)


@pytest.mark.parametrize(
    "text",
    [
        "12,3.5\n2,6\n",
        "young,old\n12,3.5\n2,6\n",
        ",young,old\nyoung,12,3.5\nold,2,6\n",
        '"young","old"\n"young",12,3.5\n"old",2,6\n',
        "\ufeffContacts a day\r\n\r\nage;old;young;Total\r\n"
        "young;3,5;12;15,5\r\nold;6;2;8\r\nTotal;9,5;14;23,5\r\nSource: a survey\r\n",
        "young\t12\t3.5\nold\t2\t6\n",
        ",1,2\n1,12,3.5\n2,2,6\n",
        "0,1\n12,3.5\n2,6\n",
        "# POLYMOD\n12 3.5\n2 6\n",
        "V1,V2\n12,3.5\n2,6\n",
    ],
)
def test_a_matrix_as_people_save_it(text, tmp_path):
    (file := tmp_path / "contacts.csv").write_text(text, "utf-8", newline="")
    assert contact_matrix(file, ["young", "old"]).to_numpy().tolist() == [[12, 3.5], [2, 6]]


def test_a_workbook_names_the_groups(tmp_path):
    table = pd.DataFrame(CONTACTS, ["0-19", "20-64", "65+"], ["0-19", "20-64", "65+"])
    table.to_excel(file := tmp_path / "contacts.xlsx", startrow=2, startcol=1)
    assert ep.stratify(SIR, contacts=file) == ep.stratify(SIR, contacts=table)
    assert ep.stratify(SIR, contacts=file).compartments[-1] == "R_65"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (
            {"contacts": [[1, 2, 3], [1, 2, 3]]},
            "`contacts` has 2 rows of 3 entries, but there are 2",
        ),
        ({"contacts": [[1, -2], [1, 2]]}, "`contacts` has -2 in row 1, column 2"),
        ({"contacts": 5}, "`contacts` is 5, not a matrix"),
        ({"contacts": "nowhere.csv"}, "There is no file nowhere.csv"),
        ({"groups": ["a+", "a-"]}, "`groups`.*its own letters"),
        ({"rates": ["gama"]}, "`rates` lists 'gama'.*Did you mean gamma"),
    ],
)
def test_bad_groups_are_named(change, said):
    with pytest.raises(ep.EpilabError, match=said):
        ep.stratify(SIR, **{"groups": ["a", "b"], "contacts": [[1, 2], [2, 1]]} | change)


@pytest.mark.parametrize(("split", "name"), [([], "gamma"), (["gamma"], "gamma_b")])
def test_groups_keep_a_rates_upper_limit(split, name):
    base = ep.model("sird-feedback-power")
    model = ep.stratify(base, groups=["a", "b"], contacts=[[1, 1], [1, 1]], rates=split)
    rates = dict.fromkeys(model.rates, 0.1) | {name: 1.5}
    with pytest.raises(ep.EpilabError, match=name):
        ep.solve(model, rates, {"S_a": 99, "I_a": 1, "S_b": 99, "I_b": 1}, until=1, step=1)
