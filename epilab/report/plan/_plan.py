"""From a parameter file to the notebook runs that it asks for. Every check happens here."""

import datetime
import os
import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from epilab.errors import EpilabError, suggest
from epilab.language._catalogue import translations_in
from epilab.report.plan import _keys, _notebooks, _overrides, _values, _yaml
from epilab.report.plan._arithmetic import evaluate
from epilab.report.plan._bibliography import bibliography, citation_style
from epilab.report.plan._keys import mapping, refuse_unknown, text_of
from epilab.report.plan._kinds import annotation_like, kind_of
from epilab.report.plan._notebooks import Cell, Notebook, is_code, is_parameters, tags
from epilab.report.plan._overrides import Override
from epilab.report.plan._yaml import Node

MAX_RUNS = 500
TIME_LIMIT = 600  # seconds for one run
RESERVED = ("language", "entry", "each")
FILE_KEYS = (
    *("title", "authors", "specialisation", "date", "language", "file_name"),
    *("course", "project", "institution", "word", "time_limit", "parameters", "sections"),
    *("bibliography", "csl", "code"),
)
SECTION_KEYS = ("notebook", "parameters", "each", "remarks", "time_limit")


@dataclass(frozen=True)
class Job:
    """One run of one notebook."""

    label: str
    where: str  # in the parameter file
    notebook: Path
    folder: Path  # the kernel's working folder
    entry: str | None
    cells: list[Cell]  # with the parameters injected
    parameters: dict[str, Any]
    files: list[Path]  # named by parameters
    time_limit: float
    asks: tuple[str, ...] = ()  # the parameters that take the results of earlier sections
    earlier: str = ""  # the checksum of those results, once they are known


@dataclass(frozen=True)
class Section:
    notebook: str
    jobs: list[Job]
    remarks: str


@dataclass(frozen=True)
class Plan:
    """A checked parameter file."""

    title: str
    authors: list[str]
    specialisation: str
    date: datetime.date
    language: str
    file_name: str
    word: bool
    code: bool
    sections: list[Section]
    command: str
    hints: list[str]
    course: str
    project: str
    institution: str
    translations: dict[str, str]  # the project's own
    bibliography: dict[Path, str]  # each file's text
    citation_style: dict[Path, str]
    beside: list[Path]  # further files that it is made from, if they exist

    @property
    def jobs(self) -> list[Job]:
        return [job for section in self.sections for job in section.jobs]


def plan(file: Path, overrides: Sequence[Override] = ()) -> Plan:
    """Read and check a parameter file, with the overrides applied."""
    root = _for_notebook(file) if file.suffix == ".ipynb" else _yaml.read(file)
    if not isinstance(root.value, dict):
        raise EpilabError(f"{file}: a parameter file needs `title:` and a list of `sections:`.")
    for override in overrides:
        _overrides.apply(root, override)
    root = _yaml.expanded(root)
    top = mapping(root, "the file")
    refuse_unknown(top, FILE_KEYS)
    folder = file.absolute().parent.resolve()

    def setting(name: str, annotation: str, default: Any) -> Any:
        given = name in top and top[name].value is not None
        return _values.checked(name, top[name], kind_of(annotation)) if given else default

    language, limit = setting("language", "Language", "en"), setting("time_limit", "Positive", None)
    shared = mapping(top.get("parameters"), "parameters")
    listed = _listed_sections(top.get("sections", Node(None, str(file))))
    notebooks = [
        _notebooks.find(keys["notebook"], folder, file.suffix == ".ipynb") for keys in listed
    ]
    _refuse_undeclared(shared, notebooks)
    sections = [
        _section(keys, notebook, shared, language, folder, limit or TIME_LIMIT)
        for keys, notebook in zip(listed, notebooks, strict=True)
    ]
    # Relative to the project, so that the same report comes out in any folder.
    name = f"params/{file.name}" if folder.name == "params" else file.name
    options = [word for each in overrides for word in ("--set", f"{each.key}={each.value}")]
    return Plan(
        title=text_of(top, "title") or file.stem,
        authors=_keys.authors(top.get("authors")),
        specialisation=text_of(top, "specialisation"),
        date=_keys.date(top),
        language=language,
        file_name=_keys.file_name(top),
        word=setting("word", "bool", False),
        code=setting("code", "bool", True),
        sections=sections,
        command=shlex.join(["epilab", "report", name, *options]),
        hints=_outranked(shared, listed, notebooks) + _untranslated(sections, language),
        course=text_of(top, "course"),
        project=text_of(top, "project"),
        institution=text_of(top, "institution"),
        bibliography=bibliography(top, folder, notebooks),
        citation_style=citation_style(top, folder),
        beside=[
            *(path for notebook in notebooks for path in notebook.pictures),
            *(
                place / name
                for place in sorted({folder, *(notebook.path.parent for notebook in notebooks)})
                for name in ("references.bib", "kinds.py", f"locale/{language}.po")
            ),
        ],
        translations=translations_in([folder, *(x.path.parent for x in notebooks)], language),
    )


