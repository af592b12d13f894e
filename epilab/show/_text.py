"""Paragraphs, boxed notes and listings."""

import re

from epilab.language import _, escape
from epilab.show._output import emit


def _joined(parts: tuple[str, ...]) -> str:
    return " ".join(escape(part) for part in parts if part)


def text(*sentences: str) -> None:
    """One paragraph. Sentences from `_` are Markdown; other strings print as they are."""
    if markdown := _joined(sentences):
        emit({"kind": "text", "markdown": markdown}, {"text/markdown": markdown}, script=markdown)


def conclusion(*sentences: str) -> None:
    """A paragraph that says what a result shows."""
    text(_("**Conclusion.**"), *sentences)


def note(*sentences: str, terminal: bool = False) -> None:
    """A boxed remark. With `terminal`, the build prints it too."""
    markdown = _joined(sentences)
    words = re.sub(r"\\(\W)|\*\*|\$", lambda match: match[1] or "", markdown)
    words = words.replace("\n", " ")
    item = {"kind": "note", "markdown": markdown, "terminal": words if terminal else ""}
    emit(item, {"text/markdown": "> " + markdown.replace("\n", "\n> ")}, script=words)


def code(source: str, title: str) -> None:
    """Generated Python, shown here, in the report's closing listing and in the code file."""
    item = {"kind": "code", "source": source, "title": escape(title)}
    emit(item, {"text/markdown": f"```python\n{source}\n```"})
