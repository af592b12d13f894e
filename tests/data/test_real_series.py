"""Published files read as their sources describe them."""

import pytest

import epilab as ep

JHU = "time_series_covid19_confirmed_global.csv"


@pytest.fixture
def read(real_data):
    return lambda name, *args, **options: ep.read_cases(
        real_data / "series" / name, *args, **options
    )


def test_boarding_school_with_row_names(read):
    cases = read("bsflu_data.txt", "B")
    assert (list(cases.index), cases.sum()) == (list(range(14)), 1540)
    assert cases.attrs["start"] == "1978-01-22"
    assert read("bsflu_data.txt", "B", time="day").equals(cases)
    with pytest.raises(ep.EpilabError, match=r"B, C\. .*--column"):
        read("bsflu_data.txt")


def test_zika_with_absent_days(read):
    cases = read("zika_girardot_2015.csv")
    assert (len(cases), cases.sum(), cases.index[-1]) == (93, 1936, 95)
    assert cases.attrs["start"] == "2015-10-19"
    assert sum(b - a - 1 for a, b in cases.attrs["gaps"]) == 3


def test_ebola_with_blanks_and_falling_totals(read):
    cases = read("Ebola_outbreak_West_Africa_data.csv", "Guinea_Cases")
    assert (len(cases), cases.iloc[0], cases.iloc[-1]) == (53, 49, 607)
    assert len(cases.attrs["falls"]) == 6
    assert any("running total" in note and "2014-05-10" in note for note in cases.attrs["notes"])


def test_italy_with_timestamps(read):
    cases = read("dpc-covid19-ita-andamento-nazionale.csv", "nuovi_positivi")
    assert (list(cases.index), cases.sum()) == (list(range(373)), 2_958_938)
    assert cases.attrs["notes"] == []


def test_dates_as_columns(read):
    korea = read(JHU, where={"Country/Region": "Korea, South"})
    assert (list(korea.index), korea.iloc[-1]) == (list(range(64)), 9137)
    australia = read(JHU, where={"Country/Region": "Australia"})
    assert australia.iloc[-1] == 2364
    assert "up to 8" in australia.attrs["notes"][0]


def test_bombay_in_excel(read):
    cases = read("curve-plague-bombay.xlsx")
    assert (len(cases), cases.sum(), cases.max(), cases.idxmax()) == (35, 8939, 925, 19 * 7)


def test_one_day_is_no_series(read):
    with pytest.raises(ep.EpilabError, match=r"one day only.*dolnośląskie.*łódzkie"):
        read("20220110074512_rap_rcb_woj_eksport.csv")


@pytest.mark.parametrize("name", ["Niamey.csv", "niamey.rda"])
@pytest.mark.parametrize("time", [None, "absweek", "week"])
def test_niamey_by_either_column_of_weeks(real_data, name, time):
    cases = ep.read_cases(real_data / name, ["cases_1", "cases_2", "cases_3"], time)
    assert (list(cases.index), cases.sum()) == (list(range(0, 217, 7)), 5920 + 4313 + 647)
    assert cases.iloc[0] == 11
