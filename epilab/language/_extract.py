"""Finds the texts of notebooks and modules, and keeps a catalogue in step with them."""

import ast
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import write_po

from epilab.errors import EpilabError
from epilab.language import _template
from epilab.language._catalogue import comments, normalised, paragraphs
from epilab.language._code import strings


def texts_of(paths: Iterable[Path]) -> list[str]:
    """What there is to translate in notebooks and modules, each text once."""
    found: list[str] = []
    for path in paths:
        try:
            source = path.read_text("utf-8")
            found += _in_notebook(source) if path.suffix == ".ipynb" else _in_calls(source)
            found += _in_printed_code(source) if path.parent.name == "course" else []
        except (ValueError, KeyError, TypeError, EpilabError) as error:
            raise EpilabError(f"{path} cannot be read: {error}") from None
    return [text for text in dict.fromkeys(map(normalised, found)) if _has_words(text)]


def write(path: Path, translations: Mapping[str, str], heading: str = "") -> None:
    """Write a catalogue. Its name is its language."""
    catalog = Catalog(locale=path.stem)
    for text, translation in translations.items():
        catalog.add(text, translation).flags.clear()
    path.parent.mkdir(parents=True, exist_ok=True)
    with (draft := path.with_suffix(".new")).open("wb") as file:
        # Babel's own header holds dates, which would change on every run.
        file.write(
            f'{heading}msgid ""\nmsgstr ""\n"Language: {path.stem}\\n"\n'
            '"Content-Type: text/plain; charset=utf-8\\n"\n\n'.encode()
        )
        write_po(file, catalog, width=100, omit_header=True)
    draft.replace(path)


def _has_words(text: str) -> bool:
    """Whether there is anything to translate beside formulas and placeholders."""
    if any(re.search(r"[#=]", spec) for _name, spec in _template.PLACEHOLDER.findall(text)):
        return True  # plurals and choices
    prose = re.sub(r"\$\$.*?\$\$|\$.*?\$", "", _template.PLACEHOLDER.sub("", text), flags=re.S)
    return bool(re.search(r"[^\W\d_]{2}", prose)) or r"\text{" in text


def _in_notebook(content: str) -> Iterator[str]:
    for cell in json.loads(content)["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            yield from paragraphs(source)
        elif _template.split(source):
            yield from _template.texts(source)
        elif cell["cell_type"] == "code":
            yield from _in_calls(source)
            if "narration" not in cell["metadata"].get("tags", []):
                yield from _in_printed_code(source)


def _in_calls(source: str) -> Iterator[str]:
    try:
        calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    except SyntaxError:  # a cell with magics
        return
    for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
        first = call.args[0] if call.args else None
        if name in ("_", "plain", "translate") and isinstance(first, ast.Constant):
            yield str(first.value)


def _in_printed_code(source: str) -> Iterator[str]:
    yield from (text for _row, text in comments(source))
    yield from (text for _node, text in strings(source))
