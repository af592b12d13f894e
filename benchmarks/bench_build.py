"""The build of sir-demography, with two jobs, as whole commands.

A cold build has no saved run. It is timed twice: as the first after installing, when numba must
compile too, and with the compiled code kept. Shares of a cold build are given against both; the
targets apply to the first. Memory is the sum of all processes' resident sets, which counts shared
pages more than once.

The stock loop is `papermill`, `nbconvert --to html` and `nbconvert --to pdf` for each of the same
runs, two at a time, and is set against our build with XeLaTeX, both with the compiled code kept. It
is helped where it would fail: it gets stand-ins for the LaTeX files that its template loads and
this machine lacks.
"""

import json
import os
import shutil
import subprocess
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pypandoc
from building import ONE_SET, STUDY, caches, command, project, report
from measure import Row, speedup, timed

from epilab.report.plan._plan import Job, plan

TYPST = ("--engine", "typst")
STAND_INS = {name: f"{name}.sty" for name in ("ulem", "soul", "eurosym")}
STAND_INS["mathrsfs"] = "rsfs10.tfm"


def run() -> Iterable[Row]:
    with project() as folder:
        environment = caches(folder / "cache")
        first, memory = report(folder, environment, "first", *TYPST)
        cold, _ = report(folder, environment, "cold", *TYPST)
        unchanged = min(report(folder, environment, "cold", *TYPST)[0] for _ in range(3))
        changed, _ = report(folder, environment, "cold", *TYPST, "--set", f"{ONE_SET}=0.3")
        for what, ours, most in [
            ("Unchanged rebuild", unchanged, 0.05),
            ("One set changed", changed, 0.3),
        ]:
            peer = f"{first:.3g} s (first cold build; {cold:.3g} s with compiled code kept)"
            shares = f"{ours / first:.1%} ({ours / cold:.1%})"
            yield Row(what, f"{ours:.3g} s", peer, shares, f"≤ {most:.0%}", ours <= most * first)
        size = f"{memory / 1e9:.2f} GB"
        yield Row("Peak memory of a cold build", size, "", size, "< 2 GB", memory < 2e9)
        if shutil.which("xelatex"):
            ours, _ = report(folder, environment, "latex", "--engine", "latex")
            yield speedup("Cold build", ours, stock_loop(folder, environment), "stock loop", 4)
        else:
            yield Row("Cold build", f"{cold:.3g} s", "the stock loop needs XeLaTeX", "not measured")


def stock_loop(folder: Path, environment: dict[str, str]) -> float:
    stock = folder / "stock"
    stock.mkdir()
    for package, needed in STAND_INS.items():
        if not tex_file(needed):
            (stock / f"{package}.sty").write_text(r"\DeclareOption*{}\ProcessOptions")
    if not tex_file("pzdr.tfm"):  # hyperref loads it, and prints nothing in it
        shutil.copy(tex_file("cmr10.tfm"), stock / "pzdr.tfm")
    environment = environment | {
        "TFMFONTS": f"{stock}{os.pathsep}",
        "PATH": os.pathsep.join(
            [str(Path(pypandoc.__file__).parent / "files"), os.environ["PATH"]]
        ),
        "TEXINPUTS": f"{stock}{os.pathsep}",
    }

    def convert(number: int, job: Job) -> None:
        executed = stock / f"{number}.ipynb"
        source = [str(job.notebook), str(executed), "--cwd", str(job.folder)]
        command(stock, environment, "papermill", *source, "-y", json.dumps(job.parameters))
        for kind in ("html", "pdf"):
            command(stock, environment, "nbconvert", "--to", kind, executed.name)

    jobs = [job for job in plan(folder / STUDY).jobs if not job.asks]
    with ThreadPoolExecutor(2) as pool:
        return timed(lambda: list(pool.map(convert, range(len(jobs)), jobs)))[0]


def tex_file(name: str) -> str:
    return subprocess.run(["kpsewhich", name], capture_output=True, text=True).stdout.strip()
