"""Readers of case files, network files and plain tables, as people really save them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epilab.data._boarding_school import boarding_school
    from epilab.data._cases import read_cases
    from epilab.data._files import decode
    from epilab.data._networks import read_network
    from epilab.data._niamey import Niamey, download_niamey, niamey
    from epilab.data._table import Table, read_table

# Imported on first use: a build reads its batch table without waiting for pandas and networkx.
_HOMES = {
    "Niamey": "_niamey",
    "Table": "_table",
    "boarding_school": "_boarding_school",
    "decode": "_files",
    "download_niamey": "_niamey",
    "niamey": "_niamey",
    "read_cases": "_cases",
    "read_network": "_networks",
    "read_table": "_table",
}

__all__ = [
    "Niamey",
    "Table",
    "boarding_school",
    "decode",
    "download_niamey",
    "niamey",
    "read_cases",
    "read_network",
    "read_table",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'epilab.data' has no attribute {name!r}")
    return getattr(import_module(f"epilab.data.{_HOMES[name]}"), name)
