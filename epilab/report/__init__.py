"""Parameter files to executed notebooks to published reports. It knows no epidemiology."""

import sys
from typing import TYPE_CHECKING

from epilab._aliases import lazily, names_in

if TYPE_CHECKING:
    from epilab.report._batch import build_batch
    from epilab.report._pipeline import Options, Order, build, orders_for
    from epilab.report._project import new_project
    from epilab.report._watch import watch
    from epilab.report.plan._overrides import Override

# jsonschema, which nbformat imports, would spend 1.6 s on these optional grammars for addresses.
for _grammar in ("rfc3987_syntax", "rfc3986_validator"):
    sys.modules.setdefault(_grammar, None)  # type: ignore[arg-type]

# Imported on first use: the process that kernels come from needs none of them.
_HOMES = {
    "report._batch": "build_batch",
    "report._pipeline": "Options Order build orders_for",
    "report._project": "new_project",
    "report._watch": "watch",
    "report.plan._overrides": "Override",
}
__all__ = names_in(_HOMES)
__getattr__ = lazily(__name__, _HOMES)
