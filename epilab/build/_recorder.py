"""Inside a kernel: notes each input as the notebook first touches it."""

import importlib.util
import json
import os
import site
import sys
import sysconfig
import threading
from contextlib import suppress
from types import FrameType
from typing import Any

from epilab._cache import cache_folder
from epilab.build._inputs import state

_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/share/fonts", "/usr/share/zoneinfo")


def _roots(*folders: Any) -> tuple[str, ...]:
    spellings = {spell(each) for each in folders for spell in (os.path.abspath, os.path.realpath)}
    return tuple(os.path.join(each, "") for each in spellings)


class Recorder:
    """Appends a line of JSON to `log` for each input, and one for each module imported."""

    def __init__(self, log: str) -> None:
        import matplotlib

        paths = sysconfig.get_paths()
        self.libraries = _roots(
            *(paths[name] for name in ("stdlib", "platstdlib", "purelib", "platlib")),
            *site.getsitepackages(),
            site.getusersitepackages(),
            os.path.dirname(os.path.dirname(__file__)),
        )
        compiled = [os.environ[name] for name in ("NUMBA_CACHE_DIR",) if os.environ.get(name)]
        caches = [cache_folder(""), matplotlib.get_cachedir(), os.path.dirname(log), *compiled]
        self.ignored = self.libraries + _roots(*caches, *_SYSTEM)
        self.downloads = _roots(cache_folder("data"))
        self.log = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        self.seen: set[str] = set()
        self.busy = threading.local()

    def start(self) -> None:
        for name in {name.partition(".")[0] for name in sys.modules}:
            self.note(f"module:{name}")
        self.note("variable:PYTHONPATH")
        sys.addaudithook(self.on_event)
        self.watch_stat()
        self.watch_variables()

    def note(self, input_: str) -> None:
        if input_ in self.seen or getattr(self.busy, "hashing", False):
            return
        self.seen.add(input_)
        self.busy.hashing = True
        try:
            value = "" if input_.startswith("module:") else state(input_)
            os.write(self.log, json.dumps([input_, value]).encode() + b"\n")
        finally:
            self.busy.hashing = False

    def note_path(self, kind: str, path: Any) -> None:
        if isinstance(path, int) or getattr(self.busy, "hashing", False):
            return
        name = os.path.abspath(os.fsdecode(path))
        if name.endswith(".pyc"):
            with suppress(ValueError):
                name = importlib.util.source_from_cache(name)
        inside = os.path.join(name, "")
        if inside.startswith(self.downloads):
            self.note("variable:EPILAB_CACHE")
        elif inside.startswith(self.ignored):
            return
        if kind == "written":  # the notebook's own output is no input when it reads it back
            self.seen |= {f"file:{name}", f"path:{name}"}
        elif "<" not in name:  # tracebacks look for "<string>" and the like
            self.note(f"{kind}:{name}")

    def on_event(self, event: str, args: tuple[Any, ...]) -> None:
        if event == "open":
            is_fresh = args[2] & (os.O_TRUNC | os.O_EXCL | os.O_WRONLY)
            self.note_path("written" if is_fresh else "file", args[0])
        elif event == "sqlite3.connect":
            self.note_path("file", args[0])
        elif event in ("os.listdir", "os.scandir"):
            # An import lists whole folders, but depends only on the module that it opens.
            if not _is_import(sys._getframe(1)):
                self.note_path("folder", "." if args[0] is None else args[0])
        elif event == "import":
            self.note(f"module:{args[0].partition('.')[0]}")

    def watch_stat(self) -> None:
        """`Path.exists` raises no audit event, and compiled readers often only stat in Python."""
        original = os.stat

        def stat(path: Any, **options: Any) -> os.stat_result:
            if isinstance(path, str | bytes | os.PathLike) and not _is_import(sys._getframe(1)):
                self.note_path("path", path)
            return original(path, **options)

        for supported in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
            if original in supported:
                supported.add(stat)
        os.stat = stat

    def watch_variables(self) -> None:
        """Libraries read dozens of variables; only epilab's data and the user's own code count."""
        original = type(os.environ).__getitem__

        def get(environment: Any, name: str) -> str:
            frame: Any = sys._getframe(1)
            while frame.f_back and frame.f_globals.get("__name__") in ("os", "collections.abc"):
                frame = frame.f_back
            is_library = frame.f_code.co_filename.startswith((*self.libraries, "<"))
            if name == "EPILAB_DATA" or (isinstance(name, str) and not is_library):
                self.note(f"variable:{name}")
            return original(environment, name)

        type(os.environ).__getitem__ = get  # type: ignore[method-assign, assignment]


def _is_import(frame: FrameType | None) -> bool:
    """Whether the call comes from the search for a module, a package's metadata or source text."""
    searchers = ("importlib", "_frozen_importlib", "linecache", "inspect")
    for _ in range(4):
        if frame is None:
            break
        if frame.f_globals.get("__name__", "").startswith(searchers):
            return not frame.f_code.co_name.startswith("_call_with")
        if frame.f_code.co_name == "<module>":
            break
        frame = frame.f_back
    return False
