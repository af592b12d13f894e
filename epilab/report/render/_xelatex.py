"""The PDF by XeLaTeX."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from epilab.errors import EpilabError

_SECONDS = 300
_MOST_PASSES = 4


def program() -> str:
    found = shutil.which("xelatex")
    if found is None:
        raise EpilabError("XeLaTeX is not installed")
    return found


def pdf(xelatex: str, folder: Path, entries: list[int]) -> bytes:
    """Typeset main.tex in a scratch folder. `entries` are the levels of the contents' lines."""
    # Contents of the right length put every page in its place on the first pass.
    names = {1: "section", 2: "subsection"}
    draft = "".join(f"\\contentsline{{{names[level]}}}{{x}}{{1}}{{}}%\n" for level in entries)
    (folder / "main.toc").write_text(draft, encoding="utf-8")
    command = [xelatex, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    _run([*command, "-no-pdf", "main.tex"], folder)
    for _pass in range(_MOST_PASSES - 1):
        before = (folder / "main.toc").read_bytes()
        log = _run([*command, "main.tex"], folder)
        if (folder / "main.toc").read_bytes() == before and "Rerun LaTeX" not in log:
            break
    return (folder / "main.pdf").read_bytes()


def _run(command: list[str], folder: Path) -> str:
    """One pass, and its log."""
    # TeX keeps its log's lines whole and, before TeX Live 2026, reads only its own folders.
    settings = {"openin_any": "p", "max_print_line": "1000", "MKTEXTFM": "0"}
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise EpilabError(f"XeLaTeX did not finish in {_SECONDS} s") from None
    except OSError as error:
        raise EpilabError(f"XeLaTeX could not be started ({error.strerror})") from None
    output = (done.stdout + done.stderr).decode(errors="replace")
    if done.returncode or not (folder / "main.log").exists():
        raise EpilabError(_reason(output))
    return (folder / "main.log").read_text("utf-8", errors="replace")


def _reason(output: str) -> str:
    if missing := re.search(r"File [`'](.+?)' not found", output):
        return f"XeLaTeX lacks {missing[1]}"
    error = re.search(r"^! *(.*?)\.?\r?$", output, re.M)
    place = re.search(r"^l\.\d+ (.*)", output, re.M)
    last = (output.strip().splitlines() or ["it gave no reason"])[-1]
    near = f', near "{place[1].strip()[-60:]}"' if place else ""
    return f"XeLaTeX stopped: {error[1] if error else last[:200]}{near}"
