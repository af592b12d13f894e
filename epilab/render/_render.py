"""From a report to the files that are handed in."""

import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from epilab import language
from epilab.errors import EpilabError, suggest
from epilab.render._names import file_stem, signature
from epilab.render._report import Rendered, Report

_ENGINES = ("auto", "latex", "typst")
_LANGUAGE = threading.Lock()  # the language in use belongs to the whole process


def render(report: Report, folder: Path, *, engine: str = "auto", word: bool = False) -> Rendered:
    """Write the PDF, the page, the code file, the LaTeX zip and figures/ into an empty folder."""
    # nbconvert is slow to import, and a build with nothing to do must not wait for it.
    from epilab.render import _html, _typst
    from epilab.render._document import ReportExporter

    if engine not in _ENGINES:
        raise EpilabError(f"There is no engine {engine!r}. {suggest(engine, _ENGINES)}")
    stem = file_stem(report.file_name, report.authors)
    with _LANGUAGE:
        before = language.current()
        try:
            language.use(report.language)
            document = ReportExporter().from_report(report, stem)
        finally:
            language.use(before)
    pictures = {path: picture.printed for path, picture in document.pictures.items()}
    with tempfile.TemporaryDirectory(prefix="epilab-") as scratch, ThreadPoolExecutor() as pool:
        page = pool.submit(_html.page, document)
        _write(Path(scratch), pictures)
        files = {f"{stem}.pdf": _typst.pdf(document, Path(scratch)), f"{stem}.html": page.result()}
    files[f"{stem}.py"] = document.code.encode()
    messages = ["The PDF was typeset by Typst.", *_hints(report, stem), *document.messages]
    return Rendered(_write(folder, files | pictures), "typst", messages)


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
