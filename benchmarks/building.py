"""What the build's two benchmarks share: a scratch project, and a command's time and memory."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from epilab.report import new_project

STUDY = "params/sir-demography.yaml"
ONE_SET = "sections.02_trajectories.each.b.beta"


@contextmanager
def project() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        new_project(Path(scratch))
        yield Path(scratch)


def caches(folder: Path) -> dict[str, str]:
    """An environment whose compiled code lives in `folder`: a new one has none."""
    return os.environ | {"EPILAB_CACHE": str(folder), "NUMBA_CACHE_DIR": str(folder / "numba")}


def command(folder: Path, environment: dict[str, str], *words: str) -> tuple[float, int]:
    """Seconds of `python -m WORDS`, and the peak of its processes' summed resident bytes."""
    began, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            [sys.executable, "-m", *words], cwd=folder, env=environment, stdout=log, stderr=log
        )
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                root = psutil.Process(process.pid)
                family = [root, *root.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
        if process.returncode:
            log.seek(0)
            raise RuntimeError(f"{' '.join(words)}: {log.read().decode()[-2000:]}")
    return time.perf_counter() - began, peak


def report(folder: Path, environment: dict[str, str], out: str, *options: str) -> tuple[float, int]:
    return command(
        folder, environment, "epilab", "report", STUDY, "--jobs", "2", "--out", out, *options
    )
