"""Look-up in the gettext catalogues, for sentences, Markdown cells and comments."""

import codecs
import io
import re
import sys
import tokenize
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from epilab.errors import EpilabError, suggest
from epilab.language._languages import LANGUAGES, Conventions

PACKAGE = Path(__file__).parent.parent
_language = "en"
_own: Mapping[str, str] = {}


def use(language: str, translations: Mapping[str, str] | None = None) -> None:
    """Write everything from here on in this language.

    `translations` outrank epilab's. By default they are those of `locale/<language>.po`, in the
    working folder or wherever the notebook's helper modules are found.
    """
    global _language, _own
    if language not in LANGUAGES:
        raise EpilabError(f"There is no language {language!r}. {suggest(language, LANGUAGES)}")
    if translations is None:
        translations = translations_in(map(Path, ["", *reversed(sys.path)]), language)
    _language, _own = language, translations


@contextmanager
def using(language: str, translations: Mapping[str, str] | None) -> Iterator[None]:
    """As `use`, for one block: a build must leave its caller's language and translations."""
    before = _language, _own
    use(language, translations)
    try:
        yield
    finally:
        use(*before)


def current() -> str:
    """The language in use."""
    return _language


def conventions() -> Conventions:
    """How the language in use writes."""
    return LANGUAGES[_language]


def normalised(text: str) -> str:
    """The text on one line, but for list items, so that re-wrapping keeps its translation."""
    items = re.split(r"\n\s*(?=(?:-|\d+\.|\|) )", text.strip())
    return "\n".join(re.sub(r"[ \t\n]+", " ", item) for item in items)


@cache
def catalogue(language: str) -> dict[str, str]:
    """Every translation into one language, by its English text."""
    # Texts that only released notebooks use come first, so that today's wording wins.
    folders = [PACKAGE / "_released", PACKAGE, *sorted((PACKAGE / "studies").iterdir())]
    found = translations_in(folders, language)
    for path in sorted(PACKAGE.glob(f"locale/{language}/*.po")):  # where users once added theirs
        found |= read(path)
    return found


def in_use() -> dict[str, str]:
    """Every translation into the language in use, the project's own among them."""
    return catalogue(_language) | dict(_own)


def translations_in(folders: Iterable[Path], language: str) -> dict[str, str]:
    """Those of each folder's `locale/<language>.po`. A later folder's outrank an earlier one's."""
    paths = [x / "locale" / f"{language}.po" for x in dict.fromkeys(folders) if language != "en"]
    return {text: into for path in paths for text, into in read(path).items()}


def read(path: Path) -> dict[str, str]:
    """The texts that a catalogue translates; none if there is no such file."""
    try:
        content = path.read_bytes()
    except OSError:
        return {}
    from babel.messages.pofile import PoFileError, read_po

    try:
        messages = read_po(io.BytesIO(content.removeprefix(codecs.BOM_UTF8)), abort_invalid=True)
    except (PoFileError, ValueError, LookupError) as error:
        line = f", line {error.lineno + 1}" if isinstance(error, PoFileError) else ""
        raise EpilabError(
            f"{path}{line}: this is not a gettext catalogue. Save it as UTF-8, with each text "
            'as msgid "English" and msgstr "its translation".'
        ) from None
    return {normalised(str(m.id)): str(m.string) for m in messages if m.id and m.string}


def translate(text: str, language: str | None = None) -> str:
    """The text's translation; without one, the text as written."""
    key = normalised(text)
    own = _own.get(key) if language in (None, _language) else None
    return own or catalogue(language or _language).get(key, text)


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
