"""A file as people really save it gives the same series as a clean one."""

import gzip
import unicodedata
from datetime import date, timedelta

import pandas as pd
import pytest
import rdata
from hypothesis import given
from hypothesis import strategies as st

import epilab as ep
from epilab.data import decode, read_table

COUNTS = [3, 40, 250, 1234, 12345, 900, 0]
DATES = [date(2020, 3, 9) + timedelta(i) for i in range(7)]


def table(separator=",", day=date.isoformat, count=str, header=("date", "cases")):
    rows = [header, *((day(d), count(c)) for d, c in zip(DATES, COUNTS, strict=True))]
    return "".join(separator.join(row) + "\n" for row in rows)


def dated(pattern, separator=","):
    return table(separator, lambda day: day.strftime(pattern))


def grouped(mark, separator=";"):
    return table(separator, count=lambda n: '"' + f"{n:,}".replace(",", mark) + '"')


CLEAN = table()
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32")},
    "cp1251": table(header=("Дата", "Випадки")).encode("cp1251"),
    "gzip": gzip.compress(CLEAN.encode()),
    **{f"separator {mark!r}": table(mark) for mark in (";", "\t", "|", " ", "   ", ", ", " ; ")},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",\n", "\n,\n \n")},
    **{
        pattern: dated(pattern, ";")
        for pattern in (
            *("%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y", "%B %d, %Y"),
            *("%a, %d %b %Y", "%Y-%m-%dT23:30:00+01:00", "%m/%d/%Y 5:00 PM", "%G-W%V-%u"),
            *("%d marca %Y r.", "%d березня %Y"),
        )
    },
    "serial dates": table(day=lambda d: str((d - date(1899, 12, 30)).days)),
    "aligned": dated("%d %b %Y", "    "),
    **{f"thousands {mark!r}": grouped(mark) for mark in ",. \xa0'"},
    "quoted thousands": grouped(",", ","),
    "decimal comma": table(";", count=lambda n: f"{n},0"),
    "decimal comma between spaces": table(" ", count=lambda n: f"{n},0"),
    "exponent": table(count=lambda n: f"{n:e}"),
    "capitals": CLEAN.upper(),
    "title": "Cases, by day, in 2020\n\n" + CLEAN,
    "title over semicolons": "Cases, 2020\nDraft, revised\n" + table(";"),
    "title over spaces": "Flu cases\n" + table(" "),
    "details": "Source,Office\nPopulation,763\nExported:,2020-04-01\n\n" + CLEAN,
    "header behind #": "# a remark\n# " + CLEAN,
    "header behind # with spaces": "## a remark\n#" + table(" "),
    "units": HEADER + "(day),(persons)\n" + "".join(ROWS),
    "total": CLEAN + "Total,14772\nSource: office, bureau, 2020\n",
    "total between spaces": table(" ") + "Grand total 14772\n",
    "unlabelled total": CLEAN + ",14772\n",
    "newest first": HEADER + "".join(reversed(ROWS)),
    "two files joined": HEADER + "".join(ROWS[3:]) + HEADER + "".join(ROWS[:3]),
    "overlapping files joined": CLEAN + "".join(ROWS[-2:]),
    "no header": "".join(ROWS),
    "declared separator": "sep=;\n" + table(";"),
    "row numbers": "," + HEADER + "".join(f"{i},{row}" for i, row in enumerate(ROWS)),
    "row names": '"cases"\n' + "".join(f'"{d}" {c}\n' for d, c in zip(DATES, COUNTS, strict=True)),
    "markdown": "| date | cases |\n|---|--:|\n"
    + "".join(f"| {d} | {c} |\n" for d, c in zip(DATES, COUNTS, strict=True)),
    "wide": f"place,{','.join(map(str, DATES))}\nA,{','.join(map(str, COUNTS))}\n",
    "wide serial dates": f"x,{','.join(map(str, range(43899, 43906)))}\nA,{str(COUNTS)[1:-1]}",
    "year, month, day": table(day=lambda d: f"{d:%Y,%m,%d}", header=("year,month,day", "cases")),
}


def assert_clean(cases):
    assert cases.to_dict() == dict(enumerate(COUNTS))
    assert cases.attrs["start"] == "2020-03-09"


@pytest.mark.parametrize("form", FORMS)
def test_text(file, form):
    assert_clean(ep.read_cases(file(FORMS[form], "cases.txt")))


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_spreadsheet_behind_a_cover_sheet(tmp_path, suffix):
    path = tmp_path / f"cases.{suffix}"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Notes": ["none"]}).to_excel(book, sheet_name="Cover", index=False)
        frame = pd.DataFrame({"Date": DATES, "Cases": COUNTS})
        frame.to_excel(book, sheet_name="Counts", index=False, startrow=2, startcol=1)
    assert_clean(ep.read_cases(path))
    assert read_table(path).lines[0] == 4


