"""One notebook with four matplotlib figures, executed and rendered to HTML and PDF, beside Quarto.

Both use Typst and this Python, and start with no saved run. Quarto executes the notebook once for
each format, so it is also given its best use: `nbconvert --execute` once, and then Quarto on the
outputs. Each time is the least of two. It needs `quarto` on the PATH; conda-forge has it.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterable

import nbformat
from building import project
from measure import Row, speedup, timed

SOLVE = """import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import odeint

t = np.linspace(0, 160, 500)
def sir(y, t, beta):
    return -beta * y[0] * y[1], beta * y[0] * y[1] - 0.1 * y[1], 0.1 * y[1]"""
DRAW = """plt.plot(t, odeint(sir, (0.999, 0.001, 0), t, ({},)), label=list("SIR"))
plt.xlabel("days")
plt.legend();"""


def run() -> Iterable[Row]:
    if not (quarto := shutil.which("quarto")):
        yield Row("One notebook", "", "needs quarto", "not measured")
        return
    new = nbformat.v4
    cells = [new.new_markdown_cell("# The SIR model"), new.new_code_cell(SOLVE)]
    for beta in (0.15, 0.2, 0.3, 0.5):
        cells += [
            new.new_markdown_cell(rf"With $\beta = {beta}$:"),
            new.new_code_cell(DRAW.format(beta)),
        ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    with project() as folder:
        nbformat.write(new.new_notebook(cells=cells, metadata=kernel), folder / "one.ipynb")

        def call(*commands: list[str]) -> float:
            def whole() -> None:
                shutil.rmtree(folder / "reports", ignore_errors=True)
                environment = os.environ | {"QUARTO_PYTHON": sys.executable}
                for words in commands:
                    subprocess.run(
                        words, cwd=folder, env=environment, check=True, capture_output=True
                    )

            return timed(whole, repeat=2)[0]

        python, formats = [sys.executable, "-m"], ["--to", "html,typst"]
        ours = call([*python, "epilab", "report", "one.ipynb", "--engine=typst"])
        execute = [*python, "nbconvert", "--execute", "--to=notebook", "--output=run", "one.ipynb"]
        best = call(execute, [quarto, "render", "run.ipynb", *formats])
        plain = call([quarto, "render", "one.ipynb", "--execute", "--no-execute-daemon", *formats])
    yield speedup("One notebook", ours, plain, "quarto render --execute", 8)
    yield speedup("One notebook", ours, best, "executed once, then Quarto", 8)
