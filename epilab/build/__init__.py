"""Parameter files to executed notebooks to published reports. It knows no epidemiology."""

import sys

from epilab.build._batch import build_batch
from epilab.build._overrides import Override
from epilab.build._pipeline import Options, Order, build, orders_for
from epilab.build._project import new_project
from epilab.build._watch import watch

# jsonschema, which nbformat imports, would spend 1.5 s on this optional grammar for IRIs.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]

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
