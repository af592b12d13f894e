"""What a parameter's annotation means. Its names are epilab's kinds, or its study's own."""

import ast
import builtins
import runpy
import typing
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from epilab import kinds
from epilab.errors import EpilabError
from epilab.report.plan._notebooks import Notebook, shown

_BUILT_IN = ("int", "float", "str", "bool", "list", "dict", "tuple")
_STANDARD = {name: getattr(builtins, name) for name in _BUILT_IN} | {
    name: getattr(typing, name) for name in ("Any", "Literal", "Optional", "Union")
}


@dataclass(frozen=True)
class Kind:
    annotation: str
    type: Any

    @cached_property
    def adapter(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.type)


def kind_of(annotation: str, notebook: Notebook | None = None) -> Kind:
    """The kind that an annotation names. A type unknown here allows anything."""
    file = notebook.own_kinds if notebook else None
    return _resolved(annotation, file, file.read_bytes() if file else b"")


def annotation_like(default: Any) -> str:
    """What to expect of a parameter that has no annotation."""
    if isinstance(default, bool | str):
        return type(default).__name__ + " | None"
    return "Number | None" if isinstance(default, int | float) else "Any"


@cache
def _resolved(annotation: str, file: Path | None, content: bytes) -> Kind:
    names = _STANDARD | (_defined(file, content) if file else {})

    def resolve(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=value):
                return value
            case ast.UnaryOp():
                return ast.literal_eval(node)
            case ast.Name(id=name) | ast.Attribute(attr=name):
                return names[name] if name in names or name.islower() else getattr(kinds, name)
            case ast.Tuple(elts=items):
                return tuple(map(resolve, items))
            case ast.Subscript(value=generic, slice=inner):
                return resolve(generic)[resolve(inner)]
            case ast.BinOp(left=left, op=ast.BitOr(), right=right):
                return resolve(left) | resolve(right)
        raise TypeError

    try:
        return Kind(annotation, resolve(ast.parse(annotation, mode="eval").body))
    except (AttributeError, KeyError, TypeError, ValueError):
        return Kind(annotation, Any)


@cache
def _defined(file: Path, _content: bytes) -> dict[str, Any]:
    """The file is run, not imported, so that a watching build sees its edits."""
    try:
        found = runpy.run_path(str(file))
    except Exception as error:
        raise EpilabError(
            f"{shown(file)}: {type(error).__name__}: {error}. "
            "It is run before the notebooks, and may import installed libraries only."
        ) from None
    return {name: kind for name, kind in found.items() if name[0].isupper()}
