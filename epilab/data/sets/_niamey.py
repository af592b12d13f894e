"""The measles outbreak of 2003-04 in Niamey: the weekly table where it is found, or a stand-in.

Both come from Grais et al. (2008), J. R. Soc. Interface 5:67-74. The weekly table is published in
the R package epimdr under the GPL, so it is downloaded and not shipped.
"""

import csv
import os
import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from epilab._cache import cache_folder
from epilab.data.cases._cases import cases_in
from epilab.data.cases._layouts import Options
from epilab.data.cases._time_columns import time_columns
from epilab.data.tables._cells import TOTAL, column_kind, some, words
from epilab.data.tables._table import Table, read_table
from epilab.errors import EpilabError
from epilab.language import plain

NAME = "Niamey.csv"
URL = (
    "https://raw.githubusercontent.com/cran/epimdr/"
    "1c01406a954d9572bf0c092c5b745c9db3681053/data/niamey.rda"
)
SHA256 = "3d4d38dfa0f4e741770e3e3ef051f032d823ba7af8a95494c6d6434e6b955f48"
FORTNIGHTS = (23, 29, 71, 90, 136, 214, 301, 961, 1354, 1996, 1768, 1769, 1540, 457, 170)


@dataclass(frozen=True)
class Niamey:
    """New cases a week, by day."""

    cases: pd.Series
    weekly: bool  # False for the stand-in: the city's totals per fortnight, halved
    source: str  # the file's name, or the stand-in's credit
    districts: pd.DataFrame | None


def niamey(path: str | Path | None = None) -> Niamey:
    """The table at `path`, or Niamey.csv in EPILAB_DATA, data/ or the cache, or the stand-in."""
    found = path or _look_up()
    if found:
        return _weekly(read_table(found))
    days = pd.Index(range(0, 14 * len(FORTNIGHTS), 14), name="day")
    cases = pd.Series(FORTNIGHTS, days, name="cases") / 2
    source = "Grais et al. (2008)"
    cases.attrs = {"source": source, "start": None, "step": 14.0, "notes": []}
    return Niamey(cases, False, source, None)


def _look_up() -> Path | None:
    # We are in the project's folder, in params/ during a build, or in notebooks/<study>/.
    here = Path.cwd()
    folders = [here / "data"]
    if here.parent.name == "notebooks":
        folders.append(here.parent.parent / "data")
    elif not (here / "params").is_dir():
        folders.append(here.parent / "data")
    if given := os.environ.get("EPILAB_DATA"):
        folders.insert(0, Path(given).expanduser())
    for folder in [*folders, cache_folder("data")]:
        try:
            names = sorted(os.listdir(folder))
        except OSError:
            continue
        for name in names:
            if name.lower() == NAME.lower():
                return folder / name
    return None


def _weekly(table: Table) -> Niamey:
    dated, numbered = time_columns(table) if table.lines else ([], [])
    names = _districts(table, dated + numbered)
    if table.lines and not dated and not numbered:
        table = _with_weeks(table, names)
    cases = cases_in(table, Options(names))
    if cases.attrs["step"] != 7:
        raise EpilabError(
            f"{table.path}: the counts are {cases.attrs['step']:g} days apart, but the Niamey "
            "table is weekly. Name its column of time `week`, or get the table with `epilab data`."
        )
    districts = None
    if len(names) > 1:
        parts = [cases_in(replace(table, notes=[]), Options([name])) for name in names]
        districts = pd.DataFrame({part.name: _from_start(part, cases) for part in parts})
    return Niamey(cases.rename("cases"), True, table.path.name, districts)


def _from_start(part: pd.Series, whole: pd.Series) -> pd.Series:
    """A district on the days of the sum, which begins later if another district begins blank."""
    if whole.attrs["start"]:
        lead = (pd.Timestamp(whole.attrs["start"]) - pd.Timestamp(part.attrs["start"])).days
    else:
        lead = round(7 * (whole.attrs["first"] - part.attrs["first"]))
    return pd.Series(part.to_numpy(), part.index - lead).reindex(whole.index)


def _districts(table: Table, timing: list[int]) -> list[str]:
    """The columns to add up: the three districts, or the city's total."""
    named = [name for name in table.header if re.fullmatch(r"cases [123]", words(name))]
    if len(named) == 3:
        return named
    numeric = [
        name
        for j, name in enumerate(table.header)
        if j not in timing and column_kind(table.columns[j]) == "number"
    ]
    if len(numeric) in (2, 4) and numeric[0] == "column 1":  # row numbers, or unnamed weeks
        numeric = numeric[1:]
    totals = [name for name in numeric if words(name) == "tot cases" or TOTAL.fullmatch(name)]
    if len(numeric) - len(totals) == 3 and not named:
        return [name for name in numeric if name not in totals]
    if totals or (len(numeric) == 1 and not named):
        return (totals or numeric)[:1]
    raise EpilabError(
        f"{table.path} is not the Niamey table: it needs rows under cases_1, cases_2 and cases_3, "
        f"and has {some(table.header, 20)}. `epilab data` downloads the table."
    )


def _with_weeks(table: Table, names: list[str]) -> Table:
    """The table with its rows numbered as weeks, but for a last row of totals."""
    columns = [table.columns[table.header.index(name)] for name in names]
    weeks = [str(week) for week in range(1, len(table.lines) + 1)]
    whole = all(cell.isdecimal() for column in columns for cell in column)
    if whole and len(weeks) > 3 and all(sum(map(int, c[:-1])) == int(c[-1]) for c in columns):
        weeks[-1] = "total"
    table.notes.append(plain("The file has no column of time, so each row was taken as a week."))
    return replace(table, header=[*table.header, "week"], columns=[*table.columns, weeks])


def download_niamey(url: str = URL, sha256: str = SHA256) -> Path:
    """Fetch the publisher's file, check it, and keep it in the cache as Niamey.csv."""
    import pooch

    folder = cache_folder("data")
    pooch.get_logger().setLevel("WARNING")
    try:
        original = pooch.retrieve(url, f"sha256:{sha256}", "niamey.rda", folder)
        table = read_table(original)
        # Written aside first, so that a build never finds half a table.
        with tempfile.TemporaryDirectory(dir=folder) as aside:
            with open(Path(aside) / NAME, "w", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows([table.header, *table.rows])
            os.replace(file.name, folder / NAME)
    except (OSError, ValueError) as error:
        why = str(error)
        if "SHA256" in why:
            why = "its checksum is not that of the published table, so it was discarded"
        raise EpilabError(
            f"The Niamey table could not be fetched from {url}: {why[:300].rstrip('.')}. "
            f"Try again later, or put the course's {NAME} in the folder data/ beside params/."
        ) from None
    return folder / NAME
