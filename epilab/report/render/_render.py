"""From a report to the files that are handed in."""

import tempfile
import threading
from bisect import bisect_left
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from epilab.errors import EpilabError, suggest
from epilab.language._catalogue import using
from epilab.report._names import file_stem, signature
from epilab.report.render._report import Rendered, Report
from epilab.report.render._tree import unlinked

if TYPE_CHECKING:
    from epilab.report.render._document import Document

_ENGINES = ("auto", "latex", "typst")
_LANGUAGE = threading.Lock()  # the language in use belongs to the whole process


def render(
    report: Report, folder: Path, *, engine: str = "auto", word: bool = False, again: bool = False
) -> Rendered:
    """Write the PDF, the page, the code file, the LaTeX zip and figures/ into an empty folder.

    `again` says that much the same report will follow, so Typst keeps what it has laid out.
    """
    # nbconvert is slow to import, and a build with nothing to do must not wait for it.
    from epilab.report.render import _html, _latex, _print, _word

    if engine not in _ENGINES:
        raise EpilabError(f"There is no engine {engine!r}. {suggest(engine, _ENGINES)}")
    stem = file_stem(report.file_name, report.authors)
    document = _export(report, stem)
    with tempfile.TemporaryDirectory(prefix="epilab-") as scratch, ThreadPoolExecutor(4) as pool:
        project = pool.submit(_latex.project, document)
        others = {
            f"{stem}.html": pool.submit(_html.page, document),
            f"{stem}.zip": pool.submit(lambda: _latex.zipped(project.result())),
        }
        unprintable = pool.submit(_print.unprintable, document)
        if word:
            others[f"{stem}.docx"] = pool.submit(_word.docx, document, Path(scratch))
        pdf, engine, said = _typeset(document, project, engine, Path(scratch), again)
        files = {f"{stem}.pdf": pdf, **{name: job.result() for name, job in others.items()}}
    files |= {f"{stem}.py": document.code.encode(), **document.printed_pictures()}
    messages = [said, *_hints(report, stem), *document.messages]
    files |= {name: text.encode() for name, text in document.tables.items()}
    if document.data:
        messages.append(f"If you hand in {stem}.py, add what it reads: {document.data}.")
    if lacking := unprintable.result():
        messages.append(f"The PDF's fonts lack {lacking[:40]}, which only the web page shows.")
    return Rendered(_write(folder, files), engine, messages)


def warm_up() -> None:
    """Load what `render` will need. A fault here shows again there."""
    from epilab.report.render import _document, _html, _latex, _pandoc, _typst, _word  # noqa: F401

    with suppress(EpilabError, OSError):
        _pandoc._program()
        _typst._workshop()


def _export(report: Report, stem: str) -> "Document":
    from epilab.report.render._document import ReportExporter

    with _LANGUAGE, using(report.language, report.translations):
        return ReportExporter().from_report(report, stem)


def _typeset(
    document: "Document", project: Future[dict[str, bytes]], engine: str, scratch: Path, again: bool
) -> tuple[bytes, str, str]:
    """The PDF, the engine that made it, and a line that says so."""
    from epilab.report.render import _latex, _typst, _xelatex

    def by_latex(part: "Document") -> bytes:
        program = _xelatex.program()
        for stale in scratch.glob("main.*"):
            stale.unlink()
        _write(scratch, project.result() if part is document else _latex.project(part))
        return _xelatex.pdf(program, scratch, [level for level, *_rest in part.contents()])

    why = ""
    if engine != "typst":
        try:
            return _blaming(by_latex, document), "latex", "Typeset by XeLaTeX."
        except EpilabError as error:
            if engine == "latex":
                raise EpilabError(
                    f"{error}. Put that right, or use --engine typst, which needs no TeX and also "
                    "writes the LaTeX source as a zip for Overleaf."
                ) from None
            why = f", because {error}. The zip holds the LaTeX source, for Overleaf"
    pdf = _blaming(lambda part: _typst.pdf(part, again), document)
    return pdf, "typst", f"Typeset by Typst{why}."


def _blaming(typeset: Callable[["Document"], bytes], document: "Document") -> bytes:
    """The PDF. If the typesetter fails, shorter beginnings of the report show at which cell."""

    def fails(count: int) -> bool:
        try:
            return not typeset(replace(document, blocks=unlinked(document.blocks[:count])))
        except EpilabError:
            return True

    try:
        return typeset(document)
    except EpilabError as error:
        size, count = len(document.origins), 0
        if "did not finish" not in str(error) and not fails(0):
            count = bisect_left(range(size + 1), True, key=fails)
        where = f" (at {document.origins[count - 1]})" if 0 < count <= size else ""
        raise EpilabError(f"{error}{where}") from None


def _write(folder: Path, files: dict[str, bytes]) -> list[Path]:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return [folder / name for name in files]


def _hints(report: Report, stem: str) -> list[str]:
    if not any(name.strip() for name in report.authors):
        return ["The title page names no author. Fill in `authors` in the parameter file."]
    if "{author}" in report.file_name and not signature(report.authors):
        return [f"The first author's name has no ASCII spelling, so the files are named {stem}."]
    return []
