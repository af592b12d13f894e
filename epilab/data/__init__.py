"""Readers of case files, network files and plain tables, as people really save them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epilab.data.cases._cases import read_cases
    from epilab.data.networks._networks import read_network
    from epilab.data.sets._boarding_school import boarding_school
    from epilab.data.sets._niamey import Niamey, download_niamey, niamey
    from epilab.data.tables._files import decode
    from epilab.data.tables._table import Table, read_table

# Imported on first use: a build reads its batch table without waiting for pandas and networkx.
_HOMES = {
    "Niamey": "sets._niamey",
    "Table": "tables._table",
    "boarding_school": "sets._boarding_school",
    "decode": "tables._files",
    "download_niamey": "sets._niamey",
    "niamey": "sets._niamey",
    "read_cases": "cases._cases",
    "read_network": "networks._networks",
    "read_table": "tables._table",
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
