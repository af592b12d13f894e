"""The words in Python code that a reader sees: comments, docstrings and the labels of plots."""

import ast
import re
from collections.abc import Iterator

from epilab.language._catalogue import conventions, current, in_use, translate, translate_comments

_LABELS = re.compile(r"(set_|sup)?([xyz]?label|title)|annotate")
_TEMPLATE = re.compile(r"([^{}]*\{\})+[^{}]*")
_NUMBER = re.compile(r"-?\d+\.\d+(e[-+]?\d+)?")


def strings(code: str) -> Iterator[tuple[ast.expr, str]]:
    """Each docstring and label, and its text, in which `{}` stands for a value of an f-string."""
    try:
        nodes = list(ast.walk(ast.parse(code)))
    except (SyntaxError, ValueError):
        return
    found: list[ast.expr] = []
    for node in nodes:
        if isinstance(node, ast.FunctionDef) and isinstance(first := node.body[0], ast.Expr):
            found.append(first.value)
        elif isinstance(node, ast.keyword) and _LABELS.fullmatch(node.arg or ""):
            found.append(node.value)
        elif isinstance(node, ast.Call) and _LABELS.fullmatch(getattr(node.func, "attr", "")):
            found += node.args[:1]
    for each in sorted(found, key=lambda node: (node.lineno, node.col_offset)):
        if isinstance(each, ast.Constant) and isinstance(each.value, str):
            yield each, each.value
        elif isinstance(each, ast.JoinedStr):
            parts = (str(x.value) if isinstance(x, ast.Constant) else "{}" for x in each.values)
            yield each, "".join(parts)


def translate_code(code: str, language: str) -> str:
    """Python code with its comments, and its one-line docstrings and labels, translated."""
    lines = [line.encode() for line in code.split("\n")]  # ast counts bytes
    for node, text in reversed(list(strings(code))):
        translation = translate(text, language)
        if (
            translation == text
            or node.lineno != node.end_lineno
            or re.search(r'["\\]', translation)
        ):
            continue
        line = lines[node.lineno - 1]
        typed = line[node.col_offset : node.end_col_offset].decode()
        if parts := re.fullmatch(r'(f?)("""|")(.*)\2', typed):
            for field in re.findall(r"\{[^{}]+\}", parts[3]) if parts[1] else ():
                translation = translation.replace("{}", field, 1)
            new = f"{parts[1]}{parts[2]}{translation}{parts[2]}".encode()
            lines[node.lineno - 1] = line[: node.col_offset] + new + line[node.end_col_offset :]
    return translate_comments(b"\n".join(lines).decode(), language)


def translate_label(label: str) -> str:
    """A plot's label as the translated code would have drawn it, with the language's decimals."""
    if current() == "en":
        return label
    translation, point = translate(label), conventions().decimal
    for pattern, template in _templates() if translation == label else ():
        if values := re.fullmatch(pattern, label):
            parts = [x.replace(".", point) if _NUMBER.fullmatch(x) else x for x in values.groups()]
            translation = template.format(*parts)
            break
    return re.sub(r"(= -?\d+)\.(?=\d)", rf"\1{point}", translation)


def _templates() -> list[tuple[str, str]]:
    entries = [x for x in in_use().items() if "{}" in x[0] and _TEMPLATE.fullmatch(x[0])]
    entries.sort(key=lambda entry: -len(entry[0]))  # the most particular first
    return [("(.*?)".join(map(re.escape, k.split("{}"))), v) for k, v in entries]
