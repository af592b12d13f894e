"""Finished runs, kept on disk, and the reason whenever one cannot be used again."""

import json
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from epilab._cache import write_whole
from epilab.report.plan._notebooks import is_code, shown, tags
from epilab.report.plan._plan import Job
from epilab.report.run._inputs import MISSING, digest, file_state, state

MAX_BYTES = 500_000_000
_SUFFIXES = (".run", ".out", ".last", ".part")


@dataclass(frozen=True)
class Outcome:
    """What a kernel gave: each code cell's outputs or an error, and what that depended on."""

    inputs: dict[str, str]
    libraries: dict[str, str]
    outputs: list[list[dict[str, Any]]]
    error: str = ""


@dataclass(frozen=True)
class Saved:
    """A run in the store. It is small, so that a batch can keep one for each run."""

    path: Path  # of its outputs, named by their checksum, so another build never replaces them
    inputs: dict[str, str]

    def outputs(self) -> list[list[dict[str, Any]]]:
        return json.loads(self.path.read_bytes())


class Store:
    def __init__(self, folder: Path, package: str, installed: dict[str, str]) -> None:
        self.folder, self.package, self.installed = folder, package, installed
        self.opened = time.time()

    def _recipe(self, job: Job) -> dict[str, Any]:
        """All that is known of a run beforehand. Prose is no part of it."""
        code = [
            (cell["source"], sorted({"raises-exception", "skip-execution"} & set(tags(cell))))
            for cell in job.cells
            if is_code(cell) and "injected-parameters" not in tags(cell)
        ]
        return {
            "code": digest(repr(code)),
            "parameters": {name: digest(repr(value)) for name, value in job.parameters.items()},
            "earlier": job.earlier,
            "package": self.package,
            "folders": [str(job.folder), str(job.notebook.parent)],
        }

    def key(self, job: Job) -> str:
        return digest(json.dumps(self._recipe(job)))[:32]

    def look_up(self, job: Job, slot: str, strict: bool = False) -> Saved | str:
        """The job's saved run, or why it must run. `slot` names its place in a report.

        If `strict`, the files that it wrote must be as it left them.
        """
        path = self.folder / f"{self.key(job)}.run"
        try:
            checksum, header = path.read_bytes().split(b"\n")
        except FileNotFoundError:
            return self._difference(job, slot)
        except (OSError, ValueError):
            return "its saved result is damaged"
        if checksum != digest(header).encode():
            return "its saved result is damaged"
        inputs, libraries, outputs = json.loads(header)
        for name, version in libraries.items():
            if (now := self.installed.get(name, "none")) != version:
                return f"{name} changed from {version} to {now}"
        held = {k: v for k, v in inputs.items() if strict or not k.startswith("written:")}
        if reason := changed_input(held):
            return reason
        saved = Saved(self.folder / f"{outputs}.out", inputs)
        if file_state(saved.path) != outputs:
            return "its saved result is damaged"
        for used in (path, saved.path):
            os.utime(used)  # pruning spares what was used last
        return saved

    def _difference(self, job: Job, slot: str) -> str:
        now = self._recipe(job)
        try:
            before = json.loads(self._slot(slot).read_bytes())
            values = now["parameters"].items()
            changed = [name for name, value in values if before["parameters"].get(name) != value]
            names = ["another entry" if name == "each" else name for name in changed]
            if len(names) > 1 and "each" in changed:
                names.remove("another entry")
            reasons = {
                "code": "its code changed",
                "parameters": f"{', '.join(names) or 'its parameters'} changed",
                "earlier": "an earlier section's results changed",
                "package": "epilab changed",
                "folders": "its folder changed",
            }
            found = [reason for part, reason in reasons.items() if before[part] != now[part]]
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return "first run"
        return "; ".join(found) or "no saved result"

    def _slot(self, slot: str) -> Path:
        return self.folder / f"{digest(slot)[:32]}.last"

    def remember(self, job: Job, slot: str) -> None:
        """Note what stands in this place now, to explain the next change by."""
        write_whole(self._slot(slot), json.dumps(self._recipe(job)).encode())

    def save(self, job: Job, outcome: Outcome) -> Saved:
        body = json.dumps(outcome.outputs)
        header = json.dumps([outcome.inputs, outcome.libraries, digest(body)])
        saved = Saved(self.folder / f"{digest(body)}.out", outcome.inputs)
        write_whole(saved.path, body.encode())
        write_whole(self.folder / f"{self.key(job)}.run", f"{digest(header)}\n{header}".encode())
        return saved

    def prune(self) -> None:
        """Drop the runs used longest ago, down to the size limit, but none that may be in use."""
        with suppress(OSError):
            ours = [p for p in self.folder.iterdir() if p.suffix in _SUFFIXES]
            total = 0
            for status, path in sorted(((p.stat(), p) for p in ours), key=lambda x: -x[0].st_mtime):
                total += status.st_size
                is_old = status.st_mtime < self.opened - 3600
                if is_old and (total > MAX_BYTES or path.suffix == ".part"):
                    path.unlink()


def changed_input(inputs: dict[str, str]) -> str:
    """How the first input that is not as recorded has changed, if there is one."""
    for input_, before in sorted(inputs.items(), key=lambda item: item[0].startswith("folder")):
        if (now := state(input_)) != before:
            kind, _, name = input_.partition(":")
            if kind == "variable":
                return f"{name} changed"
            change = "appeared" if before == MISSING else "is gone" if now == MISSING else "changed"
            return f"{'the folder ' * (kind == 'folder')}{shown(Path(name))} {change}"
    return ""
