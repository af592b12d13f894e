"""What a user can be told."""

from collections.abc import Iterable
from difflib import get_close_matches


class EpilabError(Exception):
    """A fault that the user can put right. The message says where, why and what to do."""


def suggest(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them all."""
    names = [str(each) for each in known]
    by_case = {each.lower(): each for each in names}
    if close := get_close_matches(str(name).lower(), by_case, n=1):
        return f"Did you mean {by_case[close[0]]}?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."
