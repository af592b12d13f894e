"""How a code file finds the report's data, on a machine where the folders may differ."""

import hashlib
import os
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath

from epilab._cache import cache_folder
from epilab.report.render._python import call, literal


def base_name(path: str) -> str:
    """The last part of a path from any system."""
    return PureWindowsPath(path).name


def portable(text: str) -> str:
    """A path without the folders of this machine; any other text as it is."""
    return base_name(text) or text if re.match(r"(/|~/|[A-Za-z]:[\\/]|\\\\)\S", text) else text


def listed(files: Mapping[str, str]) -> str:
    """The names of the files that must go with a code file."""
    return ", ".join(dict.fromkeys(map(base_name, files)))


class DataFiles:
    """The files that a report read, and the Python by which its code file finds them again."""

    def __init__(self, files: Mapping[str, str]) -> None:
        self._checksums = {portable(name): checksum[:16] for name, checksum in files.items()}
        self._passed: set[str] = set()

    def name(self, text: str) -> str | None:
        """The file that a string names, if it names one."""
        same = [name for name in self._checksums if base_name(name) == base_name(text)]
        tail = text.replace("\\", "/").lstrip("./")
        return next((name for name in same if name.endswith(tail)), same[0] if same else None)

    def spelt(self, text: str) -> str:
        """A string as Python; for a data file's name, where that file was found."""
        if name := self.name(text):
            self._passed.add(name)
            return f"files[{literal(name)}]"
        return literal(portable(text))

    def located(self, code: str) -> str:
        """Code in which each data file that it names is where that file was found."""
        whole_string = r"""(?:(?<=[=,] )|(?<=[(=]))(["'])([^"'\n{}]+)\1(?=[,)\n]|$)"""
        return re.sub(whole_string, lambda m: self.spelt(m[2]) if self.name(m[2]) else m[0], code)

    def search(self, imports: set[tuple[str, str]]) -> Iterator[str]:
        """The statements that look for the files. Adds what they import."""
        if not self._checksums:
            return
        imports.add(("epilab.report.render", "find_data"))
        yield call("files = find_data", ["__file__", literal(self._checksums)])
        unnamed = [n for n in self._checksums if n not in self._passed and not n.endswith(".py")]
        if unnamed:  # the package found it by itself, and must do so again
            imports.add(("", "os"))
            yield f'os.environ["EPILAB_DATA"] = os.path.dirname(files[{literal(unnamed[0])}])'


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
