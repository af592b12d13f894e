"""Inside a kernel: notes each input as the notebook first touches it."""

import importlib.util
import json
import os
import site
import sys
import sysconfig
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import BuiltinFunctionType, FrameType
from typing import Any

from platformdirs import user_cache_path, user_config_path

import epilab
from epilab._cache import cache_folder
from epilab.report.run._inputs import MISSING, state

_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/share/fonts", "/usr/share/zoneinfo")


def _roots(*folders: Any) -> tuple[str, ...]:
    spellings = {spell(each) for each in folders for spell in (os.path.abspath, os.path.realpath)}
    return tuple(os.path.join(each, "") for each in spellings)


class Recorder:
    """Appends a line of JSON to `log` for each input, module imported and folder made."""

    def __init__(self, log: str, homes: list[str]) -> None:
        paths = sysconfig.get_paths()
        self.libraries = _roots(
            *(paths[name] for name in ("stdlib", "platstdlib", "purelib", "platlib")),
            *site.getsitepackages(),
            site.getusersitepackages(),
            *epilab.__path__,
        )
        caches = [
            *(cache_folder(""), os.path.dirname(log), os.path.expanduser("~/.matplotlib")),
            *(user_cache_path("matplotlib"), user_config_path("matplotlib")),
            *filter(None, map(os.environ.get, ("NUMBA_CACHE_DIR", "MPLCONFIGDIR"))),
        ]
        self.ignored = self.libraries + _roots(*caches, *_SYSTEM)
        self.downloads = _roots(cache_folder("data"))
        self.log = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        self.homes = homes  # of helper modules
        self.seen: set[str] = set()
        self.modules: set[str] = set()
        self.busy = threading.local()

    def start(self) -> None:
        self.note("variable:PYTHONPATH")
        sys.addaudithook(self.on_event)
        self.watch_stat()
        self.watch_variables()

    def note_modules(self, *_result: Any) -> None:
        new = sys.modules.keys() - self.modules
        self.modules |= new
        for name in {name.partition(".")[0] for name in new}:
            self.note(f"module:{name}")

    def note(self, input_: str) -> None:
        if input_ in self.seen or getattr(self.busy, "hashing", False):
            return
        self.seen.add(input_)
        self.busy.hashing = True
        try:
            value = "" if input_.startswith(("module:", "written:")) else state(input_)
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
        elif inside.startswith(self.ignored) or _is_housekeeping(sys._getframe(1)):
            return
        if kind == "written":  # the notebook's own output is no input when it reads it back
            self.seen |= {f"file:{name}", f"path:{name}"}
        if "<" not in name:  # tracebacks look for "<string>" and the like
            self.note(f"{'written' if kind == 'appended' else kind}:{name}")

    def on_event(self, event: str, args: tuple[Any, ...]) -> None:
        if event == "open":
            if args[2] & (os.O_TRUNC | os.O_EXCL):
                self.note_path("written", args[0])
            elif not args[2] & os.O_WRONLY:
                self.note_path("file", args[0])
            else:
                self.note_path("appended", args[0])
        elif event == "os.rename":
            self.note_path("written", args[1])
        elif event == "os.mkdir":
            self.note_path("made", args[0])
        elif event == "sqlite3.connect":
            self.note_path("file", args[0])
        elif event in ("os.listdir", "os.scandir"):
            # An import lists whole folders, but depends only on the module that it opens.
            if not _is_import(sys._getframe(1)):
                self.note_path("folder", "." if args[0] is None else args[0])
        elif event == "import" and not self.is_library(sys._getframe(1)):
            for folder in self.homes:  # a helper module that is not there may yet appear
                self.note_path("path", os.path.join(folder, *args[0].split(".")) + ".py")
                self.note_path("path", os.path.join(folder, *args[0].split("."), "__init__.py"))

    def is_library(self, frame: FrameType) -> bool:
        return frame.f_code.co_filename.startswith((*self.libraries, "<"))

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

        def noting(check: Callable[[Any], bool]) -> Callable[[Any], bool]:
            def look(path: Any) -> bool:
                if isinstance(path, str | bytes | os.PathLike) and not _is_import(sys._getframe(1)):
                    self.note_path("path", path)
                return check(path)

            return look

        for name in ("exists", "isfile", "isdir"):  # on Windows these are compiled, and skip stat
            if isinstance(check := getattr(os.path, name), BuiltinFunctionType):
                setattr(os.path, name, noting(check))

    def watch_variables(self) -> None:
        """Libraries read dozens of variables; only epilab's data and the user's own code count."""
        original = type(os.environ).__getitem__

        def get(environment: Any, name: str) -> str:
            frame: Any = sys._getframe(1)
            while frame.f_back and frame.f_globals.get("__name__") in ("os", "collections.abc"):
                frame = frame.f_back
            if name == "EPILAB_DATA" or (isinstance(name, str) and not self.is_library(frame)):
                self.note(f"variable:{name}")
            return original(environment, name)

        type(os.environ).__getitem__ = get  # type: ignore[method-assign, assignment]


def recorded(log: Path) -> tuple[dict[str, str], set[str]]:
    """The inputs in a recorder's log with their states, and the modules imported."""
    lines = log.read_bytes().split(b"\n")[:-1] if log.exists() else []
    entries = [(*input_.split(":", 1), value) for input_, value in map(json.loads, lines)]
    # A folder that the notebook made and removed again held nothing from outside.
    made = [name for kind, name, value in entries if (kind, value) == ("made", MISSING)]
    temporary = tuple(os.path.join(name, "") for name in made if not os.path.exists(name))
    inputs = {
        f"{kind}:{name}": value
        for kind, name, value in entries
        if kind not in ("made", "module") and not os.path.join(name, "").startswith(temporary)
    }
    for name in [name for name in inputs if name.startswith("written:")]:
        inputs[name] = state(name)  # as the run left it
        if inputs[name] == MISSING:
            del inputs[name]
    return inputs, {name for kind, name, _value in entries if kind == "module"}


def _is_housekeeping(frame: FrameType | None) -> bool:
    """Whether matplotlib is listing this machine's fonts, or numba minding its compiled code."""
    while frame:
        module = frame.f_globals.get("__name__")
        if module == "numba.core.caching" or frame.f_code.co_name == "_load_fontmanager":
            return True
        frame = frame.f_back
    return False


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