def _for_notebook(file: Path) -> Node:
    """The parameter file of one notebook, whose first heading is the title."""
    where = str(file)
    name = Node(file.stem, where, file.stem)
    cells = _notebooks.find(name, file.parent, True).cells
    text = "\n".join(cell["source"] for cell in cells if not is_code(cell))
    heading = re.search(r"^# +(.*\w.*?)[ #]*$", re.sub(r"(?s)```.*?```", "", text), re.M)
    title = file.stem
    if heading and "$" not in heading[1]:
        title = re.sub(r"<[^>]*>|\*\*|[`]", "", heading[1])
    return Node({"title": Node(title, where, title), "sections": Node([name], where)}, where)


def _listed_sections(node: Node) -> list[dict[str, Node]]:
    if not isinstance(node.value, list) or not node.value:
        raise node.error("`sections:` must list at least one `- notebook: NAME`.")
    listed = []
    for item in node.value:
        keys = {"notebook": item} if isinstance(item.value, str) else mapping(item, "a section")
        refuse_unknown(keys, SECTION_KEYS)
        if not text_of(keys, "notebook"):
            raise item.error("this section needs `notebook: NAME`.")
        listed.append(keys)
    if (runs := sum(len(_entries(keys)) for keys in listed)) > MAX_RUNS:
        raise node.error(f"{runs} notebook runs; one report may have at most {MAX_RUNS}.")
    return listed


def _entries(keys: dict[str, Node]) -> dict[Any, dict[str, Node]]:
    """What each run of a section sets for itself, by entry; without `each` there is one run."""
    own = mapping(keys.get("parameters"), "parameters")
    each = mapping(keys.get("each"), "each")
    entries = {name: own | mapping(node, f"the entry {name}") for name, node in each.items()}
    return dict(entries) or {None: own}


def _refuse_undeclared(given: dict[str, Node], notebooks: Sequence[Notebook]) -> None:
    known = [name for each in notebooks for name in each.declared if name not in RESERVED]
    for name, node in given.items():
        if name in RESERVED or any(name in each.asks for each in notebooks):
            advice = "Set it at the top of the file." if name == "language" else "Remove it."
            raise node.error(f"the build gives {name} to the notebooks itself. {advice}")
        if name in known:
            continue
        names = {_notebooks.shown(each.path) for each in notebooks}
        if not any(is_parameters(cell) for each in notebooks for cell in each.cells):
            raise node.error(
                f"{name} cannot be set: {min(names)} has no cell tagged `parameters`. "
                f"Add one that gives {name} a default."
            )
        who = f"{min(names)} has no" if len(names) == 1 else "no notebook here has a"
        raise node.error(f"{who} parameter {name}. {suggest(name, dict.fromkeys(known))}")


def _outranked(
    shared: dict[str, Node], listed: Iterable[dict[str, Node]], notebooks: Iterable[Notebook]
) -> list[str]:
    """A hint for each file-wide parameter that reaches no run, or was --set and misses some."""
    runs = [
        (keys["notebook"].text, notebook, own)
        for keys, notebook in zip(listed, notebooks, strict=True)
        for own in _entries(keys).values()
    ]
    hints = []
    for name, node in shared.items():
        users = [(label, name in own) for label, notebook, own in runs if name in notebook.declared]
        missed = dict.fromkeys(label.rpartition("/")[2] for label, has_own in users if has_own)
        if all(has_own for _label, has_own in users):
            said = "has no effect, because each section that uses it sets its own"
        elif missed and node.where.startswith("--set"):
            said = f"does not reach the sections that set their own: {', '.join(missed)}"
        else:
            continue
        hints.append(f"{node.where}: {name} {said}.")
    return hints


