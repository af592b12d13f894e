"""Further fits of the same counts, of which some may be impossible."""

from collections.abc import Mapping
from typing import Any, TypeVar

from epilab.errors import EpilabError
from epilab.fitting import Fit

Key = TypeVar("Key")


def attempt(
    fit: Fit, changes: Mapping[Key, Mapping[str, Any]]
) -> tuple[dict[Key, Fit], dict[Key, str]]:
    """The fit with each set of changes, and the reason for each that was refused."""
    fits, refused = {}, {}
    for name, change in changes.items():
        try:
            fits[name] = fit.refit(**change)
        except EpilabError as error:  # such as too few counts, or no such flow
            refused[name] = str(error)
    return fits, refused


def unanchored(fits: Mapping[Key, Fit]) -> dict[Key, Fit]:
    """Those of the fits that start at the first count, with that initial value estimated."""
    freed: dict[Key, Fit] = {}
    for name, fit in fits.items():
        if fit.anchored:
            freed |= attempt(fit, {name: {"guess": fit.estimates | {fit.observed[0]: None}}})[0]
    return freed
