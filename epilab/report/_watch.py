"""Builds again whenever something that the last build used is saved."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NoReturn

from epilab.errors import EpilabError
from epilab.report._pipeline import Order
from epilab.report.plan._notebooks import PACKAGE
from epilab.report.plan._plan import plan
from epilab.report.run._runner import Listener

PAUSE = 0.3  # seconds between looks; polling also sees new folders and network drives


def watch(build: Callable[[], list[Order]], files: Sequence[Path], listener: Listener) -> NoReturn:
    """Call `build` now and after each change to `files` or to what it read, until Ctrl-C."""
    package = [path for suffix in ("py", "po") for path in PACKAGE.rglob(f"*.{suffix}")]
    loaded = _stamps(package)
    while True:
        began, before = time.time_ns(), _stamps(files)
        try:
            orders = build()
        except EpilabError as error:
            orders = []
            listener.error(str(error))
        sources = {path for order in orders for path in order.sources}
        seen = _stamps(sources) | before
        listener.say("Watching for changes. Ctrl-C stops.")
        now = time.time_ns()
        changed = any(stamp and began < stamp[0] < now for stamp in seen.values())
        # A file that was refused names no sources, so we check it again instead.
        refused = [order for order in orders if order.refused][:5]
        while not changed:
            time.sleep(PAUSE)
            changed = _stamps(seen) != seen or any(_refusal(each) != each.error for each in refused)
            if _stamps(package) != loaded:  # this process holds the old code
                os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
        time.sleep(PAUSE)  # an editor saves in several steps


def _stamps(paths: Iterable[Path]) -> dict[Path, tuple[int, int, int] | None]:
    stamps: dict[Path, tuple[int, int, int] | None] = {}
    for path in paths:
        try:
            status = path.stat()
        except (OSError, ValueError):
            stamps[path] = None
        else:
            stamps[path] = (status.st_mtime_ns, status.st_size, status.st_ino)
    return stamps


def _refusal(order: Order) -> str:
    try:
        plan(order.file, order.overrides)
    except EpilabError as error:
        return str(error)
    return ""
