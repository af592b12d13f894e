"""The bibliographies and the citation style that a report may use."""

from collections.abc import Iterable, Mapping
from os.path import isfile
from pathlib import Path

from epilab.data import decode
from epilab.report.plan import _values
from epilab.report.plan._kinds import kind_of
from epilab.report.plan._notebooks import Notebook, shown
from epilab.report.plan._yaml import Node


def bibliography(
    top: Mapping[str, Node], folder: Path, notebooks: Iterable[Notebook]
) -> dict[Path, str]:
    """Each study's own `references.bib`, and then the files named, which outrank those."""
    beside = (notebook.path.with_name("references.bib") for notebook in notebooks)
    paths = [*filter(isfile, beside), *_named(top, "bibliography", "File | list[File]", folder)]
    return {path: decode(path.read_bytes())[0] for path in paths}


def citation_style(top: Mapping[str, Node], folder: Path) -> dict[Path, str]:
    styles = {path: decode(path.read_bytes())[0] for path in _named(top, "csl", "File", folder)}
    for path, text in styles.items():
        if "independent-parent" in text or "<citation" not in text:  # pandoc would fetch a parent
            raise top["csl"].error(
                f"{shown(path)} is not a whole CSL style. If it names a parent, use that one."
            )
    return styles


def _named(top: Mapping[str, Node], key: str, annotation: str, folder: Path) -> list[Path]:
    if key not in top or top[key].value is None:
        return []
    node, kind = top[key], kind_of(annotation)
    return _values.files_named(key, node, kind, _values.checked(key, node, kind), folder)
