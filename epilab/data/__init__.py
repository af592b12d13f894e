"""Readers of case files, network files and plain tables, as people really save them."""

from typing import TYPE_CHECKING

from epilab._aliases import lazily, names_in

if TYPE_CHECKING:
    from epilab.data.cases._cases import read_cases
    from epilab.data.networks._networks import read_network
    from epilab.data.sets._boarding_school import boarding_school
    from epilab.data.sets._niamey import Niamey, download_niamey, niamey
    from epilab.data.tables._files import decode
    from epilab.data.tables._table import Table, read_table

# Imported on first use: a build reads its batch table without waiting for pandas and networkx.
_HOMES = {
    "data.cases._cases": "read_cases",
    "data.networks._networks": "read_network",
    "data.sets._boarding_school": "boarding_school",
    "data.sets._niamey": "Niamey download_niamey niamey",
    "data.tables._files": "decode",
    "data.tables._table": "Table read_table",
}
__all__ = names_in(_HOMES)
__getattr__ = lazily(__name__, _HOMES)
