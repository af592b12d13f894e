"""The table of peaks, durations and final sizes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from epilab.language import Markdown, _, number
from epilab.show._names import name_of
from epilab.show._tables import table

if TYPE_CHECKING:
    from epilab.control._measures import Measures


def outcomes(
    heading: str, measured: Mapping[Any, "Measures"], caption: str, *, label: str = ""
) -> None:
    """A row of measures for each run. A key is the name of a run, or a number."""
    rows = [
        [
            name_of(key) if isinstance(key, str) else key,
            _short(each.peak),
            each.day,
            _("not over by $T$") if each.duration is None else each.duration,
            *(_short(each.final[name]) for name in "SIRD"),
        ]
        for key, each in measured.items()
    ]
    finals = [Markdown(f"${name}(T)$") for name in "SIRD"]
    header = [heading, _("Peak"), _("Day"), _("Duration"), *finals]
    formats = [".6g", ".1f", ".2f", ".2f", ".1f", ".2f", ".1f", ".1f"]
    table(header, rows, caption, formats=formats, label=label)


def _short(value: float) -> float | str:
    """An unstable run can reach hundreds of digits."""
    return number(value, ".1e") if abs(value) > 1e12 else value
