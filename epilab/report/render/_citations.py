"""`[@key]` as a citation, and one list of references, by pandoc's citeproc."""

import json
import re
import tempfile
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path, PurePath
from typing import Any

from epilab.errors import EpilabError, suggest
from epilab.language import conventions, plain
from epilab.report.render._markdown import KEY
from epilab.report.render._pandoc import pandoc, write
from epilab.report.render._tree import (
    Node,
    Nodes,
    Rules,
    attributes,
    div,
    find,
    node,
    role,
    value,
    walk,
    words,
)

_FORMATS = {".bib": "biblatex", ".bibtex": "bibtex", ".json": "csljson", ".ris": "ris"}
_ITEM = re.compile(rf"(.*?)(-?)@({KEY})(.*)", re.S)


def keys_of(bibliography: Mapping[str, str]) -> list[str]:
    return [key for name, text in bibliography.items() for key in _keys(name, text)]


@lru_cache(maxsize=16)
def _keys(name: str, text: str) -> list[str]:
    if (syntax := _FORMATS.get(PurePath(name).suffix.lower())) is None:
        raise EpilabError(
            f"{name}: a bibliography ends in {', '.join(_FORMATS)}. Export it as BibTeX."
        )
    try:
        entries = json.loads(pandoc(text.encode(), f"--from={syntax}", "--to=csljson"))
    except EpilabError as error:
        raise EpilabError(f"{name} cannot be read; check its braces and commas. {error}") from None
    return [str(entry.get("id", "")) for entry in entries]


def cited(
    cells: Nodes, bibliography: Mapping[str, str], style: str, warn: Callable[[str], None]
) -> tuple[Nodes, Nodes]:
    """The cells with their citations written out, and the list of references."""
    keys, citations = keys_of(bibliography), []
    for cell in cells:
        for mark in (x for x in find([cell], "Span") if role(x) == "citation"):
            where, typed = value(cell, "where"), value(mark, "typed")
            if bibliography:
                citations.append(node("Para", [_citation(typed, keys, where)]))
            else:
                warn(f"{where}: {typed} stays as typed. To cite, name a `bibliography`.")
    if not citations:
        return cells, []
    *texts, references = _processed(citations, bibliography, style)
    written = (text["c"] for text in texts)
    cells = walk(cells, {"Span": lambda x: next(written) if role(x) == "citation" else x})
    title = node("Header", 1, attributes(), words(plain("References")))
    entries = list(find([references], "Para"))
    return cells, [title, div("references", entries)] if entries else []


def _citation(typed: str, keys: list[str], where: str) -> Node:
    items: list[dict[str, Any]] = []
    for part in re.split(r";(?=[^;@]*@)", typed.strip("[]")):
        before, minus, key, after = (_ITEM.findall(part) or [("", "", part, "")])[0]
        if key not in keys:
            raise EpilabError(f"{where}: the bibliography has no key {key}. {suggest(key, keys)}")
        mode = (
            "AuthorInText" if typed[0] == "@" else "SuppressAuthor" if minus else "NormalCitation"
        )
        items.append(
            {"citationId": key, "citationMode": node(mode), "citationNoteNum": 0, "citationHash": 0}
            | {"citationPrefix": words(before.strip()), "citationSuffix": words(after)}
        )
    return node("Cite", items, [])


@lru_cache(maxsize=1)  # an edit seldom changes the citations
def _citeproc(
    citations: str, bibliography: tuple[tuple[str, str], ...], style: str, locale: str
) -> bytes:
    with tempfile.TemporaryDirectory(prefix="epilab-") as folder:
        options = ["--citeproc", f"--metadata=lang:{locale.replace('_', '-')}"]
        files = [
            (f"bibliography={k}{PurePath(name).suffix.lower()}", text)
            for k, (name, text) in enumerate(bibliography)
        ]
        for name, text in [*files, *[("csl=style.csl", style)] * bool(style)]:
            option, _sign, file = name.partition("=")
            Path(folder, file).write_text(text, "utf-8")
            options.append(f"--{option}={Path(folder, file)}")
        place = node("Div", attributes(name="refs"), [])
        return write([*json.loads(citations), place], "json", *options)


def _processed(citations: Nodes, bibliography: Mapping[str, str], style: str) -> Nodes:
    asked = json.dumps(citations), tuple(bibliography.items()), style, conventions().locale
    blocks = json.loads(_citeproc(*asked))["blocks"]
    # The citations' nodes hold mappings, which `walk` cannot enter.
    blocks = [_without_cites(block) for block in blocks]
    rules: Rules = {
        "Span": lambda x: x["c"][1],
        "SmallCaps": lambda x: x["c"],
        "RawInline": lambda x: words(x["c"][1]),
    }
    return list(walk(blocks, rules))


def _without_cites(tree: Any) -> Any:
    if isinstance(tree, dict) and "c" in tree:
        if tree["t"] == "Cite":
            return node("Span", attributes(), _without_cites(tree["c"][1]))
        return {**tree, "c": _without_cites(tree["c"])}
    return list(map(_without_cites, tree)) if isinstance(tree, list) else tree
