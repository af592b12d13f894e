"""Sentences with computed parts: `_("The peak is on day {{day:.1f}}.", day=day)`."""

import re
from collections.abc import Iterable
from typing import Any

from epilab.language._catalogue import conventions, normalised, translate
from epilab.language._numbers import number
from epilab.language._wording import counted, worded

PLACEHOLDER = re.compile(r"\{\{(\w+)(?::([^{}]*))?\}\}")
TEX_WORDS = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}


class Markdown(str):
    """Text that is already Markdown. Any other string is shown exactly as it is."""


def escape(text: str) -> Markdown:
    """Markdown that prints as the given text."""
    if isinstance(text, Markdown):
        return text
    return Markdown(re.sub(r"""([][\\`*_{}<>#+.!|$&~^@"':()=-])""", r"\\\1", normalised(text)))


def tex_text(text: str) -> str:
    """What prints as the given text inside a formula's text command."""
    return re.sub(r"[\\^~{}_$&#%]", lambda m: TEX_WORDS.get(m[0], "\\" + m[0]), text)


def marked(value: Any, spec: str, in_formula: bool, against: Iterable[float] = ()) -> str:
    """A worded number as Markdown, where a leading < or > would be markup."""
    digits = worded(value, spec, against=against, tex=in_formula)
    return digits if in_formula else re.sub(r"^([<>])", r"\\\1", digits)


def _(template: str, /, **values: Any) -> Markdown:
    """A Markdown sentence, translated, with each `{{name}}` or `{{name:format}}` filled in."""
    text = translate(normalised(template))

    def fill(match: re.Match[str]) -> str:
        value = values[match[1]]
        in_formula = len(re.findall(r"(?<!\\)\$\$?", text[: match.start()])) % 2 == 1
        if not isinstance(value, str):
            return marked(value, match[2] or "", in_formula)
        if in_formula and not isinstance(value, Markdown):
            return rf"\text{{{tex_text(value)}}}"
        return escape(value)

    return Markdown(PLACEHOLDER.sub(fill, text))


def plain(template: str, /, **values: Any) -> str:
    """Like `_`, for text without markup: axis labels, legends and warnings."""

    def fill(match: re.Match[str]) -> str:
        value = values[match[1]]
        return value if isinstance(value, str) else worded(value, match[2] or "")

    return PLACEHOLDER.sub(fill, translate(normalised(template)))


def people(value: float) -> str:
    """A number of people with its noun, or with a caution if it is less than one."""
    if 0 < value < 1:
        return plain("{{n}} (less than one person)", n=worded(value, ".2g", against=[1]))
    return counted(value, ".0f" if value >= 10 else ".2g", plain("# person|# people").split("|"))


def listing(items: Iterable[Any], spec: str = "") -> Markdown:
    """Names, numbers or phrases as "a, b and c"."""
    *first, last = [escape(x) if isinstance(x, str) else number(x, spec) for x in items] or [""]
    if not first:
        return Markdown(last)
    comma = ", " if conventions().decimal == "." else ","  # a thousands comma confuses nobody
    separator = "; " if any(comma in part for part in [*first, last]) else ", "
    return _("{{first}} and {{last}}", first=Markdown(separator.join(first)), last=Markdown(last))