def test_several_sheets_need_a_choice_and_true_numbers_are_not_in_doubt(tmp_path):
    path = tmp_path / "cases.xlsx"
    with pd.ExcelWriter(path) as book:
        for name in ("North", "South"):
            frame = pd.DataFrame({"day": [1, 2, 3], "cases": [500, 1.234, len(name)]})
            frame.to_excel(book, sheet_name=name, index=False)
    with pytest.raises(ep.EpilabError, match=r"North, South.*--sheet"):
        ep.read_cases(path)
    assert list(ep.read_cases(path, sheet="south")) == [500, 1.234, 5]


def test_r_dates(file):
    # data.frame(onset = as.Date(c("2020-03-09", "2020-03-10")), n = c(3, 40)) in R's text format
    saved = """RDA2 A 2 262402 131840 1026 1 262153 1 d 787 2
        782 2 18330 18331 1026 1 262153 5 class 16 1 262153 4 Date 254 14 2 3 40
        1026 1 262153 5 names 16 2 262153 5 onset 262153 1 n 1026 767 16 1 262153 10 data.frame
        1026 1 262153 9 row.names 13 2 NA -2 254 254"""
    cases = ep.read_cases(file("\n".join(saved.split()) + "\n", "cases.rda"))
    assert (cases.to_dict(), cases.attrs["start"]) == ({0: 3, 1: 40}, "2020-03-09")


def test_r_data_frame(tmp_path):
    frame = pd.DataFrame({"date": pd.array(list(map(str, DATES)), "string"), "cases": COUNTS})
    rdata.write_rda(tmp_path / "cases.rda", {"outbreak": frame})
    assert_clean(ep.read_cases(tmp_path / "cases.rda"))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1250", "Łódź"),
        ("cp1250", "śląskie"),
        ("cp1250", "Plzeň"),
        ("cp1251", "Київ"),
        ("cp1252", "São Paulo"),
        ("cp1252", "Málaga y Logroño"),
    ],
)
def test_one_word_settles_the_code_page(encoding, name):
    assert decode(f"day;{name}\n1;2\n".encode(encoding))[0] == f"day;{name}\n1;2\n"


def test_a_named_encoding_outranks_the_guess(file):
    path = file("day,place,cases\n1,Αθήνα,2\n2,Αθήνα,3\n1,x,9\n", encoding="cp1253")
    with pytest.raises(ep.EpilabError, match="--encoding"):
        ep.read_cases(path, where={"place": "Αθήνα"})
    assert list(ep.read_cases(path, where={"place": "Αθήνα"}, encoding="cp1253")) == [2, 3]


@pytest.mark.parametrize("wanted", ["Łódź", "ŁÓDŹ", "lodz"])
def test_a_label_matches_however_its_accents_are_stored(file, wanted):
    text = unicodedata.normalize("NFD", "day,place,cases\n1,Łódź,2\n2,Łódź,3\n1,x,9\n")
    assert list(ep.read_cases(file(text), where={"Place": wanted})) == [2, 3]


@given(
    st.lists(st.integers(0, 10**9), min_size=2, max_size=20),
    st.sampled_from([",.", ".,", " ,"]),
    st.sampled_from(";\t"),
)
def test_any_amounts_survive_their_marks(tmp_path_factory, cents, marks, separator):
    spelt = [f"{n / 100:,.2f}".translate(str.maketrans(",.", marks)) for n in cents]
    path = tmp_path_factory.mktemp("marks") / "cases.csv"
    path.write_text("".join(f"{a}{separator}{b}\n" for a, b in [("day", "n"), *enumerate(spelt)]))
    assert list(ep.read_cases(path)) == [n / 100 for n in cents]


@pytest.mark.parametrize(
    ("text", "header", "rows"),
    [
        ("name,beta\nbad,oops\nb,0.2\nc,0.3\n", "name beta", ["bad oops", "b 0.2", "c 0.3"]),
        ("Class list\n\nname;title\nx;One, two\ny;\n", "name title", ["x One, two", "y "]),
        ("name,authors\nx,Aa; Bb\ny,Cc; Dd\n", "name authors", ["x Aa; Bb", "y Cc; Dd"]),
        ("title\nReport 1\nReport 2\n", "title", ["Report 1", "Report 2"]),
        ('a,b\n#1 x,"two\nlines"\n', "a b", ["#1 x two\nlines"]),
        ("beta;gamma\n0,5;0,1\n", "beta gamma", ["0,5 0,1"]),
    ],
)
def test_tables_of_text(file, text, header, rows):
    found = read_table(file(text))
    assert (" ".join(found.header), [" ".join(row) for row in found.rows]) == (header, rows)


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_long_file_is_read_as_carefully_as_a_short_one(file, quote):
    lines = [f"{quote}day{quote},n", *(f"{i}, {i % 7}" for i in range(9000))]
    lines[3000:3000] = ["day,n"]
    lines[5000:5000] = ["# 1,2", ","]
    found = read_table(file("\n".join(lines)))
    assert found.rows == [[str(i), str(i % 7)] for i in range(9000)]
    assert (found.lines[2000], found.lines[-1]) == (2002, 9004)
    assert found.notes == ["Comments or repeated headers were skipped (line 3001, 5001)."]
    lines[7000:7002] = ["1", "1,2,3"]
    with pytest.raises(ep.EpilabError, match="line 7002"):
        read_table(file("\n".join(lines)))
