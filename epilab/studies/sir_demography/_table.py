"""The Niamey counts as the plain CSV file that the course code reads."""

import io
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from epilab.course.sir_demography import read_cases
from epilab.data.sets._niamey import Niamey, _look_up
from epilab.errors import EpilabError
from epilab.show._output import emit


def niamey_table(niamey: Niamey, path: str | None, population: float) -> io.StringIO:
    """The file itself if pandas reads it right, or else its counts in that form.

    The code file reads the first kind from beside itself, and contains the second.
    """
    cases = niamey.cases.dropna()
    if not 0 < cases.iloc[0] < population:
        raise EpilabError(
            f"The first count is {cases.iloc[0]:g}, and is taken as I(0), so it must be above 0 "
            "and below `population`. Begin the table at the first case, or raise `population`."
        )
    name, text = "", _tidy(cases, niamey.districts)
    with suppress(Exception):  # whatever pandas makes of a file in another form
        file = Path(path or _look_up() or "")
        typed = file.read_bytes().decode()
        stream: Any = io.StringIO(typed)
        if file.suffix.lower() == ".csv" and _pairs(read_cases(stream)) == _pairs(cases):
            name, text = file.name, typed
    emit({"kind": "data", "name": name, "text": text}, {"text/plain": ""})
    return io.StringIO(text)


def _pairs(cases: pd.Series) -> list[tuple[float, float]]:
    return [(float(day), float(count)) for day, count in cases.items()]


def _tidy(cases: pd.Series, districts: pd.DataFrame | None) -> str:
    table = cases.to_frame()
    if districts is not None and (districts.sum(axis=1, skipna=False)[cases.index] == cases).all():
        table = districts.loc[cases.index]
    weeks = pd.Index([round(day / 7) + 1 for day in cases.index], name="absweek")
    names = [f"cases_{k}" for k in range(1, table.shape[1] + 1)]
    table = pd.DataFrame(table.to_numpy(), weeks, names)
    return table.to_csv(float_format="%.15g", lineterminator="\n")
