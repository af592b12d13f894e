"""`epilab report`."""

import glob
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from epilab.cli._terminal import Terminal
from epilab.errors import EpilabError, suggest

if TYPE_CHECKING:
    from epilab.report import Order


Engine = Annotated[Literal["auto", "latex", "typst"], typer.Option(help="What typesets the PDF.")]


def report(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE", help="Parameter files or notebooks; by default all in params/."
        ),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Each report goes to DIR/<file's stem>/.")
    ] = Path("reports"),
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Override a key: parameters.beta=0.3."),
    ] = None,
    engine: Engine = "auto",
    word: Annotated[bool, typer.Option("--word", help="Also write a Word document.")] = False,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=256, help="Notebooks at once; else one a core, to 8."),
    ] = None,
    watching: Annotated[bool, typer.Option("--watch", help="Build again on each save.")] = False,
    batch: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Build one report for each row.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the notebooks on a Dask cluster.")
    ] = None,
) -> None:
    """Build the report of each parameter file."""
    from epilab.report import Options, Override, build, build_batch, orders_for, watch
    from epilab.report._watch import kept_warm

    paths = [path for name in files or [Path("params")] for path in _parameter_files(name)]
    if batch and len(paths) > 1:
        raise EpilabError("--batch takes one parameter file: epilab report FILE --batch TABLE.")
    overrides = [Override.from_option(each) for each in settings or []]
    options, terminal = Options(out, engine, word, jobs, scheduler), Terminal()

    def build_all(options: Options, show: Callable[[list["Order"]], None]) -> list["Order"]:
        if batch:
            orders = build_batch(paths[0], batch, overrides, options, terminal)
        else:
            build(orders := orders_for(paths, overrides), options, terminal)
        show(orders)
        return orders

    try:
        if watching:
            with kept_warm(options, terminal) as warm:
                watch(lambda: build_all(*warm), [*paths, batch] if batch else paths, terminal)
        orders = build_all(options, lambda _orders: None)
    except KeyboardInterrupt:
        terminal.say("Stopped. Earlier reports are as they were, and finished runs are kept.")
        exec("")  # Python would else die of the signal at exit, if it struck inside an `exec`
        raise typer.Exit(130) from None
    if failed := [order.name for order in orders if order.error]:
        if len(orders) > 1:
            terminal.error(f"{len(failed)} of {len(orders)} not built: {', '.join(failed)}")
        raise typer.Exit(2)


def build_report(file: Path, out: Path, engine: Engine) -> None:
    """Build one parameter file as `epilab report` does."""
    report([file], out, engine=engine)


def _parameter_files(name: Path) -> list[Path]:
    """A file, a folder's files, a pattern (Windows shells expand none), or a study's name."""
    if name.is_dir():
        if found := sorted([*name.glob("[!.]*.yaml"), *name.glob("[!.]*.yml")]):
            return found
        raise EpilabError(f"{name} holds no parameter file (.yaml).")
    for path in (name, Path("params", f"{name}.yaml")):
        if path.exists():
            return [path]
    if matches := sorted(glob.glob(str(name))):
        return list(map(Path, matches))
    known = sorted({*name.parent.glob("*.y*ml"), *Path("params").glob("*.y*ml")})
    advice = (
        suggest(name, map(str, known)) if known else "`epilab new DIR` makes some to start from."
    )
    raise EpilabError(f"There is no parameter file {name}. {advice}")
