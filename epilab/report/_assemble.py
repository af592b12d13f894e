"""Joins a plan with its saved runs: the renderer's report, results.json and the notebooks."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from epilab.report._names import spares
from epilab.report.plan._notebooks import is_code, shown, tags
from epilab.report.plan._plan import Job, Plan, injected
from epilab.report.render import Report, Run, Section
from epilab.report.render._report import items
from epilab.report.run._environment import PRINCIPAL
from epilab.report.run._inputs import digest
from epilab.report.run._store import Saved

FORMAT = 1  # of results.json; it rises when a key changes its meaning or goes
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def report(plan: Plan, saved: Sequence[Saved], installed: dict[str, str], command: str) -> Report:
    """`saved` holds the run of each of the plan's jobs, in order."""
    return Report(
        title=plan.title,
        authors=plan.authors,
        specialisation=plan.specialisation,
        date=plan.date,
        language=plan.language,
        file_name=plan.file_name,
        sections=sections(plan, len(plan.sections), saved),
        files=files_read(plan, saved),
        versions={
            name.replace("python", "Python"): installed[name]
            for name in PRINCIPAL
            if name in installed
        },
        command=command,
        code=plan.code,
        course=plan.course,
        project=plan.project,
        institution=plan.institution,
        translations=plan.translations,
        bibliography={shown(path): text for path, text in plan.bibliography.items()},
        citation_style="".join(plan.citation_style.values()),
    )


def sections(plan: Plan, number: int, saved: Sequence[Saved]) -> list[Section]:
    """The plan's first sections, as they were run."""
    runs = iter(saved)
    found: list[Section] = []
    for each in plan.sections[:number]:
        own = [next(runs) for _job in each.jobs]
        done = list(map(_run, [informed(job, found) for job in each.jobs], own))
        reads, sums_up = bool(files_read(plan, own)), bool(each.jobs[0].asks)
        front = any("front" in tags(cell) for cell in each.jobs[0].cells)
        found.append(Section(each.notebook, done, each.remarks, reads, sums_up, front))
    return found


def informed(job: Job, earlier: Sequence[Section]) -> Job:
    """The job with the results of the sections before it, if it asks for them."""
    if not job.asks:
        return job
    given = _results(earlier)
    cells = injected(job.cells, job.parameters | dict.fromkeys(job.asks, given))
    return replace(job, cells=cells, earlier=digest(repr(given)))


def _run(job: Job, saved: Saved) -> Run:
    """Today's prose around the saved outputs."""
    outputs, counts = iter(saved.outputs()), count(1)
    cells = [
        cell | {"outputs": next(outputs), "execution_count": next(counts)}
        if is_code(cell)
        else cell
        for cell in job.cells
    ]
    metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
    notebook = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    return Run(job.entry, notebook, job.parameters)


def files_read(plan: Plan, saved: Sequence[Saved]) -> dict[str, str]:
    """Checksums by path in the project, or by bare name, which is the same on any machine."""
    folder = plan.jobs[0].folder
    project = folder.parent if folder.name == "params" else folder

    def short(path: Path) -> str:
        is_inside = path.is_relative_to(project)
        return Path(os.path.relpath(path, folder)).as_posix() if is_inside else path.name

    read = {
        (short(Path(name.removeprefix("file:"))), state)
        for run in saved
        for name, state in run.inputs.items()
        if name.startswith("file:") and len(state) == 64
    }
    files: dict[str, str] = {}
    for name, state in sorted(read):
        free = (f"{name}{f' ({n})' * (n > 1)}" for n in count(1))
        files[next(each for each in free if each not in files)] = state
    return files


def _items(run: Run, kind: str) -> Iterator[dict[str, Any]]:
    return (item for cell in run.notebook["cells"] for item in items(cell, kind))


def terminal_notes(report: Report) -> list[str]:
    runs = (run for section in report.sections for run in section.runs)
    notes = (item.get("terminal") for run in runs for item in _items(run, "note"))
    return [note for note in dict.fromkeys(notes) if note]


def _results(sections: Sequence[Section]) -> list[dict[str, Any]]:
    def of(run: Run) -> dict[str, Any]:
        values = {k: v for item in _items(run, "results") for k, v in item["values"].items()}
        return {"entry": run.entry, "parameters": run.parameters, "results": values}

    return [{"notebook": each.notebook, "runs": list(map(of, each.runs))} for each in sections]


def results(report: Report) -> dict[str, Any]:
    """The content of results.json."""
    headlines = [
        (section, run, name, value)
        for section in report.sections
        for run in section.runs
        for item in _items(run, "results")
        if item["headline"]
        for name, value in item["values"].items()
    ]
    headline: dict[str, Any] = {}
    for section, run, name, value in headlines:
        key = name if run.entry is None else f"{name} ({run.entry})"
        free = spares(section.notebook, " #", f": {key}")
        headline[next(k for k in free if k not in headline) if key in headline else key] = value
    return {
        "format": FORMAT,
        "title": report.title,
        "language": report.language,
        "headline": headline,
        "sections": _results(report.sections),
        "files": report.files,
        "versions": report.versions,
    }


def write_json(path: Path, content: Any) -> None:
    path.parent.mkdir(exist_ok=True)
    text = json.dumps(content, indent=1, ensure_ascii=False)
    path.write_text(text + "\n", "utf-8", errors="backslashreplace")


def write_notebooks(report: Report, folder: Path) -> None:
    """The executed notebooks, numbered in the report's order."""
    runs = [(section, run) for section in report.sections for run in section.runs]
    for number, (section, run) in enumerate(runs, 1):
        name = "-".join(filter(None, [Path(section.notebook).stem, run.entry]))
        safe = re.sub(r"[^\w.-]+", "_", name)[:60]
        write_json(folder / f"{number:02}-{safe}.ipynb", run.notebook)
