"""The report's language: translated sentences, and numbers as that language writes them."""

from epilab.language._catalogue import (
    conventions,
    current,
    translate,
    translate_comments,
    translate_markdown,
    use,
)
from epilab.language._languages import LANGUAGES
from epilab.language._numbers import number
from epilab.language._sentences import Markdown, _, escape, listing, plain

__all__ = [
    "LANGUAGES",
    "Markdown",
    "_",
    "conventions",
    "current",
    "escape",
    "listing",
    "number",
    "plain",
    "translate",
    "translate_comments",
    "translate_markdown",
    "use",
]
