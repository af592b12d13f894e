"""A cold build of sir-demography, against the last release's package and notebooks.

Both are whole commands with two jobs, by Typst, with no saved run. A first build of each compiles
the code; then they take turns, and each has the least of three times.
"""

import sys
from collections.abc import Iterable
from pathlib import Path

from building import caches, project, report
from measure import Row

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

import history


def run() -> Iterable[Row]:
    with project() as today:
        if not history.unpack(history.RELEASES[-1], released := today / "released"):
            yield Row("Cold build", "", "needs the git history", "not measured")
            return
        sides = {
            today: caches(today / "cache"),
            released: caches(released / "cache") | {"PYTHONPATH": str(released)},
        }
        rounds = [
            [report(x, env, f"out-{k}", "--engine", "typst")[0] for x, env in sides.items()]
            for k in range(4)
        ]
    ours, theirs = map(min, zip(*rounds[1:], strict=True))
    peer = f"{theirs:.3g} s ({history.RELEASES[-1]})"
    ratio = ours / theirs
    yield Row("Cold build", f"{ours:.3g} s", peer, f"{ratio:.2f}×", "≤ 1.25×", ratio <= 1.25)
