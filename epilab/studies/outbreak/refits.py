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


def start(fit: Fit, change: Mapping[str, Any]) -> dict[str, float | None]:
    """The fit's estimates as the guess for a refit, without those that the change fixes.

    A rate at its ceiling gets no guess, since a guess would raise the ceiling.
    """
    capped = {name for name in fit.on_bound if fit.rates.get(name)}
    free = [name for name in fit.estimates if name not in change.get("fixed", ())]
    return {name: None if name in capped else fit.estimates[name] for name in free}


def unanchored(fits: Mapping[Key, Fit]) -> dict[Key, Fit]:
    """Those of the fits that start at the first count, with that initial value estimated."""
    freed: dict[Key, Fit] = {}
    for name, fit in fits.items():
        if fit.anchored:
            freed |= attempt(fit, {name: {"guess": start(fit, {}) | {fit.observed[0]: None}}})[0]
    return freed
