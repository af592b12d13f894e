"""Builds again whenever something that the last build used is saved."""

import itertools
import os
import sys
import sysconfig
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from epilab.errors import EpilabError
from epilab.report._pipeline import Options, Order
from epilab.report.plan._notebooks import PACKAGE
from epilab.report.plan._plan import plan
from epilab.report.run._local import Lasting
from epilab.report.run._runner import Listener

PAUSE = 0.05  # seconds between looks; polling also sees new folders and network drives


def watch(build: Callable[[], list[Order]], files: Sequence[Path], listener: Listener) -> NoReturn:
    """Call `build` now and after each change to `files` or to what it read, until Ctrl-C."""
    package = [path for suffix in ("py", "po") for path in PACKAGE.rglob(f"*.{suffix}")]
    package.append(Path(sysconfig.get_path("purelib")))  # it changes when a library is installed
    loaded, looks = _stamps(package), itertools.count()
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
            changed, is_thorough = _stamps(seen) != seen, next(looks) % 10 == 0
            changed = changed or (is_thorough and any(_refusal(x) != x.error for x in refused))
            if (changed or is_thorough) and _stamps(package) != loaded:  # we hold the old code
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


@contextmanager
def kept_warm(
    options: Options, listener: Listener
) -> Iterator[tuple[Options, Callable[[list[Order]], None]]]:
    """Options under which builds share their imports, and what shows their pages in a browser."""
    from epilab.report._live import Live

    lasting, live = Lasting(options.jobs), None
    try:
        live = Live()
    except OSError as error:
        listener.say(f"The page will not reload by itself: no server could start ({error}).")

    def show(orders: list[Order]) -> None:
        pages = [
            (x.name, options.out / x.name / name)
            for x in orders
            for name in x.documents
            if name.endswith(".html")
        ]
        if live and pages:
            live.show(pages)
            listener.say(f"Open {live.address} for a page that reloads by itself.")

    try:
        yield replace(options, lasting=lasting), show
    finally:
        lasting.end()
        if live:
            live.shutdown()
            live.server_close()
