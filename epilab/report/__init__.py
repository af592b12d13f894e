"""Parameter files to executed notebooks to published reports. It knows no epidemiology."""

import sys

from epilab.report._batch import build_batch
from epilab.report._pipeline import Options, Order, build, orders_for
from epilab.report._project import new_project
from epilab.report._watch import watch
from epilab.report.plan._overrides import Override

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
