"""The shipped notebooks stay plain: they show more Python than they hide, in short cells."""

import ast
import json
import re
import statistics

import pytest
from history import ROOT

STUDIES = sorted(path.stem for path in ROOT.glob("params/*.yaml"))
ASIDE = {"setup", "parameters", "results"}


def code_cells(study):
    for path in sorted(ROOT.glob(f"notebooks/{study}/*.ipynb")):
        for cell in json.loads(path.read_text("utf-8"))["cells"]:
            if cell["cell_type"] == "code":
                yield set(cell["metadata"].get("tags", [])), "".join(cell["source"])


def measured(study):
    """Lines of Python that the report hides, and the length of each cell that it shows."""
    hidden, shown = 0, []
    for tags, source in code_cells(study):
        lines = [line for line in source.split("\n") if line.strip()]
        if source.startswith("%%prose"):
            hidden += sum(bool(re.match(r"\s*% *(if|elif|for) ", line)) for line in lines)
        elif "narration" in tags:
            hidden += len(lines)
        elif not tags & ASIDE and not source.startswith("show.source("):
            shown.append(len(lines))
    return hidden, shown


@pytest.mark.parametrize("study", STUDIES)
def test_a_report_shows_more_python_than_it_hides_in_short_cells(study):
    hidden, shown = measured(study)
    assert hidden < sum(shown)
    assert statistics.median(shown) <= 6


@pytest.mark.parametrize("study", STUDIES)
def test_no_sentence_is_a_python_string(study):
    for tags, source in code_cells(study):
        assert "narration" not in tags
        if not source.startswith("%%prose") and not tags & ASIDE:
            tree = ast.parse(source)
            docstrings = {x.value for x in ast.walk(tree) if isinstance(x, ast.Expr)}
            constants = {x for x in ast.walk(tree) if isinstance(x, ast.Constant)} - docstrings
            assert [x.value for x in constants if len(str(x.value).split()) > 8] == []
