"""The functions that notebooks import from `epilab.course`, as source for printing."""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from epilab.language import current
from epilab.language._code import translate_code
from epilab.report.render._python import names_in, parsed, stored_in, tidy

Name = tuple[str, str]  # a module, and a name in it
_FOLDER = Path(__file__).parents[2] / "course"


@dataclass(frozen=True)
class Definition:
    source: str
    uses: frozenset[str]


def is_course(module: str | None) -> bool:
    package, _dot, name = (module or "").rpartition(".")
    return package == "epilab.course" and (_FOLDER / f"{name}.py").is_file()


def imported(code: str) -> dict[str, Name]:
    """What `from epilab.course.STUDY import ...` binds in this code."""
    return {
        alias.name: (node.module or "", alias.name)
        for node in parsed(code).body
        if isinstance(node, ast.ImportFrom) and is_course(node.module)
        for alias in node.names
        if not alias.asname and alias.name in _module(node.module or "")[0]
    }


@cache
def _module(module: str) -> tuple[dict[str, Definition], set[Name]]:
    """A module's definitions, each with the comments above it, and its imports."""
    code = (_FOLDER / f"{module.rpartition('.')[2]}.py").read_text("utf-8")
    lines, definitions, imports = code.split("\n"), {}, set()
    for node in ast.parse(code).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            imports |= {(getattr(node, "module", ""), ast.unparse(x)) for x in node.names}
            continue
        first = min(x.lineno for x in [node, *getattr(node, "decorator_list", [])]) - 1
        while lines[first - 1].startswith("#"):
            first -= 1
        source = tidy("\n".join(lines[first : node.end_lineno]))
        targets = getattr(node, "targets", None) or [getattr(node, "target", ast.Pass())]
        bound = [x.id for t in targets for x in ast.walk(t) if isinstance(x, ast.Name)]
        for name in [node.name] if isinstance(node, ast.FunctionDef | ast.ClassDef) else bound:
            definitions[name] = Definition(source, _free(node, source))
    return definitions, imports


def _free(node: ast.stmt, source: str) -> frozenset[str]:
    arguments = {x.arg for x in ast.walk(node) if isinstance(x, ast.arg)}
    return names_in(source) - arguments - stored_in(node)


class Course:
    """Gives each definition once, after those that it uses."""

    def __init__(self) -> None:
        self.imports: set[Name] = set()
        self.names: set[str] = set()  # all that the definitions given so far use
        self._given: set[tuple[str, str]] = set()

    def source(self, names: Iterable[Name]) -> str:
        texts = (text for name in names for text in self._needed(*name))
        return "\n\n\n".join(translate_code(text, current()) for text in texts)

    def _needed(self, module: str, name: str) -> Iterator[str]:
        definitions, imports = _module(module)
        definition = definitions[name]
        if (module, definition.source) not in self._given:
            self._given.add((module, definition.source))
            self.imports |= imports
            self.names |= definition.uses
            for used in (each for each in definitions if each in definition.uses):
                yield from self._needed(module, used)
            yield definition.source


def used(code: str, available: dict[str, Name]) -> list[Name]:
    """The course's names in the code, in the order of their first use."""
    nodes = [node for node in ast.walk(parsed(code)) if isinstance(node, ast.Name)]
    nodes.sort(key=lambda node: (node.lineno, node.col_offset))
    return list(dict.fromkeys(available[node.id] for node in nodes if node.id in available))
