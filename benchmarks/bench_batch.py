"""A batch of 30 variants of sir-demography against 30 separate cold builds, by Typst, two jobs.

Each variant has its own author and its own β in set b, which changes 4 of the 14 notebook runs.
Neither side has a saved run, and both have numba's compiled code. Three of the separate builds are
timed, and their mean is taken 30 times. Memory is the peak sum of all processes' resident sets.
"""

from collections.abc import Iterable

from building import ONE_SET, caches, project, report
from measure import Row, speedup

ROWS, FEW = 30, 3
TYPST = ("--engine", "typst")


def run() -> Iterable[Row]:
    variants = [(f"Student {n + 1}", f"{0.2 + n / 100:.2f}") for n in range(ROWS)]
    with project() as folder:
        environment = caches(folder / "cache")
        report(folder, environment, "compiling", *TYPST)
        separate = 0.0
        for author, beta in variants[:: ROWS // FEW]:
            sets = ["--set", f"authors={author}", "--set", f"{ONE_SET}={beta}"]
            separate += report(folder, environment, author, *TYPST, *sets)[0] * ROWS / FEW
        seconds, memory = {}, {}
        for rows in (FEW, ROWS):
            lines = map(",".join, [("authors", ONE_SET), *variants[:rows]])
            (folder / "class.csv").write_text("\n".join(lines), "utf-8")
            options = [*TYPST, "--batch", "class.csv"]
            seconds[rows], memory[rows] = report(folder, environment, f"batch-{rows}", *options)
    yield speedup(f"Batch of {ROWS} variants", seconds[ROWS], separate, "separate builds", 3)
    ratio = memory[ROWS] / memory[FEW]
    sizes = f"{memory[ROWS] / 1e9:.2f} GB", f"{memory[FEW] / 1e9:.2f} GB ({FEW} rows)"
    yield Row(f"Peak memory of {ROWS} rows", *sizes, f"{ratio:.2f}×", "≤ 1.25×", ratio <= 1.25)
