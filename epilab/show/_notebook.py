"""What sets a notebook up: its language and its plots, its course code, and earlier results."""

import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from epilab.language import current, use
from epilab.language._code import translate_code
from epilab.plots._canvas import use_style
from epilab.show._figures import display_figure
from epilab.show._output import emit, in_notebook


def begin(language: str = "en") -> None:
    """Write in this language from here on, and give plain matplotlib figures the report's look."""
    use(language)
    use_style()
    if in_notebook():
        shell = sys.modules["IPython"].get_ipython()
        shell.display_formatter.ipython_display_formatter.for_type(Figure, display_figure)
        shell.display_formatter.formatters["text/plain"].float_precision = "%.7g"
        np.set_printoptions(legacy="1.25")  # 4.0, not np.float64(4.0)


def source(*functions: Callable[..., Any]) -> None:
    """Show the code of functions from `epilab.course`. The report prints it in this place."""
    texts = [inspect.getsource(getattr(each, "py_func", each)) for each in functions]
    code = translate_code("\n\n".join(texts), current())
    emit({"kind": "screen"}, {"text/markdown": f"```python\n{code}```"})


def runs_of(earlier: Sequence[Mapping[str, Any]], notebook: str) -> list[dict[str, Any]]:
    """Each earlier run of a notebook: its `entry`, its parameters and its results, in one dict."""
    return [
        {**run["parameters"], **run["results"], "entry": run["entry"]}
        for section in earlier
        if f"/{section['notebook'].removesuffix('.ipynb')}".endswith(f"/{notebook}")
        for run in section["runs"]
    ]


def run_of(earlier: Sequence[Mapping[str, Any]], notebook: str) -> dict[str, Any]:
    """The last of `runs_of`; an empty dict if the report has no such section."""
    return [{}, *runs_of(earlier, notebook)][-1]
