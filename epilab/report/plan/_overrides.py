"""`--set KEY=VALUE`: the same as editing the parameter file at that place."""

from dataclasses import dataclass

from epilab.errors import EpilabError, suggest
from epilab.report.plan._yaml import Node, expanded, parse

_TEXT_KEYS = ("title", "specialisation", "course", "project", "institution", "file_name", "remarks")


@dataclass(frozen=True)
class Override:
    """A dotted key, its value as typed, and where it was typed."""

    key: str
    value: str
    where: str

    @classmethod
    def from_option(cls, option: str) -> "Override":
        key, equals, value = option.partition("=")
        if not equals or not key.strip():
            raise EpilabError(f"--set {option}: write KEY=VALUE, as in parameters.beta=0.3.")
        return cls(key.strip(), value, f"--set {key.strip()}")


def apply(root: Node, override: Override) -> None:
    """Change the tree in place, so that aliases of the changed node follow."""
    node, parts = root, override.key.split(".")
    while parts:
        if isinstance(node.value, Node):  # a change made at an alias stays there
            node.value = expanded(node).value
        if node.value is None:
            node.value = {}
        if isinstance(node.value, dict):
            node, parts = _by_key(node, parts, override)
        elif isinstance(node.value, list):
            node, parts = _by_position(node.value, parts, override), parts[1:]
        else:
            above = override.key.removesuffix("." + ".".join(parts))
            raise EpilabError(f"{override.where}: {above} is a single value, with no {parts[0]}.")
    new = _value(override)
    node.value, node.text, node.where = new.value, new.text, override.where


def _by_key(node: Node, parts: list[str], override: Override) -> tuple[Node, list[str]]:
    known = expanded(node).value  # with the keys that << brings in
    for length in range(len(parts), 0, -1):  # a key may itself hold dots
        if (key := ".".join(parts[:length])) in known:
            return node.value.setdefault(key, known[key]), parts[length:]
    # A new last key is checked later, like one in the file.
    if len(parts) > 1 and parts[0] not in ("parameters", "each"):
        advice = suggest(parts[0], known if "notebook" not in known else [*known, "parameters"])
        raise EpilabError(f"{override.where}: the file has no {parts[0]} there. {advice}")
    return node.value.setdefault(parts[0], Node(None, override.where)), parts[1:]


def _by_position(items: list[Node], parts: list[str], override: Override) -> Node:
    """An item by its number from 0, or a section by its notebook's name."""
    part = parts[0]
    if part.isdecimal() and len(part) < 9:
        if int(part) == len(items) and len(parts) == 1:
            items.append(Node(None, override.where))
        if int(part) < len(items):
            return items[int(part)]
    names = [_notebook(item) for item in items]
    short = [name.rpartition("/")[2] for name in names]
    found = [n for n in range(len(items)) if part and part in (names[n], short[n])]
    if len(found) == 1:
        return items[found[0]]
    if found:
        numbers = " and ".join(map(str, found))
        raise EpilabError(f"{override.where}: {part} is in sections {numbers}. Use the number.")
    advice = f" {suggest(part, filter(None, short))}" if any(short) else ""
    raise EpilabError(
        f"{override.where}: there is no item {part}; the list has {len(items)}, counted from 0."
        + advice
    )


def _notebook(item: Node) -> str:
    section = expanded(item).value
    if isinstance(section, dict) and "notebook" in section:
        return section["notebook"].text.removesuffix(".ipynb")
    return ""


def _value(override: Override) -> Node:
    text = override.value.strip()
    as_typed = Node(text, override.where, text)
    is_text = override.key.rpartition(".")[2] in _TEXT_KEYS
    is_text |= override.key.partition(".")[0] == "authors" and not text.startswith("[")
    if not is_text:
        return parse(text, override.where)
    # A title needs no YAML quotes around its colon or #, but may have them.
    try:
        return parse(text, override.where) if text[:1] == text[-1:] in ("'", '"') else as_typed
    except EpilabError:
        return as_typed
