"""Reading a case file: time and memory at 10⁵ and 10⁶ rows, and the refusal of a larger file.

Two files are made for each size: a long table (date, region, cases) that is summed over regions,
and a list of cases with an id each. Every reading runs in a fresh process, after a small one has
loaded the libraries. Memory is the rise of the process's peak resident size, sampled every 2 ms.
The peer is pandas' C reader with a group-by, which is told the layout and checks nothing.
"""

import tempfile
import threading
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
import psutil
from measure import Row, timed

import epilab as ep

DATES = [str(date(2020, 1, 1) + timedelta(day)) for day in range(1000)]
LAYOUTS = {
    "long table": ("date,region,cases", lambda i: f"{DATES[i % 1000]},R{i // 1000},{i * 7 % 997}"),
    "list of cases": ("id,date,age", lambda i: f"{i},{DATES[i * i % 997]},{i % 90}"),
}


def ours(path: Path) -> float:
    return ep.read_cases(path).sum()


def peer(path: Path) -> float:
    days = pd.read_csv(path, parse_dates=["date"]).groupby("date")
    return (days["cases"].sum() if "cases" in days.obj else days.size()).sum()


def write(folder: str, layout: str, rows: int) -> Path:
    header, row = LAYOUTS[layout]
    path = Path(folder) / f"{rows}.csv"
    path.write_text("\n".join([header, *map(row, range(rows))]), encoding="utf-8")
    return path


def cost(read, small: Path, path: Path) -> tuple[float, float, float]:
    """Seconds, megabytes and the total of the cases."""
    read(small)
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.002):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    seconds, total = timed(lambda: read(path), 2)
    done.set()
    return seconds, (max(sizes) - sizes[0]) / 1e6, total


def in_fresh_process(read, small: Path, path: Path) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(cost, read, small, path).result()


def refusal(path: Path) -> bool:
    try:
        ep.read_cases(path)
    except ep.EpilabError as error:
        return "the most that epilab reads" in str(error)
    return False


def run() -> Iterable[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for layout in LAYOUTS:
            small, *paths = (write(folder, layout, rows) for rows in (3000, 10**5, 10**6))
            mine, theirs = ([in_fresh_process(f, small, p) for p in paths] for f in (ours, peer))
            assert [each[2] for each in mine] == [each[2] for each in theirs]
            for k, (what, unit) in enumerate([("time", "s"), ("memory", "MB")]):
                growth = mine[1][k] / mine[0][k]
                yield Row(
                    f"Read a {layout}, 10⁵ and 10⁶ rows: {what}",
                    f"{mine[0][k]:.3g} and {mine[1][k]:.3g} {unit}",
                    f"{theirs[0][k]:.3g} and {theirs[1][k]:.3g} {unit} (pandas)",
                    f"grows {growth:.1f}×",
                    "≤ 15×",
                    growth <= 15,
                )
        with (large := Path(folder) / "large.csv").open("wb") as file:
            file.truncate(201 * 10**6)
        ep.read_cases(small)
        seconds, refused = timed(lambda: refusal(large))
        met = refused and seconds < 0.1
        yield Row("Refuse a file of 201 MB", f"{seconds:.2g} s", "", "", "< 0.1 s", met)
