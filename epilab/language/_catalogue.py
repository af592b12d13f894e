"""Look-up in the gettext catalogues, for sentences, Markdown cells and comments."""

import io
import re
import tokenize
from functools import cache
from pathlib import Path

from epilab.errors import EpilabError, suggest

LANGUAGES = ("en", "pl", "uk")
LOCALE = Path(__file__).parent.parent / "locale"
_language = "en"


def use(language: str) -> None:
    """Write everything from here on in this language."""
    global _language
    if language not in LANGUAGES:
        raise EpilabError(f"There is no language {language!r}. {suggest(language, LANGUAGES)}")
    _language = language


def current() -> str:
    """The language in use."""
    return _language


def normalised(text: str) -> str:
    """The text on one line, but for list items, so that re-wrapping keeps its translation."""
    items = re.split(r"\n\s*(?=(?:-|\d+\.|\|) )", text.strip())
    return "\n".join(re.sub(r"[ \t\n]+", " ", item) for item in items)


@cache
def catalogue(language: str) -> dict[str, str]:
    """Every translation into one language, by its English text."""
    if language == "en":
        return {}
    from babel.messages.pofile import read_po

    found: dict[str, str] = {}
    # Texts that only released notebooks still use come first, so that today's wording wins.
    for path in sorted((LOCALE / language).glob("*.po"), key=lambda p: (p.stem != "retired", p)):
        with path.open("rb") as file:
            found |= {str(m.id): str(m.string) for m in read_po(file) if m.id and m.string}
    return found


def translate(text: str, language: str | None = None) -> str:
    """The text's translation; without one, the text as written."""
    return catalogue(language or _language).get(normalised(text), text)


def paragraphs(markdown: str) -> list[str]:
    """A Markdown cell's paragraphs, with the blank lines between them as items too."""
    return re.split(r"(\n[ \t]*\n\s*)", markdown)


def translate_markdown(markdown: str, language: str) -> str:
    """A Markdown cell, paragraph by paragraph, so a user's own paragraphs pass through."""
    return "".join(translate(part, language) for part in paragraphs(markdown))


def comments(code: str) -> list[tuple[int, str]]:
    """The row and the text of each comment in Python code."""
    try:
        tokens = list(tokenize.generate_tokens(io.StringIO(code).readline))
    except (tokenize.TokenError, SyntaxError):
        return []
    return [
        (token.start[0] - 1, token.string[2:])
        for token in tokens
        if token.type == tokenize.COMMENT and re.match(r"# (?!noqa|fmt:|type:)", token.string)
    ]


def translate_comments(code: str, language: str) -> str:
    """Python code with its comments translated."""
    lines = code.split("\n")
    for row, text in comments(code):
        lines[row] = lines[row].removesuffix(text) + translate(text, language)
    return "\n".join(lines)
