"""Parameter files to executed notebooks to published reports. It knows no epidemiology."""

from epilab.build._batch import build_batch
from epilab.build._overrides import Override
from epilab.build._pipeline import Options, Order, build, orders_for
from epilab.build._project import new_project
from epilab.build._watch import watch

__all__ = [
    "Options",
    "Order",
    "Override",
    "build",
    "build_batch",
    "new_project",
    "orders_for",
    "watch",
]
