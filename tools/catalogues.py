"""Keeps the gettext catalogues in step with the package and the notebooks.

`python tools/catalogues.py [DOMAIN...]` adds new texts with empty translations and drops stale
ones. A domain is a folder of the package or of notebooks/.
"""

import ast
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po
from ruamel.yaml import YAML

from epilab.language import _template
from epilab.language._catalogue import LOCALE, catalogue, comments, normalised, paragraphs
from epilab.language._code import strings
from epilab.language._template import PLACEHOLDER

ROOT = Path(__file__).parent.parent
STUDY_LANGUAGES = {
    "sir-demography": ["pl"],
    "runge-kutta": ["pl"],
    "control": ["uk"],
    "outbreak": ["pl", "uk"],
}


def has_words(text: str) -> bool:
    """Whether there is anything to translate beside formulas and placeholders."""
    if any(re.search(r"[#=]", spec) for _name, spec in PLACEHOLDER.findall(text)):
        return True  # plurals and choices
    prose = re.sub(r"\$\$.*?\$\$|\$.*?\$", "", PLACEHOLDER.sub("", text), flags=re.S)
    return bool(re.search(r"[^\W\d_]{2}", prose)) or r"\text{" in text


def in_code(source: str) -> Iterator[str]:
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
        first = call.args[0] if call.args else None
        if name in ("_", "plain", "translate") and isinstance(first, ast.Constant):
            yield str(first.value)


def in_notebook(path: Path) -> Iterator[str]:
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            yield from paragraphs(source)
        elif _template.split(source):
            yield from _template.texts(source)
        elif cell["cell_type"] == "code":
            yield from in_code(source)
            if "narration" not in cell["metadata"].get("tags", []):
                yield from in_printed_code(source)


def in_printed_code(source: str) -> Iterator[str]:
    yield from (text for _row, text in comments(source))
    yield from (text for _node, text in strings(source))


def in_study(study: str) -> Iterator[str]:
    """The texts of its notebooks, its course code, and its own figures."""
    for path in sorted(ROOT.glob(f"notebooks/{study}/*.ipynb")):
        yield from in_notebook(path)
    for path in ROOT.glob(f"epilab/course/{study.replace('-', '_')}.py"):
        yield from in_printed_code(path.read_text("utf-8"))
    for path in sorted(ROOT.glob(f"epilab/studies/{study.replace('-', '_')}/*.py")):
        yield from in_code(path.read_text("utf-8"))


def expected() -> dict[tuple[str, str], list[str]]:
    """The English texts of each catalogue, by domain and language."""
    texts: dict[tuple[str, str], list[str]] = {}
    for path in sorted((ROOT / "epilab").rglob("*.py")):
        domain = path.relative_to(ROOT / "epilab").parts[0].removesuffix(".py")
        for language in ("pl", "uk") if domain != "studies" else ():
            texts.setdefault((domain, language), []).extend(in_code(path.read_text("utf-8")))
    for path in sorted(ROOT.glob("params/*.yaml")):
        for language in ("pl", "uk"):
            texts["render", language].append(YAML(typ="safe").load(path)["title"])
    for study, languages in STUDY_LANGUAGES.items():
        found = list(in_study(study))
        texts |= {(f"study-{study}", language): found for language in languages}
    unique = {key: dict.fromkeys(map(normalised, found)) for key, found in texts.items()}
    worded = {key: [text for text in found if has_words(text)] for key, found in unique.items()}
    return {key: found for key, found in worded.items() if found}


def read(domain: str, language: str) -> dict[str, str]:
    path = LOCALE / language / f"{domain}.po"
    if not path.exists():
        return {}
    with path.open("rb") as file:
        return {str(m.id): str(m.string) for m in read_po(file) if m.id}


def write(domain: str, language: str, translations: dict[str, str]) -> None:
    catalog = Catalog(locale=language)
    for text, translation in translations.items():
        catalog.add(text, translation).flags.clear()
    path = LOCALE / language / f"{domain}.po"
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        # Babel's own header holds dates, which would change on every run.
        file.write(
            f'# Model-written translations.\nmsgid ""\nmsgstr ""\n"Language: {language}\\n"\n'
            '"Content-Type: text/plain; charset=utf-8\\n"\n\n'.encode()
        )
        write_po(file, catalog, width=100, omit_header=True)


if __name__ == "__main__":
    for (domain, language), found in expected().items():
        if domain in sys.argv[1:] or not sys.argv[1:]:
            known = catalogue(language) | {k: v for k, v in read(domain, language).items() if v}
            write(domain, language, {text: known.get(text, "") for text in found})
            if missing := sum(not known.get(text) for text in found):
                print(f"epilab/locale/{language}/{domain}.po: {missing} to translate")