def _untranslated(sections: Iterable[Section], language: str) -> list[str]:
    """A hint for each shipped study that has no catalogue in the language."""
    studies = dict.fromkeys(section.notebook.rpartition("/")[0] for section in sections)
    return [
        f"{study} has no `{language}` translation, so its prose stays in English."
        for study in studies
        if language != "en"
        and study in os.listdir(_notebooks.SHIPPED / "notebooks")
        and not (_notebooks.STUDIES / study.replace("-", "_") / f"locale/{language}.po").exists()
        and not translations_in([x.jobs[0].notebook.parent for x in sections], language)
    ]


def _section(
    keys: dict[str, Node],
    notebook: Notebook,
    shared: dict[str, Node],
    language: str,
    folder: Path,
    limit: float,
) -> Section:
    name, entries = keys["notebook"].text, _entries(keys)
    if "time_limit" in keys:
        limit = _values.checked("time_limit", keys["time_limit"], kind_of("Positive"))
    jobs, each = [], {}
    for count, (entry, own) in enumerate(entries.items(), 1):
        _refuse_undeclared(own, [notebook])
        values, files = _resolved(notebook, shared | own, folder)
        values = {key: value for key, value in values.items() if key not in notebook.asks}
        each[entry] = {key: value for key, value in values.items() if key not in RESERVED}
        is_last = count == len(entries)
        reserved: dict[str, Any] = {"language": language}
        if entry is not None:
            reserved |= {"entry": entry, "each": each} if is_last else {"entry": entry}
        values |= {key: value for key, value in reserved.items() if key in values}
        cells = [cell for cell in notebook.cells if is_last or "closing" not in tags(cell)]
        label = name if entry is None else f"{name} ({entry})"
        where = (keys["notebook"] if entry is None else keys["each"].value[entry]).where
        cells = injected(cells, values)
        job = Job(label, where, notebook.path, folder, entry, cells, values, files, limit)
        jobs.append(replace(job, asks=notebook.asks))
    return Section(name, jobs, text_of(keys, "remarks"))


def _resolved(
    notebook: Notebook, given: dict[str, Node], folder: Path
) -> tuple[dict[str, Any], list[Path]]:
    """Every parameter's value. A default that is derived from others follows them."""
    values: dict[str, Any] = {}
    files: list[Path] = []
    for name, declared in notebook.declared.items():
        try:
            values[name] = evaluate(declared.default, values)
        except EpilabError as error:
            if name not in given:
                raise EpilabError(
                    f"{declared.where}: in the default of {name}, {error} "
                    "Compute other values in the next cell."
                ) from None
        node = given.get(name, Node(None, declared.where))
        kind = kind_of(declared.annotation or annotation_like(values.get(name)), notebook)
        if name in given:
            values[name] = _values.checked(name, node, kind, {"folder": folder, "files": files})
        files += _values.files_named(name, node, kind, values[name], folder)
    return values, files


def injected(cells: list[Cell], values: dict[str, Any]) -> list[Cell]:
    """The cells with papermill's `injected-parameters` cell.

    It is written here because `repr` keeps plain data exact, and can hold nothing but data.
    """
    cells = [cell for cell in cells if "injected-parameters" not in tags(cell)]
    if not values:
        return cells
    after = max(n for n, cell in enumerate(cells, 1) if is_parameters(cell))
    cell: Cell = {
        "cell_type": "code",
        "id": "injected-parameters",
        "metadata": {"tags": ["injected-parameters"]},
        "source": "\n".join(f"{name} = {value!r}" for name, value in values.items()),
        "execution_count": None,
        "outputs": [],
    }
    return [*cells[:after], cell, *cells[after:]]
