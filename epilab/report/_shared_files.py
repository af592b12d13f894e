"""Sections that pass a file on. They run side by side, so a reader may have come too early."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from epilab.errors import EpilabError
from epilab.report.plan._notebooks import shown
from epilab.report.plan._plan import Job
from epilab.report.run._inputs import MISSING, state

Inputs = Mapping[str, str]


def _named(inputs: Inputs, *kinds: str) -> dict[str, str]:
    parts = ((*name.split(":", 1), value) for name, value in inputs.items())
    return {name: value for kind, name, value in parts if kind in kinds}


def read_by(inputs: Inputs) -> dict[str, str]:
    """The files that a run took from outside, with their states then."""
    own = _named(inputs, "written")
    return {
        k: v
        for k, v in _named(inputs, "file", "path").items()
        if k not in own and not (v == MISSING and k.endswith(".py"))
    }


def stale(runs: Sequence[Inputs]) -> list[tuple[int, str]]:
    """Each run that saw a file otherwise than the runs before it left it, with that file."""
    written: dict[str, str] = {}
    found = []
    for number, inputs in enumerate(runs):
        for name, seen in read_by(inputs).items():
            # Compiled code writes unseen, so a file of no known writer is held against the disk.
            if seen != (written[name] if name in written else state(f"file:{name}")):
                found.append((number, name))
        found += [
            (number, name)
            for name, seen in _named(inputs, "folder").items()
            if written and seen != state(f"folder:{name}")
        ]
        written |= _named(inputs, "written")
    return found


def refuse_disorder(jobs: Sequence[Job], runs: Sequence[Inputs]) -> None:
    """No section may read what only a later one writes: it would be the last build's."""
    for reader, inputs in enumerate(runs):
        for name, seen in read_by(inputs).items():
            writers = [k for k, each in enumerate(runs) if f"written:{name}" in each]
            if writers and writers[0] > reader and (seen != MISSING or f"file:{name}" in inputs):
                raise EpilabError(
                    f"{jobs[reader].label} reads {shown(Path(name))}, which the later section "
                    f"{jobs[writers[0]].label} writes. Put that section first, or rename the file."
                )
