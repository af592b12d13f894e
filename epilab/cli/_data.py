"""`epilab read` and `epilab data`, and the options that `epilab fit` shares with the first."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from epilab import data as readers
from epilab.errors import EpilabError


def _option(name: str, value: str, text: str) -> Any:
    return typer.Option(name, metavar=value, help=text, rich_help_panel="Reading the file")


File = Annotated[Path, typer.Argument(metavar="FILE", help="A text table, spreadsheet or .rda.")]
Column = Annotated[
    list[str] | None,
    _option("--column", "NAME", "The counts. Repeat it to add columns; 'rows' counts the rows."),
]
Time = Annotated[str | None, _option("--time", "NAME", "The column of dates or time numbers.")]
Where = Annotated[
    list[str] | None, _option("--where", "NAME=VALUE", "Keep only such rows. May be repeated.")
]
Unit = Annotated[str | None, _option("--unit", "UNIT", "Of time numbers: day, week or fortnight.")]
Dates = Annotated[str | None, _option("--dates", "ORDER", "day-first, month-first or year-first.")]
Decimal = Annotated[str | None, _option("--decimal", "MARK", "The decimal mark: point or comma.")]
Encoding = Annotated[str | None, _option("--encoding", "NAME", "Such as utf-8 or cp1250.")]
Sheet = Annotated[str | None, _option("--sheet", "NAME", "The sheet, or the data frame of a .rda.")]
Weeks = Annotated[str | None, _option("--weeks", "RULE", "How weeks are numbered: iso or mmwr.")]
Duplicates = Annotated[
    str | None, _option("--duplicates", "RULE", "For rows of one time: sum, first or last.")
]


def reading(
    column: list[str] | None, where: list[str] | None, **others: str | None
) -> dict[str, Any]:
    """The options that were given, as keywords of `read_cases`."""
    wanted: dict[str, list[str]] = {}
    for condition in where or []:
        name, equals, value = condition.partition("=")
        if not equals:
            raise EpilabError(
                f'--where {condition} needs a column and a value: --where "region=A".'
            )
        wanted.setdefault(name.strip(), []).append(value.strip())

    def single(values: list[str]) -> str | list[str]:
        return values[0] if len(values) == 1 else list(values)

    options = {
        "column": single(column or []),
        "where": {name: single(values) for name, values in wanted.items()},
        **others,
    }
    return {name: value for name, value in options.items() if value}


def read(
    file: File,
    column: Column = None,
    time: Time = None,
    where: Where = None,
    unit: Unit = None,
    dates: Dates = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    duplicates: Duplicates = None,
    weeks: Weeks = None,
) -> None:
    """Print a case file's series as it is read, as CSV: day,count."""
    options = reading(
        column,
        where,
        time=time,
        unit=unit,
        dates=dates,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        duplicates=duplicates,
        weeks=weeks,
    )
    cases = readers.read_cases(file, **options)
    print("day,count")
    pairs = zip(cases.index.tolist(), cases.tolist(), strict=True)
    sys.stdout.writelines(f"{day:.15g},{count:.15g}\n" for day, count in pairs)
    start = [f"Day 0 is {cases.attrs['start']}."] if cases.attrs["start"] else []
    for note in start + cases.attrs["notes"]:
        print(note, file=sys.stderr)


def data(
    url: Annotated[
        str | None, typer.Option(help="A mirror of niamey.rda; its checksum must be the same.")
    ] = None,
) -> None:
    """Download the weekly Niamey table. Nothing else in epilab uses the internet."""
    path = readers.download_niamey(url) if url else readers.download_niamey()
    print(f"The weekly Niamey table (Grais et al. 2008; R package epimdr, GPL-3) is in {path}")
