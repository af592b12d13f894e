"""YAML as a tree that remembers where each value was typed, within stated limits."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from epilab.data import decode
from epilab.errors import EpilabError

MAX_BYTES = 200_000
MAX_DEPTH = 20
MAX_VALUES = 50_000  # with every alias written out
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_COMMA = "a comma separates items inside {} and []. Write decimals with a point: 0.5, not 0,5."
_BACKSLASH = "Put text that has a formula or a Windows path in 'single quotes'."


@dataclass
class Node:
    """A value: a scalar, a list or dict of nodes, or for an alias the node that it names."""

    value: Any
    where: str
    text: str = ""  # a scalar as typed

    def error(self, message: str) -> EpilabError:
        return EpilabError(f"{self.where}: {message}")

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: each.plain() for key, each in self.value.items()}
        if isinstance(self.value, list):
            return [each.plain() for each in self.value]
        return self.value


def read(path: Path) -> Node:
    """The tree of a parameter file, aliases not yet written out."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise EpilabError(f"{path}: cannot read the parameter file ({error.strerror}).") from None
    if len(raw) > MAX_BYTES:
        raise EpilabError(
            f"{path}: a parameter file may have at most {MAX_BYTES // 1000} kB. "
            "Keep data in a file of its own, and name that file here."
        )
    return parse(decode(raw)[0], str(path), numbered=True)


def parse(text: str, source: str, *, numbered: bool = False) -> Node:
    """The tree of a YAML text. `source` names it in messages."""
    reader = _Reader(text, source, numbered)
    try:
        return reader.document()
    except AssertionError:
        raise EpilabError(
            f"{source}: its %YAML line names an unknown version. Remove it."
        ) from None
    except (ValueError, OverflowError):
        raise EpilabError(
            f"{source}: a \\U in double quotes names no character. {_BACKSLASH}"
        ) from None
    except YAMLError as error:
        marks = [getattr(error, name, None) for name in ("problem_mark", "context_mark")]
        mark, opened = marks
        problem = getattr(error, "problem", None) or "it holds a character that is not text"
        if "'\\t'" in problem:
            advice = "Indent with spaces, not tabs."
        elif "escape" in problem:
            advice = _BACKSLASH
        elif "expected ':'" in problem:
            advice = "Write `name: value`, with a space after the colon."
        else:
            advice = "Check the indentation and brackets, and put text with : # { or [ in 'quotes'."
        if numbered and mark and opened and opened.line != mark.line:
            problem += f", in what begins on line {opened.line + 1}"
        where = reader.where(mark) if mark else source
        raise EpilabError(f"{where}: this is not valid YAML: {problem}. {advice}") from None


