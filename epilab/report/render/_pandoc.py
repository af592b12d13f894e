"""Calls to the pandoc that pypandoc-binary ships."""

import json
import re
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from shutil import which

from epilab.errors import EpilabError
from epilab.report.render._tree import Nodes, node

TEMPLATES = Path(__file__).parent / "templates"
_API = [1, 23, 1]


def write(blocks: Nodes, to: str, *options: str, meta: Mapping[str, Nodes] | None = None) -> bytes:
    """The tree in another format. `meta` holds the inlines of a template's variables."""
    variables = {key: node("MetaInlines", text) for key, text in (meta or {}).items() if text}
    tree = {"pandoc-api-version": _API, "meta": variables, "blocks": blocks}
    content = json.dumps(tree, separators=(",", ":")).encode()
    return pandoc(content, "--from=json", f"--to={to}", "--wrap=none", "--eol=lf", *options)


def pandoc(content: bytes, *options: str) -> bytes:
    # The larger nursery halves pandoc's time, most of which goes to collecting garbage.
    command = [_program(), "+RTS", "-A32m", "-RTS", "--output=-", *options]
    done = subprocess.run(command, input=content, capture_output=True, cwd=TEMPLATES, check=False)
    if done.returncode:
        reason = " ".join(done.stderr.decode(errors="replace").split())[-500:]
        raise EpilabError(f"pandoc stopped: {reason}")
    return done.stdout


def package_file(package: str, *parts: str) -> Path:
    """A file that another package ships, found without the cost of importing it."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise EpilabError(f"The package {package} is missing. Install epilab again.")
    return Path(spec.origin).parent.joinpath(*parts)


FONTS = package_file("matplotlib", "mpl-data", "fonts", "ttf")


@cache
def _program() -> str:
    """The pandoc that was installed with epilab or, if that cannot run here, the system's."""
    shipped = which(
        "pandoc", path=package_file("pypandoc", "files") if find_spec("pypandoc") else ""
    )
    for program in filter(None, [shipped, which("pandoc")]):
        with suppress(OSError, subprocess.CalledProcessError):
            said = subprocess.run([program, "--version"], capture_output=True, check=True).stdout
            if re.match(rb"\S+ (?:[3-9]|\d\d)\.", said):
                return program
    raise EpilabError(
        "No pandoc here can run, as happens on Apple Silicon without Rosetta and on Windows on "
        "ARM. Install pandoc 3 or newer (brew install pandoc, or winget install pandoc)."
    )
