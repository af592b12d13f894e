"""Science cells in the report: which code is printed, and which results `%%prose` replaces."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from nbconvert.preprocessors import Preprocessor

from epilab.language._template import quoted
from epilab.report.render._cells import Cell, is_prose, tags
from epilab.report.render._course import Course, Name, imported, used
from epilab.report.render._python import (
    is_call_of,
    parsed,
    shown_by,
    variable_of,
    without_last_name,
)
from epilab.report.render._report import MIME, items

_UNPRINTED = {"setup", "parameters", "injected-parameters", "narration", "results"}


class JoinProse(Preprocessor):
    """Gives figures their captions, and drops a cell's raw result where prose gives it anyway."""

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        cells = [cell for cell in nb.cells if cell.cell_type == "code"]
        runs = groupby(cells, lambda cell: (cell.metadata.place.section, cell.metadata.place.run))
        for _run, group in runs:
            captions: dict[int, dict[str, Any]] = {}
            later: set[str] = set()
            for cell in reversed(list(group)):
                later |= quoted(cell.source)
                captions |= {item["serial"]: item for item in items(cell, "caption")}
                for item in items(cell, "figure"):
                    if caption := captions.get(item.get("serial", 0)):
                        item.update(caption=caption["caption"], label=caption["label"])
                roots = {variable_of(each) for each in shown_by(cell.source)}
                if roots and roots <= later:
                    cell.outputs = [x for x in cell.outputs if x.output_type != "execute_result"]
        return nb, resources


class KeepScience(Preprocessor):
    """Leaves the code that a section prints: the science, once, after the course code it uses."""

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        nb.cells = [x for x in nb.cells if x.metadata.place.code or "about-code" not in tags(x)]
        course = Course()
        printed: dict[tuple[int, str], int] = {}
        available: dict[int, dict[str, Name]] = {}
        cells = [cell for cell in nb.cells if cell.cell_type == "code"]
        for cell in cells:  # first, since an opening is printed before its notebook's imports
            available.setdefault(cell.metadata.place.section, {}).update(imported(cell.source))
        for cell in cells:
            place, code = cell.metadata.place, cell.source
            known = available[place.section]
            is_repeat = printed.setdefault((place.section, code), place.run) != place.run
            statements = parsed(code).body
            if not place.code:
                cell.source, cell.outputs = "", list(_without_code(cell))
            elif statements and all(is_call_of(x, "show.source") for x in statements):
                cell.source = course.source(used(code, known))
            elif tags(cell) & _UNPRINTED or is_prose(cell) or is_repeat:
                cell.source = ""
            else:
                own = _without_hidden_result(cell)
                cell.source = "\n\n\n".join(filter(None, [course.source(used(code, known)), own]))
        return nb, resources


def _without_code(cell: Cell) -> Iterator[Any]:
    """A notebook that calls `show.begin` says all in prose, so its raw results go with its code."""
    for output in cell.outputs:
        is_raw = output.output_type == "execute_result" and cell.metadata.place.begun
        if not is_raw and output.get("data", {}).get(MIME, {}).get("kind") != "code":
            yield output


def _without_hidden_result(cell: Cell) -> str:
    """A last line that only names a result is left out, unless that result is printed below."""
    is_printed = any(output.output_type == "execute_result" for output in cell.outputs)
    is_hidden = cell.metadata.place.begun and not is_printed
    return without_last_name(cell.source) if is_hidden else cell.source
