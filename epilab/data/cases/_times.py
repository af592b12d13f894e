"""A column of dates, weeks or plain numbers, as days."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from epilab.data.tables._cells import DATE, MONTH, UNITS, YEAR, column_kind, kind, says
from epilab.data.tables._dates import ORDERS, is_week, open_order, parse_date
from epilab.data.tables._numbers import parse_number
from epilab.errors import EpilabError
from epilab.language import number, plain

WEEKS = ("iso", "mmwr")
DAYS = {"day": 1, "week": 7, "fortnight": 14}
NUMBERED = re.compile(rf"({'|'.join(UNITS.values())}|w|d|dzień|tydzień)[ _.]?(?P<n>\d+)", re.I)
_YEAR_WEEK = re.compile(r"((?:19|20)\d\d)[-/_ ]?(\d\d)|((?:19|20)\d\d)[-/_ ](\d)")
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal()
_UNIX_EPOCH = date(1970, 1, 1).toordinal()
Fault = Callable[[int, str], EpilabError]


@dataclass(frozen=True)
class Times:
    """Each cell's time in days, NaN where it has none. Dated days are calendar ordinals."""

    days: np.ndarray
    dated: bool
    unit: str = "day"

    def label(self, day: float) -> str:
        """A time as the file's reader knows it."""
        if self.dated:
            return date.fromordinal(int(day)).isoformat()
        n = number(day / DAYS[self.unit], ".10g")
        if self.unit == "day":
            return plain("day {{n}}", n=n)
        return plain("week {{n}}", n=n) if self.unit == "week" else plain("fortnight {{n}}", n=n)


def unit_in(name: str) -> str | None:
    return next((unit for unit, pattern in UNITS.items() if says(name, pattern)), None)


def holds_dates(name: str, cells: Sequence[str]) -> bool:
    """Whether the column holds dates, be they written as numbers."""
    found = column_kind(cells)
    if found != "number" or not says(name, f"{DATE}|day|time"):
        return found == "date"
    sample = [cell for cell in (*cells[:20], *cells[-20:]) if kind(cell) == "number"]
    serials = says(name, DATE)  # day 43000 of a long simulation is no date
    return all(_numeric_date(cell) and (serials or len(cell) >= 8) for cell in sample)


