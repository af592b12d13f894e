"""Fingerprints of the package and of the installed libraries, taken without importing them."""

import os
import platform
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from epilab.report.plan._notebooks import PACKAGE
from epilab.report.run._inputs import digest, file_state

# Those that a reader needs in order to repeat the numbers.
PRINCIPAL = (
    *("python", "epilab", "numpy", "scipy", "pandas", "sympy", "numba", "nlopt", "networkx"),
    *("matplotlib", "papermill", "nbconvert"),
)
_UNSEEN_BY_NOTEBOOKS = {"cli", "render"}


def package_digests() -> tuple[str, str]:
    """Digests of the part of epilab that notebooks run on, and of all of it."""
    states = {}
    for folder, subfolders, names in os.walk(PACKAGE):
        subfolders[:] = [name for name in subfolders if name not in ("__pycache__", "_shipped")]
        for path in (Path(folder, name) for name in names if not name.startswith(".")):
            states[path.relative_to(PACKAGE).parts] = file_state(path)
    everything = sorted(states.items())
    running = [item for item in everything if _UNSEEN_BY_NOTEBOOKS.isdisjoint(item[0])]
    return digest(repr(running)), digest(repr(everything))


def _distributions() -> dict[str, tuple[str, Path]]:
    found: dict[str, tuple[str, Path]] = {}
    for folder in sys.path:
        with suppress(OSError):
            for entry in sorted(os.listdir(folder)):
                if parts := re.fullmatch(r"([^-]+)-([^-]+)(-.*)?\.(dist|egg)-info", entry):
                    found.setdefault(parts[1].lower(), (parts[2], Path(folder, entry)))
    return found


def installed() -> dict[str, str]:
    """Each library's version, and Python's. importlib.metadata takes ten times as long."""
    versions = {name: version for name, (version, _info) in _distributions().items()}
    return versions | {"python": platform.python_version()}


def libraries_of(modules: Iterable[str]) -> dict[str, str]:
    """The versions of the libraries that provide these top-level modules, and of Python."""
    imported = set(modules)
    versions = {
        name: version
        for name, (version, info) in _distributions().items()
        if name in imported or imported & _modules_of(info)
    }
    return versions | {"python": platform.python_version()}


@cache
def _modules_of(info: Path) -> set[str]:
    for name in ("top_level.txt", "RECORD"):
        with suppress(OSError):
            return set(re.findall(r"^\w+", (info / name).read_text("utf-8", "replace"), re.M))
    return set()
