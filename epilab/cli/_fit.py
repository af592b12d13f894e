"""`epilab fit`: from a case file to a parameter file, and on to its report."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from epilab._choices import CountKind, Loss
from epilab.cli import _data
from epilab.cli._report import Engine, build_report
from epilab.language import LANGUAGES

Language = Literal[*LANGUAGES]  # type: ignore[valid-type]


def _option(value: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=value, help=text)


def fit(
    file: _data.File,
    kind: Annotated[CountKind, typer.Option(help="People ill now, new cases, or a running total.")],
    population: Annotated[
        str | None, _option("N", "The people at risk, such as 6e7. Without it, no model is fitted.")
    ] = None,
    column: _data.Column = None,
    time: _data.Time = None,
    where: _data.Where = None,
    unit: _data.Unit = None,
    dates: _data.Dates = None,
    decimal: _data.Decimal = None,
    encoding: _data.Encoding = None,
    sheet: _data.Sheet = None,
    duplicates: _data.Duplicates = None,
    since: Annotated[str | None, _option("DAY", "The first date or day number to use.")] = None,
    until: Annotated[str | None, _option("DAY", "The last date or day number to use.")] = None,
    period: Annotated[float | None, _option("DAYS", "What a row of incidence covers.")] = None,
    model: Annotated[str, _option("NAME", "A built-in model.", "--model")] = "sir",
    observe: Annotated[str | None, _option("WHAT", "A compartment or flow: 'I -> R'.")] = None,
    loss: Annotated[Loss, typer.Option(help="The noise in the counts.")] = "negative-binomial",
    fix: Annotated[
        list[str] | None, _option("NAME=VALUE", "A known value: gamma=1/7. May be repeated.")
    ] = None,
    estimate: Annotated[
        list[str] | None, _option("NAME", "Also estimate an initial value, or reporting.")
    ] = None,
    holdout: Annotated[int | None, _option("N", "The last counts to test a forecast on.")] = None,
    weeks: _data.Weeks = None,
    serial: Annotated[
        str | None, _option("MEAN,SD", "The serial interval in days, for Rt.")
    ] = None,
    imported: Annotated[
        str | None, _option("NAME", "The column of imported cases, for Rt.")
    ] = None,
    incomplete: Annotated[
        int | None, _option("N", "The newest rows to leave out; else those that look incomplete.")
    ] = None,
    ahead: Annotated[int | None, _option("N", "The rows to forecast.")] = None,
    prior: Annotated[
        list[str] | None,
        _option("NAME=PRIOR", "For a posterior: 'beta=normal(2, 1)'. May be repeated."),
    ] = None,
    code: Annotated[bool, typer.Option("--code", help="Print the Python of each step.")] = False,
    language: Annotated[Language, typer.Option(help="Of the report.")] = "en",
    name: Annotated[
        str | None, _option("NAME", "Of the parameter file and report; else FILE's.", "--name")
    ] = None,
    out: Annotated[
        Path | None, _option("DIR", "For both outputs; else params/ and reports/.")
    ] = None,
    engine: Engine = "auto",
) -> None:
    """Write a parameter file for a file of case counts, and build its report."""
    from epilab.cli._fit_file import amount, assignments, propose, serial_interval, write

    reading = _data.reading(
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
    given = assignments("--fix", fix, "gamma=1/7")
    fixed = {rate: amount(f"--fix {rate}", value) for rate, value in given.items()}
    chosen = {
        "reading": reading,
        "kind": kind,
        "population": None if population is None else amount("--population", population),
        "since": since,
        "until": until,
        "period": period,
        "model": model,
        "observe": observe,
        "loss": loss,
        "fixed": fixed,
        "estimate": estimate or [],
        "holdout": holdout,
        "serial": serial and serial_interval(serial),
        "imported": imported,
        "incomplete": incomplete,
        "ahead": ahead,
        "priors": assignments("--prior", prior, '"beta=normal(2, 1)"'),
    }
    parameters, remark = propose(file, chosen)
    folder = out or (Path("params") if Path("params").is_dir() else Path("reports"))
    path = write(file, parameters, remark, language, name or file.stem, folder, code)
    quoted = f'"{path}"' if " " in str(path) else path
    print(f"Wrote {path}. To change the fit, edit it and run: epilab report {quoted}")
    if remark:
        print(remark)
    build_report(path, out or Path("reports"), engine)
