"""A new folder with the shipped studies, ready to edit."""

import shutil
import sys
from pathlib import Path

from epilab.errors import EpilabError
from epilab.report.plan._notebooks import SHIPPED

_MAKEFILE = """\
# A thin layer over the `epilab` command, which works without make too.
# PYTHON is the one that made this folder. Name another with: make PYTHON=python3
PYTHON := {python}

.PHONY: help report lab data clean

help: ## List these targets
\t@awk -F ':.*## ' '/^[a-z]+:.*## / {{printf "  make %-8s %s\\n", $$1, $$2}}' Makefile

report: ## Build every file in params/, or one: STUDY=sir-demography
\t@"$(PYTHON)" -m epilab report $(if $(STUDY),"params/$(STUDY).yaml",params/*.yaml)

lab: ## Open JupyterLab on the start notebook
\t@"$(PYTHON)" -m epilab lab

data: ## Download the weekly Niamey table
\t@"$(PYTHON)" -m epilab data

clean: ## Remove the built reports
\trm -rf reports
"""


def new_project(folder: Path) -> None:
    """Copy the notebooks, the parameter files and a Makefile. Nothing there is overwritten."""
    names = ("notebooks", "params", "examples", "Makefile")
    if taken := [name for name in names if (folder / name).exists()]:
        raise EpilabError(f"{folder} already holds {', '.join(taken)}. Name a new folder.")
    python = Path(sys.executable).as_posix().replace("$", "$$").replace("#", r"\#")
    try:
        for name, pattern in (
            ("notebooks", "**/*.ipynb"),
            ("notebooks", "*/*.bib"),
            ("params", "*.*"),
            ("examples", "*.*"),
        ):
            (folder / name).mkdir(parents=True, exist_ok=True)
            for source in sorted((SHIPPED / name).glob(pattern)):
                relative = source.relative_to(SHIPPED)
                if not any(part.startswith(".") for part in relative.parts):
                    (folder / relative).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(source, folder / relative)  # not a package's read-only mode
        (folder / "Makefile").write_text(_MAKEFILE.format(python=python), "utf-8", newline="\n")
    except OSError as error:
        raise EpilabError(f"Cannot write to {folder}: {error.strerror}.") from None
