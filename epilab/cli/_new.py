"""`epilab new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def new(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make.")]) -> None:
    """Start a folder with the notebooks and parameter files."""
    from epilab.report import new_project

    new_project(folder)
    print(f"Made {folder}. Next:\n  cd {shlex.quote(str(folder))}")
    print("  epilab report params/sir-demography.yaml")