class _Reader:
    def __init__(self, text: str, source: str, numbered: bool) -> None:
        self.text, self.source, self.numbered = text, source, numbered
        self.events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
        self.anchors: dict[str, Node] = {}

    def where(self, mark: Any) -> str:
        return f"{self.source}, line {mark.line + 1}" if self.numbered else self.source

    def document(self) -> Node:
        root = Node(None, self.source)
        for event in self.events:
            if isinstance(event, events.NodeEvent):
                node = self.node(event, 0)
                if root.value is None:
                    root = node
                elif node.value is not None:
                    raise node.error("a second document begins here. Remove the --- above it.")
        return root

    def node(self, event: Any, depth: int) -> Node:
        node = Node(None, self.where(event.start_mark))
        if depth > MAX_DEPTH:
            raise node.error(f"values may be nested at most {MAX_DEPTH} deep.")
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise node.error(f"the alias *{event.anchor} needs a whole &{event.anchor} above.")
            return replace(node, value=self.anchors[event.anchor])
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise node.error("YAML tags (!name) are not supported. Remove it, or quote the text.")
        if isinstance(event, events.ScalarEvent):
            if event.style == '"':
                self.refuse_lost_backslash(event, node)
            node.text = event.value
            node.value = event.value if event.style or event.tag else _scalar(event.value)
        elif isinstance(event, events.SequenceStartEvent):
            node.value = self.sequence(event, depth)
        else:
            node.value = self.mapping(depth)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def refuse_lost_backslash(self, event: Any, node: Node) -> None:
        r"""In double quotes, "$\beta$" is a backspace and "eta", which nobody means."""
        typed = self.text[event.start_mark.index : event.end_mark.index].replace("\\\\", "")
        formulas = " ".join(re.findall(r"\$(?!\s)[^$]*[^$\s]\$(?!\d)", typed))
        is_path = re.match(r'"([A-Za-z]:|\.\.?)\\|"\S*\.\w{2,5}"$', typed)
        lost = re.search(r"\\[abefvLNP]\w*", typed) or re.search(r"\\[nrt][a-z]+", formulas)
        if lost := lost or (is_path and re.search(r"\\[nrt0_]\w*", typed)):
            raise node.error(f"in double quotes, YAML takes the \\ out of {lost[0]}. {_BACKSLASH}")

    def sequence(self, start: Any, depth: int) -> list[Node]:
        items = []
        while not isinstance(event := next(self.events), events.SequenceEndEvent):
            items.append(self.node(event, depth + 1))
        typed = self.text[start.start_mark.index : event.end_mark.index]
        # [0,1] is two numbers, but [0,5, 1,5] and [0,05] were meant as decimals.
        is_numbers = re.fullmatch(r"\[[-\d,;\s]*\]", typed)
        if is_numbers and re.search(r"\d,0\d|\d,\d.*[,;]\s|[,;]\s.*\d,\d", typed):
            raise items[0].error(_COMMA)
        return items

    def mapping(self, depth: int) -> dict[str, Node]:
        found: dict[str, Node] = {}
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            key = self.node(event, depth + 1)
            if not isinstance(event, events.ScalarEvent):
                raise key.error('a key must be a name. Put text that has {} or [] in "quotes".')
            value = self.node(next(self.events), depth + 1)
            before = self.text[max(0, event.start_mark.index - 2) : event.start_mark.index]
            if value.value is None and re.match(r"\d,\d", before + key.text):
                raise key.error(_COMMA)
            if value.value is None and ":" in key.text and not event.style:
                raise key.error(f"{key.text} needs a space after the colon.")
            if key.text in found:
                raise key.error(f"{key.text} is given twice. Keep one of them.")
            value.where = key.where
            found[key.text] = value
        return found


def _scalar(text: str) -> Any:
    """Dates, `no` and 007 stay text: a notebook's annotation decides what they are."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if re.fullmatch(r"[-+]?(0|[1-9][0-9]{0,99})", text):
        return int(text)
    if re.fullmatch(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?", text):
        return float(text)
    return text


def expanded(root: Node) -> Node:
    """A copy with every alias and `<<` merge written out."""
    left = MAX_VALUES

    def copy(node: Node, depth: int) -> Node:
        nonlocal left
        left -= 1
        if left < 0 or depth > MAX_DEPTH:
            raise node.error(
                f"with its aliases written out, a parameter file may hold at most {MAX_VALUES:,} "
                f"values, nested at most {MAX_DEPTH} deep. Use fewer aliases."
            )
        if isinstance(node.value, Node):
            return copy(node.value, depth)
        if isinstance(node.value, list):
            return replace(node, value=[copy(each, depth + 1) for each in node.value])
        if not isinstance(node.value, dict):
            return replace(node)
        own = {key: copy(each, depth + 1) for key, each in node.value.items()}
        if merge := own.pop("<<", None):
            for base in merge.value if isinstance(merge.value, list) else [merge]:
                if not isinstance(base.value, dict):
                    raise merge.error("<< takes the alias of a mapping.")
                own = base.value | own
        return replace(node, value=own)

    return copy(root, 0)