def _numeric_date(cell: str) -> int | None:
    """The ordinal of 20200305, of a spreadsheet's serial number, or of a Unix time."""
    value = parse_number(cell, "point") or parse_number(cell, "comma") or 0
    if 10_000 <= value < 80_000:
        return _SPREADSHEET_EPOCH + int(value)
    if 5e8 <= value < 4e9:
        return _UNIX_EPOCH + int(value // 86400)
    digits = f"{value:.0f}"
    found = parse_date(f"{digits[:4]}-{digits[4:6]}-{digits[6:]}") if len(digits) == 8 else None
    return found.toordinal() if found else None


def parse_times(
    name: str,
    cells: Sequence[str],
    fault: Fault,
    notes: list[str],
    unit: str | None,
    order: str | None,
    weeks: str | None,
) -> Times:
    """The times in a column of this name."""
    distinct = list(dict.fromkeys(cells))
    weekly = (unit or unit_in(name)) == "week"
    sample = [cell for cell in distinct[:200] if cell[:1].isdigit()]
    weeks = weeks or ("mmwr" if says(name, r"mmwr\w*|cdc") else None)
    if weekly and sample and all(map(_YEAR_WEEK.fullmatch, sample)):
        spelt = [_YEAR_WEEK.sub(r"\1\3-W\2\4", cell) for cell in distinct]
        weeks = weeks or ("iso" if says(name, r"iso\w*") else None)
        days = _ordinals(spelt, "day-first", notes, weeks)
        return Times(_spread(cells, distinct, days), True, "week")
    if holds_dates(name, cells):
        if column_kind(cells) == "number":
            days = [_numeric_date(cell) for cell in distinct]
            if sample and len(sample[0].split(".")[0]) == 5:
                notes.append(plain("The dates were read as a spreadsheet's serial numbers."))
        else:
            order = order or _order(distinct, lambda cell, why: fault(cells.index(cell), why))
            days = _ordinals(distinct, order, notes, weeks)
        return Times(_spread(cells, distinct, days), True)
    return _numbered(name, cells, distinct, fault, notes, unit)


def _spread(cells: Sequence[str], distinct: list[str], days: Sequence[float | None]) -> np.ndarray:
    known = {cell: np.nan if day is None else day for cell, day in zip(distinct, days, strict=True)}
    return np.fromiter(map(known.__getitem__, cells), float, len(cells))


def _ordinals(
    cells: list[str], order: str, notes: list[str], weeks: str | None
) -> list[int | None]:
    """Weeks are ISO's unless `weeks` says otherwise, or only the CDC's make a full run of them."""

    def days(sundays: bool) -> list[int | None]:
        dates = (parse_date(cell, order, sundays) for cell in cells)
        return [found.toordinal() if found else None for found in dates]

    def gaps(found: list[int | None]) -> int:
        return int((np.diff(np.unique([x for x in found if x])) != 7).sum())

    iso = days(weeks == "mmwr")
    if weeks or not any(map(is_week, cells[:200])):
        return iso
    mmwr = days(True)
    if mmwr.count(None) < iso.count(None):
        notes.append(
            plain("The file has a week 53 that ISO weeks lack, so its weeks begin on Sundays.")
        )
    elif mmwr.count(None) == iso.count(None) and gaps(mmwr) < gaps(iso):
        notes.append(
            plain(
                "ISO weeks would leave a gap at the new year, so the weeks were read as the CDC's, "
                "which begin on Sundays (--weeks iso changes that)."
            )
        )
    else:
        return iso
    return mmwr


def _order(cells: list[str], fault: Callable[[str, str], EpilabError]) -> str:
    """The order of day, month and year, where the column itself settles it."""
    shapes = {cell: parts for cell in cells if (parts := open_order(cell))}
    if not shapes:
        return "day-first"
    dates = {order: [parse_date(cell, order) for cell in shapes] for order in ORDERS}
    fewest = min(found.count(None) for found in dates.values())
    possible = [order for order in ORDERS if dates[order].count(None) == fewest]
    years = {order: len({day.year for day in dates[order] if day}) for order in possible}
    if len(possible) > 1 and years.get("year-first", 0) >= years[possible[0]]:
        possible.remove("year-first")  # rare, so a rival only where it keeps to fewer years
    dotted = all(parts[2] == "." and parts[0][0] != "x" for parts in shapes.values())
    if dotted and "day-first" in possible and "month-first" in possible:
        possible.remove("month-first")  # no country writes that with dots
    if not fewest:
        for at, cell in enumerate(shapes):
            if len({dates[order][at] for order in possible}) > 1:
                ways = (f"{dates[order][at]} (--dates {order})" for order in possible)
                raise fault(cell, f"{cell} may be {' or '.join(ways)}. Say which.")
    return possible[0]


def _numbered(
    name: str,
    cells: Sequence[str],
    distinct: list[str],
    fault: Fault,
    notes: list[str],
    unit: str | None,
) -> Times:
    """Times such as 3 and "week 3"."""
    numbers = [float(cell) if cell.isdecimal() else _number_in(cell) for cell in distinct]
    prefix = next(filter(None, map(NUMBERED.fullmatch, distinct[:20])), None)
    unit = unit or (prefix and unit_in({"w": "week", "d": "day"}.get(prefix[1].lower(), prefix[1])))
    unit = unit or unit_in(name)
    if not unit and are_years(numbers):
        notes.append(plain("The times were read as years with decimals (--unit changes that)."))
        return Times(_from_years(_spread(cells, distinct, numbers)), False)
    if not unit and says(name, f"{MONTH}|{YEAR}|years|hours?"):
        raise fault(0, f"{name} is not in days, weeks or fortnights. Give dates, such as 2020-03.")
    if not unit:
        notes.append(
            plain("The file names no unit of time, so days were assumed (--unit changes that).")
        )
    values = _spread(cells, distinct, numbers)
    if unit == "week":
        values = _past_new_year(values, notes)
    return Times(values * DAYS[unit or "day"], False, unit or "day")


def are_years(numbers: Sequence[float | None]) -> bool:
    """Whether these are times such as 1950.9615, which would otherwise be hours apart."""
    known = np.unique([x for x in numbers if x is not None])
    return len(known) > 1 and 1500 < known[0] < known[-1] < 2200 and np.diff(known).min() < 0.3


def _from_years(years: np.ndarray) -> np.ndarray:
    """Days from the first. A year of 52 or 26 even rows is one of weeks or fortnights."""
    known = np.unique(years[~np.isnan(years)])
    spacings = np.diff(known)
    step = spacings[spacings < 1.5 * spacings.min()].mean()
    for days in (1, 7, 14, 28):
        if abs(365.25 * step / days - 1) < 0.04:
            rows = np.append(0, np.cumsum(np.round(spacings / step)))
            return days * np.interp(years, known, rows)
    return np.round(365.25 * (years - known[0]))


def _number_in(cell: str) -> float | None:
    if found := NUMBERED.fullmatch(cell):
        return float(found["n"])
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        return parse_number(cell, "point")
    return parse_number(cell.replace(",", "."), "point")


def _past_new_year(weeks: np.ndarray, notes: list[str]) -> np.ndarray:
    """Calendar weeks that run 51, 52, 1, 2 as 51, 52, 53, 54."""
    known = weeks[~np.isnan(weeks)]
    if len(known) < 3 or known.min() < 1 or known.max() > 53:
        return weeks
    if (np.diff(known) < 0).sum() > (np.diff(known) > 0).sum():
        known = known[::-1]
    changes = np.diff(known)[np.diff(known) != 0]
    wraps = (changes <= -45) & (known[0] > known.min() + 3)
    if not wraps.any() or ((changes < 0) & ~wraps).any():
        return weeks
    length = max(52, known.max())
    notes.append(
        plain("The week numbers start again after {{n}}; they were counted on.", n=int(length))
    )
    return np.where(weeks < known[0], weeks + length, weeks)
