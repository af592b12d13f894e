"""What every benchmark shares: a timer, and the row that it reports."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Row:
    """One measurement beside its peer. `met` is None where there is no target."""

    what: str
    ours: str
    peer: str
    result: str
    target: str = ""
    met: bool | None = None


def timed(call: Callable[[], Any], repeat: int = 1) -> tuple[float, Any]:
    """The shortest of `repeat` wall times in seconds, and what the call returned."""
    best = float("inf")
    for _ in range(repeat):
        began = time.perf_counter()
        value = call()
        best = min(best, time.perf_counter() - began)
    return best, value


def speedup(what: str, ours: float, peer: float, peer_name: str, target: float) -> Row:
    """A row for "at least `target` times as fast as the peer"."""
    ratio = peer / ours
    times = f"{ours:.3g} s", f"{peer:.3g} s ({peer_name})"
    return Row(what, *times, f"{ratio:.1f}×", f"≥ {target:g}×", ratio >= target)
