"""`epilab lab`."""

import os
import sys
import sysconfig
from pathlib import Path
from typing import Annotated

import typer

from epilab.errors import EpilabError

START = Path("notebooks/start.ipynb")
# As it comes, JupyterLab offers to fetch news and updates, and lists extensions from the internet.
OFFLINE = (
    f"--LabApp.app_settings_dir={Path(__file__).with_name('lab_settings')}",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)


def lab(
    options: Annotated[
        list[str] | None,
        typer.Argument(metavar="OPTION", help="For JupyterLab, such as --port=8899."),
    ] = None,
) -> None:
    """Open JupyterLab in this folder, on the start notebook."""
    try:
        from jupyterlab.labapp import main
    except ModuleNotFoundError:
        raise EpilabError("JupyterLab is missing. Run `pip install jupyterlab`.") from None

    # So that JupyterLab's terminal finds this epilab.
    folders = [sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)]
    os.environ["PATH"] = os.pathsep.join(folders)
    start = [str(START)] if START.is_file() else []
    sys.argv[1:] = ["--notebook-dir=.", *OFFLINE, *(options or []), *start]
    main()
