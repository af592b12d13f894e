"""Runs every bench_NAME.py, or those named, and prints one Markdown table."""

import importlib
import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from measure import Row

NAMES = [p.stem.removeprefix("bench_") for p in sorted(Path(__file__).parent.glob("bench_*.py"))]


def rows_of(name: str) -> list[Row]:
    return list(importlib.import_module(f"bench_{name}").run())


def main(names: list[str]) -> None:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"No benchmark named {', '.join(unknown)}. Choose from: {', '.join(NAMES)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Benchmark | epilab | Peer | Result | Target | Met |\n" + "|---" * 6 + "|")
    for name in names or NAMES:
        # A process each, so that one benchmark's memory and threads do not weigh on the next.
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            for row in pool.submit(rows_of, name).result():
                met = {True: "yes", False: "**no**", None: ""}[row.met]
                cells = (row.what, row.ours, row.peer, row.result, row.target, met)
                print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
