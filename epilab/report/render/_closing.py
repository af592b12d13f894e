"""What closes a report: what made it, and the whole code."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from epilab.language import current, plain
from epilab.report.render._code_file import Task
from epilab.report.render._data_files import portable
from epilab.report.render._report import Report, Section
from epilab.report.render._tree import (
    Node,
    Nodes,
    attributes,
    code_block,
    div,
    find,
    node,
    words,
)

_RESERVED = {"language", "entry", "each"}
_LONGEST_VALUE = 1200


def listing(parts: list[Task], sections: list[Nodes], stem: str) -> Nodes:
    """The code file, by task, each with a description."""
    about = plain(
        "This is the file {{name}}, which goes with the report. Each task is a function of its "
        "parameters. The last part calls them with the values used here, prints the results and "
        "saves the figures.",
        name=f"{stem}.py",
    )
    blocks = [_heading(1, "code", plain("The whole code")), _paragraph(about)]
    for number, task in enumerate(parts):
        blocks.append(node("Header", 3, attributes(name=f"code-{number}"), task.title))
        made = _made(sections[task.section]) if task.section is not None else ""
        if made or task.description:
            blocks.append(_lead(f"{task.description} {made}".strip()))
        for title, source in task.generated:
            blocks.append(div("generated", [node("Para", title), code_block(source)]))
        blocks += [code_block(task.code)] if task.code else []
    return blocks


def _made(blocks: Nodes) -> str:
    """Which figures and tables rest on a section's code."""
    names = []
    for kind in ("Figure", "Table"):
        anchors = [element["c"][0][0] for element in find(blocks, kind)]
        numbers = [anchor.partition("-")[2] for anchor in anchors if anchor]
        if len(numbers) == 1:
            one = plain("Figure") if kind == "Figure" else plain("Table")
            names.append(f"{one}\u00a0{numbers[0]}")
        elif numbers:
            many = plain("Figures") if kind == "Figure" else plain("Tables")
            names.append(f"{many}\u00a0{numbers[0]}–{numbers[-1]}")
    text = ", ".join(names) if current() == "en" else ", ".join(names).lower()
    return plain("Results: {{names}}.", names=text) if names else ""


def colophon(report: Report, titles: list[Nodes]) -> Nodes:
    """Parameters, data, versions and the command."""
    blocks = []
    printed: dict[str, str] = {}
    lines = [
        node("Plain", [node("Emph", title), *words(": "), *text])
        for title, section in zip(titles, report.sections, strict=True)
        if (text := _parameters(section, printed))
    ]
    if lines:
        blocks += [
            _heading(3, "parameters", plain("Parameters")),
            _lead(plain("Defaults are listed too, even those that a section did not use.")),
            node("BulletList", [[x] for x in lines]),
        ]
    blocks.append(_heading(3, "data", plain("Data")))
    if report.files:
        sums = [f"{checksum}  {portable(name)}" for name, checksum in report.files.items()]
        blocks += [_lead(plain("The files that were read, each after its SHA-256 checksum:"))]
        blocks += [code_block("\n".join(sums), "output")]
    else:
        blocks.append(_lead(plain("No data file was read.")))
    if report.versions:
        versions = ", ".join(f"{name}\u00a0{version}" for name, version in report.versions.items())
        blocks += [_heading(3, "versions", plain("Versions")), _lead(versions + ".")]
    if report.command:
        blocks += [_heading(3, "command", plain("To build it again"))]
        blocks += [code_block(report.command, "output")]
    title = _heading(1, "made", plain("How this report was made"))
    return [title, div("small", blocks)]


def _parameters(section: Section, printed: dict[str, str]) -> Nodes:
    """What a section's runs share, then what each entry sets."""
    runs = [{k: v for k, v in run.parameters.items() if k not in _RESERVED} for run in section.runs]
    shared = {k: v for k, v in runs[0].items() if all(run.get(k, ...) == v for run in runs)}
    for name, value in shared.items():  # a long value, such as a model, is printed once
        is_repeat = printed.get(name) == (typed := _typed(value)) and len(typed) > 100
        printed[name], shared[name] = typed, plain("as above") if is_repeat else value
    text = words(", ".join(_assignments(shared)))
    for run, values in zip(section.runs, runs, strict=True):
        if own := ", ".join(_assignments({k: v for k, v in values.items() if k not in shared})):
            entry = node("Strong", words(run.entry or ""))
            text += [*words("; " if text else ""), entry, *words(f": {own}")]
    return [*text, *words(".")] if text else []


def _assignments(values: Mapping[str, Any]) -> Iterator[str]:
    for name, value in values.items():
        text = _typed(value)
        if len(text) > _LONGEST_VALUE:  # the listing has it whole
            text = re.sub(r",[^,]*$", "", text[:_LONGEST_VALUE]) + ", …"
        yield f"{name}\u00a0=\u00a0{text}"


def _typed(value: Any) -> str:
    """A value as one would type it in a parameter file."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_typed(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_typed, value)) + "]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value:.12g}" if isinstance(value, float) else portable(str(value)) or '""'


def _heading(level: int, name: str, title: str) -> Node:
    return node("Header", level, attributes(name=name), words(title))


def _lead(text: str) -> Node:
    """A paragraph that stays on one page with what follows."""
    return div("lead", [_paragraph(text)])


def _paragraph(text: str) -> Node:
    return node("Para", words(text))
