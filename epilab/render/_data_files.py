"""How a code file finds the report's data, on a machine where the folders may differ."""

import hashlib
import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath

from epilab._cache import cache_folder


def base_name(path: str) -> str:
    """The last part of a path from any system."""
    return PureWindowsPath(path).name


def find_data(script: str, checksums: Mapping[str, str]) -> dict[str, str]:
    """The path of each data file, given its name and the first digits of its SHA-256.

    A report's code file calls this. It stops the program if a file is missing, since a look-up
    might otherwise fall back on other data and print other numbers than the report's.
    """
    found = {}
    for name, checksum in checksums.items():
        copies = [path for path in _places(Path(script).resolve(), name) if path.is_file()]
        if not copies:
            sys.exit(
                f"The report was made from {base_name(name)}, which was not found. Put it beside "
                f"{Path(script).name}, or name its folder in the variable EPILAB_DATA."
            )
        path = next((copy for copy in copies if _checksum(copy).startswith(checksum)), None)
        if path is None:
            path = copies[0]
            print(f"{path} is not the report's file, so the numbers may differ.", file=sys.stderr)
        found[name] = str(path)
        if path.suffix == ".py":
            sys.path.append(str(path.parent))
    return found


def _places(script: Path, name: str) -> Iterator[Path]:
    """Beside the script, where the parameter file of its project would point, and the defaults."""
    named = [Path(folder) for folder in [os.environ.get("EPILAB_DATA")] if folder]
    for folder in [script.parent, Path.cwd(), *named, *script.parents[1:4], cache_folder("data")]:
        for part in ("", "params", "data"):
            yield Path(os.path.normpath(folder / part / name))
            yield folder / part / base_name(name)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
