"""The look-up, the stand-in, and the download, which is tried against a server on loopback only."""

import hashlib

import pandas as pd
import pytest
import rdata

from epilab import EpilabError
from epilab.data import download_niamey, niamey

TABLE = "absweek,week,cases_1,cases_2,cases_3\n1,52,2,0,1\n2,1,5,3,0\n3,2,9,4,2\n4,3,6,1,1\n"
SUMS = {0: 3, 7: 8, 14: 15, 21: 8}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    for folder in ("project/params", "project/notebooks/study", "served"):
        (tmp_path / folder).mkdir(parents=True)
    monkeypatch.delenv("EPILAB_DATA", raising=False)
    monkeypatch.setenv("EPILAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path / "project/params")


def test_stand_in():
    found = niamey()
    assert (found.weekly, found.districts) == (False, None)
    assert list(found.cases.index) == list(range(0, 210, 14))
    assert (found.cases.iloc[0], 2 * found.cases.sum()) == (11.5, 10879)


def test_order_of_the_look_up(file, tmp_path, monkeypatch):
    monkeypatch.setenv("EPILAB_DATA", str(tmp_path / "given"))
    for name in ("cache/data/Niamey.csv", "project/data/niamey.csv", "given/NIAMEY.CSV"):
        path = file(TABLE, name)
        assert niamey().source == path.name
    assert niamey(file(TABLE, "mine.txt")).source == "mine.txt"


@pytest.mark.parametrize("folder", [".", "params", "notebooks", "notebooks/study"])
def test_found_from_each_working_folder(file, tmp_path, monkeypatch, folder):
    file(TABLE, "project/data/Niamey.csv")
    monkeypatch.chdir(tmp_path / "project" / folder)
    assert niamey().cases.to_dict() == SUMS


def test_a_given_path_must_exist(file):
    file(TABLE, "project/data/Niamey.csv")
    with pytest.raises(EpilabError, match=r"no file absent\.csv"):
        niamey("absent.csv")


@pytest.mark.parametrize(
    "text",
    [
        TABLE.upper().replace(",", ";"),
        "cases_1,cases_2,cases_3\n2,0,1\n5,3,0\n9,4,2\n6,1,1\n",
        "North\tSouth\tEast\n2\t0\t1\n5\t3\t0\n9\t4\t2\n6\t1\t1\n22\t8\t4\n",
        "2,0,1\n5,3,0\n9,4,2\n6,1,1\n",
        '"","V1","V2","V3"\n"1",2,0,1\n"2",5,3,0\n"3",9,4,2\n"4",6,1,1\n',
        "week a b c total\n4 6 1 1 8\n3 9 4 2 15\n2 5 3 0 8\n1 2 0 1 3\n",
    ],
)
def test_other_ways_to_save_the_districts(file, text):
    found = niamey(file(text))
    assert found.cases.to_dict() == SUMS
    assert list(found.districts.sum()) == [22, 8, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [("week,a,b\n1,2,3\n2,3,4\n", "not the Niamey table"), ("day,n\n1,2\n2,3\n", "weekly")],
)
def test_another_table_is_refused(file, text, message):
    with pytest.raises(EpilabError, match=message):
        niamey(file(text))


def test_download_fills_the_cache(file, tmp_path, url):
    served = tmp_path / "served/niamey.rda"
    rdata.write_rda(served, {"niamey": pd.read_csv(file(TABLE))})
    download_niamey(url, hashlib.sha256(served.read_bytes()).hexdigest())
    assert niamey().cases.to_dict() == SUMS


def test_the_published_file_has_the_built_in_checksum(real_data, file, url):
    file((real_data / "niamey.rda").read_bytes(), "served/niamey.rda")
    download_niamey(url)
    assert list(niamey().districts.sum()) == [5920, 4313, 647]
    assert niamey().cases.equals(niamey(real_data / "Niamey.csv").cases)


@pytest.mark.parametrize(("name", "message"), [("niamey.rda", "checksum"), ("other", "404")])
def test_a_failed_download_leaves_nothing(file, tmp_path, url, name, message):
    file(TABLE, f"served/{name}")
    with pytest.raises(EpilabError, match=message):
        download_niamey(url)
    assert not list((tmp_path / "cache/data").iterdir())
