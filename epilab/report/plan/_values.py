"""Checks one value against the annotation that its notebook gives it."""

import math
import os
import re
import typing
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from epilab.errors import EpilabError, suggest
from epilab.report.plan._arithmetic import NotArithmetic, number
from epilab.report.plan._kinds import Kind
from epilab.report.plan._yaml import Node, expanded


def checked(name: str, node: Node, kind: Kind, context: Any = None) -> Any:
    """The value as plain data, with text turned into numbers where numbers are expected.

    A kind that reads a file finds it from `context["folder"]`, and adds it to `context["files"]`.
    """
    node = expanded(node)  # a copy: another notebook may expect something else of the same node
    if kind.type in (Any, list, dict):
        _read_formulas(name, node)
    while True:
        try:
            value = kind.adapter.validate_python(node.plain(), context=context)
        except EpilabError as error:
            raise _nearest(node, str(error)).error(f"{name}: {error}") from None
        except ValidationError as error:
            faults = [(fault, *_locate(name, node, fault["loc"])) for fault in error.errors()]
            mended = {id(at) for fault, at, label in faults if _mend(fault, at, label)}
            if not mended:
                raise _explain(faults) from None
        else:
            return _as_data(name, node, value)


def _children(node: Node) -> dict[Any, Node]:
    if isinstance(node.value, list):
        return dict(enumerate(node.value))
    return node.value if isinstance(node.value, dict) else {}


def _read_formulas(name: str, node: Node) -> None:
    """Where no annotation says what is meant, arithmetic is a number, unless it is a date."""
    for child in _children(node).values():
        _read_formulas(name, child)
    is_date = re.fullmatch(r"\d+([-/.])\d+\1\d+|\d{4}[-/]\d\d", node.text)
    if isinstance(node.value, str) and re.search(r"[*/^,]", node.value) and not is_date:
        try:
            with suppress(NotArithmetic):
                node.value = number(node.value)
        except EpilabError as error:
            raise node.error(f"{name}: {error}") from None


def _locate(name: str, node: Node, path: tuple[Any, ...]) -> tuple[Node, str]:
    for part in path:  # pydantic puts the names of a union's branches among the keys
        if part in (children := _children(node)):
            node, name = children[part], f"{name}.{part}"
    return node, name


def _nearest(node: Node, message: str) -> Node:
    """The item that a validator's message quotes, such as one flow of a model."""
    quoted = [key for key in _children(node) if isinstance(key, str) and len(key) > 3]
    found = [key for key in quoted if key in message]
    return node.value[min(found, key=lambda k: (message.index(k), -len(k)))] if found else node


def _mend(fault: Any, node: Node, label: str) -> bool:
    """Read a scalar as the number or the text that is expected. Each is read anew only once."""
    if not node.text or "[key]" in fault["loc"]:
        return False
    if fault["type"] in ("float_parsing", "int_parsing") and isinstance(node.value, str):
        try:
            node.value = number(node.value)
        except NotArithmetic:
            return False
        except EpilabError as error:
            raise node.error(f"{label}: {error}") from None
    elif fault["type"] == "string_type" and isinstance(node.value, int | float):
        node.value = node.text
    else:
        return False
    node.text = ""
    return True


def _explain(faults: list[tuple[Any, Node, str]]) -> EpilabError:
    # Of a union's branches, the one that got furthest is the one that was meant.
    fault, node, label = max(
        faults, key=lambda f: (f[2].count("."), not f[0]["type"].endswith(("_type", "_parsing")))
    )
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "value_error":
        return _nearest(node, message).error(f"{label}: {message}")
    if fault["type"] == "missing":
        return node.error(f"{label} lacks {fault['loc'][-1]}.")
    if fault["type"] == "extra_forbidden":
        return node.error(f"{label} is not a known key.")
    if fault["type"] in ("too_short", "too_long"):
        bound = "least {min_length}" if fault["type"] == "too_short" else "most {max_length}"
        needed = bound.format(**fault["ctx"])
        return node.error(f"{label} has {len(fault['input'])} items, but must have at {needed}.")
    given = "empty" if fault["input"] is None else f"{fault['input']!r:.60}"
    if not message.startswith("Input should"):
        return node.error(f"{label} is {given}. {message}.")
    wanted = [
        re.sub(r"^Input should (be )?|, (unable|got) .*|valid ", "", other["msg"])
        for other, at, _label in faults
        if at is node and (other is fault or other["type"] == "literal_error")
    ]
    advice = ""
    if fault["type"] == "float_parsing":
        advice = " Write it as 0.5, 1e-3 or 1/(15*365)."
    elif fault["type"] == "list_type":
        advice = " Write a list in square brackets."
    elif fault["type"] == "literal_error":
        close = suggest(fault["input"], re.findall(r"'([^']*)'", message))
        advice = f" {close}" if close.startswith("Did") else ""
    choices = " or ".join(wanted)
    choices = choices.replace("' or '", "', '", max(0, choices.count("' or '") - 1))
    return node.error(f"{label} is {given}, but must be {choices}.{advice}")


def _as_data(label: str, node: Node, value: Any) -> Any:
    """What pydantic made of the node, but whole numbers stay whole and objects stay as typed."""
    children = _children(node)
    if isinstance(value, dict) and isinstance(node.value, str):  # the content of a file
        return value
    if isinstance(value, dict) and value.keys() == children.keys():
        value = {key: value[key] for key in children}
    if isinstance(value, dict | list | tuple) and children and len(value) == len(children):
        values = value.values() if isinstance(value, dict) else value
        pairs = zip(children.items(), values, strict=True)
        items = [_as_data(f"{label}.{key}", child, each) for (key, child), each in pairs]
        return dict(zip(value, items, strict=True)) if isinstance(value, dict) else items
    if isinstance(node.value, bool) and type(value) in (int, float):
        raise node.error(f"{label} is {node.text}, but must be a number.")
    if isinstance(value, float) and not math.isfinite(value):
        raise node.error(f"{label} is {node.text or value}, but must be a finite number.")
    if isinstance(value, float) and value == node.value and abs(value) < 2**53:
        return node.value
    return value if value is None or type(value) in (bool, int, float, str) else node.plain()


def files_named(name: str, node: Node, kind: Kind, value: Any, folder: Path) -> list[Path]:
    """The files that a value of the kind File names. Each must exist."""
    if not _holds_file(kind.type):
        return []
    items = value.values() if isinstance(value, dict) else value
    texts = items if isinstance(value, dict | list) else [value]
    choices = re.findall(r"'([^']*)'", kind.annotation)  # of a Literal beside File
    paths = []
    for text in (each for each in texts if isinstance(each, str) and each not in ("", *choices)):
        path = Path(os.path.abspath(folder / os.path.expanduser(text)))
        if not os.path.isfile(path):
            others: list[str] = []
            with suppress(OSError, ValueError):
                others = os.listdir(path.parent)
            close = suggest(path.name, [each for each in others if each != path.name])
            raise node.error(
                f"{name}: there is no file {text} (looked for {path}; paths are relative to the "
                f"parameter file).{' ' + close if close.startswith('Did') else ''}"
            )
        paths.append(path)
    return paths


def _holds_file(kind: Any) -> bool:
    if "file" in getattr(kind, "__metadata__", ()):
        return True
    return any(map(_holds_file, typing.get_args(kind)))
