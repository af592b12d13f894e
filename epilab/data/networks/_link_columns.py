"""Which columns of a list of links hold the two nodes, the weight and the time."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from epilab.data.networks._links import WEIGHT
from epilab.data.tables._cells import TIME, column_kind, column_named, says, words
from epilab.errors import EpilabError
from epilab.language import plain

_ENDS = (
    (
        "source|src|from|sender|ego|infector|od|zrodlo|від",
        "target|dst|to|receiver|alter|infectee|do|cel|до",
    ),
    ("^[iu]$", "^[jv]$"),
    (
        r"(node|id|vertex|person|actor|user|name|v)( id)? (1|a)",
        r"(node|id|vertex|person|actor|user|name|v)( id)? (2|b)",
    ),
)
ROLES = {"i": "i", "j": "j", "source": "i", "target": "j", "weight": "weight", "w": "weight"}
ROLES |= {"time": "time", "t": "time", "-": "-"}
_CHOICE = 'Choose with the option columns: "time i j", "i j weight" or "i j time" ("-" skips one).'


def named_roles(header: list[str]) -> list[str]:
    """Each column's role, as far as its name shows it."""
    roles = ["-"] * len(header)
    patterns = [(end, names) for pair in _ENDS for end, names in zip("ij", pair, strict=True)]
    for role, names in [*patterns, ("weight", WEIGHT), ("time", TIME), ("type", "^type$")]:
        found = [k for k, name in enumerate(header[:50]) if roles[k] == "-" and says(name, names)]
        if found and role not in roles:
            roles[found[0]] = role
    return roles


def split_option(columns: str | Sequence[str] | None) -> list[str]:
    if isinstance(columns, str):
        return [name.strip() for name in columns.split("," if "," in columns else None)]
    return list(map(str, columns or ()))


def chosen_roles(
    columns: str | Sequence[str], header: list[str], width: int, path: Path
) -> list[str]:
    """Roles in the columns' order, or the names of the source, the target and the weight."""
    names = split_option(columns)
    roles = [ROLES.get(name.lower(), "") for name in names]
    by_name = header and set(map(words, names)) <= set(map(words, header))
    if header and 2 <= len(names) <= 3 and (not all(roles) or (by_name and "time" not in roles)):
        places = [column_named(name, header, path) for name in names]
        found = dict(zip(places, ("i", "j", "weight"), strict=False))
        roles = [found.get(k, "-") for k in range(width)]
    if not all(roles) or len(roles) > width or roles.count("i") != 1 or roles.count("j") != 1:
        raise EpilabError(f"{path} has {width} columns, which {columns!r} does not fit. {_CHOICE}")
    return roles + ["-"] * (width - len(roles))


def evident_roles(table: list[list[str]], path: Path, notes: list[str]) -> list[str]:
    """The roles of unnamed columns, where their contents leave no doubt."""
    if len(table) == 2:
        return ["i", "j"]
    first, second, third = map(set, table[:3])
    rest = ["-"] * (len(table) - 3)
    kinds = [column_kind(column) for column in table[:3]]
    as_time, as_weight = _is_clock(table[0]), kinds[2] == "number"
    # The two columns of nodes share names, and a time or a weight shares none with them.
    alike = len(second & third) > 0.3 * max(len(second), len(third))
    apart = alike and not first & (second | third)
    ordered = _is_sorted(table[0], strictly=True)
    counted = kinds[:2] == ["number", "word"] and not as_weight
    fractions = as_weight and not all(cell.isdecimal() for cell in third)
    named = kinds[:2] == ["word", "word"]
    unlike = bool(first & second) and (len(third) == 1 or not third & (first | second))
    if _is_clock(table[2]) and not as_time:
        roles = ["i", "j", "time"]
    elif as_weight and (fractions or named or (unlike and not _is_sorted(table[2], strictly=True))):
        roles = ["i", "j", "weight"]
    elif not fractions and (as_time or (apart and ordered) or counted):
        roles = ["time", "i", "j"]
    elif not as_weight and first & second and not third & (first | second):
        roles = ["i", "j", "-"]
    else:
        example = " ".join(column[0] for column in table)
        raise EpilabError(
            f"{path}: rows such as {example[:60]!r} could be `time i j` or `i j weight`. {_CHOICE}"
        )
    notes.append(plain("The columns were read as “{{roles}}”.", roles=" ".join(roles + rest)))
    return roles + rest


def _is_clock(column: list[str]) -> bool:
    """Whether the column holds dates, or Unix times in order within a few years."""
    if column_kind(column) == "date":
        return True
    seconds = [int(cell) for cell in column[:1000] if cell.isdecimal() and len(cell) == 10]
    if len(seconds) < len(column[:1000]) or max(seconds) > 2.2e9:
        return False
    return max(seconds) - min(seconds) < 1e8 and _is_sorted(column)


def _is_sorted(column: list[str], strictly: bool = False) -> bool:
    """Whether whole numbers never fall; `strictly`, whether they also rise somewhere."""
    if not all(cell.isdecimal() and len(cell) < 19 for cell in column):
        return False
    changes = np.diff(np.array(column, np.int64))
    return bool((changes >= 0).all() and (not strictly or changes.any()))
