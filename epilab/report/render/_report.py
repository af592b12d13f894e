"""What the renderer is given, and what it gives back."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

MIME = "application/vnd.epilab+json"


def items(cell: Any, kind: str) -> Iterator[dict[str, Any]]:
    """What a cell sent to the report, of one kind."""
    found = (output.get("data", {}).get(MIME, {}) for output in cell.get("outputs", []))
    return (item for item in found if item.get("kind") == kind)


@dataclass(frozen=True)
class Run:
    """One executed notebook, with its parameters as run, defaults filled in."""

    entry: str | None
    notebook: Any  # a NotebookNode, or the plain dictionary of an .ipynb file
    parameters: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Section:
    """A notebook, as the parameter file names it, and its runs: one for each entry of `each`."""

    notebook: str
    runs: list[Run]
    remarks: str = ""
    reads_files: bool = True  # whether it may need any of the report's `files`
    sums_up: bool = False  # it works on the results of earlier sections, which a code file lacks
    front: bool = False  # it is printed first, under the title, and the contents follow it


@dataclass(frozen=True)
class Report:
    """All that goes into the documents."""

    title: str
    authors: list[str]
    specialisation: str
    date: datetime.date
    language: str
    file_name: str  # the template as typed, such as "{author}_Projekt1"
    sections: list[Section]
    files: dict[str, str] = field(default_factory=dict)  # the data files read: name, SHA-256
    versions: dict[str, str] = field(default_factory=dict)
    command: str = ""
    course: str = ""
    project: str = ""
    institution: str = ""
    translations: dict[str, str] = field(default_factory=dict)  # the project's own
    bibliography: dict[str, str] = field(default_factory=dict)  # each file's name and text
    citation_style: str = ""  # the text of a CSL file
    code: bool = True  # whether the documents print any


@dataclass(frozen=True)
class Rendered:
    """The files written, the PDF's engine ("latex" or "typst"), and lines for the terminal."""

    files: list[Path]
    engine: str
    messages: list[str]
