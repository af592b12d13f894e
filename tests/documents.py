"""Small executed notebooks for the renderer's tests, made without a kernel."""

import datetime
import io
from contextlib import redirect_stdout
from dataclasses import replace
from unittest.mock import patch

from epilab import language
from epilab.render import Report, Run, Section

SETUP = "from epilab import plots, show\nfrom epilab.show import _"


def md(text, *tags):
    return {"cell_type": "markdown", "source": text, "metadata": {"tags": list(tags)}}


def code(text, *tags, outputs=()):
    metadata = {"tags": list(tags)}
    return {"cell_type": "code", "source": text, "metadata": metadata, "outputs": list(outputs)}


def display(data):
    return {"output_type": "display_data", "data": data, "metadata": {}}


def run(cells, entry=None, **parameters):
    """Execute the cells in this process and record what they display, as a kernel would."""
    names, done = {}, []
    for cell in cells:
        if cell["cell_type"] != "code" or cell["outputs"]:
            done.append(cell)
            continue
        with (
            patch("epilab.show._output.in_notebook", return_value=True),
            patch("epilab.show._figures.in_notebook", return_value=True),
            patch("IPython.display.display") as shown,
            redirect_stdout(io.StringIO()) as printed,
        ):
            exec(cell["source"], names)
        if "parameters" in cell["metadata"]["tags"]:
            names |= parameters
        outputs = [display(call.args[0]) for call in shown.call_args_list]
        if printed.getvalue():
            outputs.append({"output_type": "stream", "name": "stdout", "text": printed.getvalue()})
        done.append({**cell, "outputs": outputs})
    language.use("en")
    return Run(entry, {"cells": done}, parameters)


def section(*cells, remarks="", **parameters):
    return Section("study/01_part", [run(cells, **parameters)], remarks)


def report(*sections, **fields):
    blank = Report("A title", ["Xx Yy"], "", datetime.date(2001, 2, 3), "en", "report", [])
    return replace(blank, sections=list(sections), **fields)
