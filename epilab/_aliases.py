"""Released names that have moved, and where each is now. They keep working for good."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# The old module, the present one, and the names that it holds.
MOVED = {
    "analysis": {"_released.attractor": "attractor"},
    "build": {"report": "Options Order Override build build_batch new_project orders_for watch"},
    "kinds": {
        "studies.control.kinds": "ControlRates SirdModel SirdState",
        "studies.runge_kutta.kinds": "End SirState",
        "studies.sir_demography.kinds": "RateSets",
    },
    "plots": {
        "_released.assignment_plots": "by_step counts landscape populations rescaled sizes"
        " start_portraits starts",
        "_released.method_plots": "against_exact close_up errors limits phase_curves",
        "studies.contagion.figures": "levels network",
        "studies.control.figures": "contact_laws controls epidemic frontier plans scenarios",
        "studies.outbreak.figures": "forecast profiles residuals rivals series trend",
        "studies.own_model.figures": "momentary sweep waves",
    },
    "render": {
        "report._names": "file_stem",
        "report.render": "Rendered Report Run Section find_data render",
    },
    "show": {
        "_released.formulas": "equations formulas matrix symbols",
        "_released.method_tables": "by_method doubts failures setting tableau",
        "_released.outcomes": "outcomes",
        "studies.outbreak.wording": "day estimate estimates held quantity symbol typed_day",
    },
}


def lazily(module: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """The `__getattr__` of a module whose names are imported from their homes on first use."""

    def find(name: str) -> Any:
        for home, names in homes.items():
            if name in names.split():
                return getattr(import_module(f"epilab.{home}"), name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def names_in(homes: Mapping[str, str]) -> list[str]:
    """For such a module's `__all__`."""
    return sorted(" ".join(homes.values()).split())


def moved_from(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that names have left."""
    return lazily(module, MOVED[module.removeprefix("epilab.")])


class _Gone(MetaPathFinder, Loader):
    """Stands in for the modules that have moved as a whole."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in ("epilab.build", "epilab.render") else None

    def exec_module(self, module: ModuleType) -> None:
        names = names_in(MOVED[module.__name__.removeprefix("epilab.")])
        vars(module).update(__getattr__=moved_from(module.__name__), __all__=names)


sys.meta_path.insert(0, _Gone())  # first: an older checkout leaves folders of those names behind
