"""Puts finished files in a report's folder: all at once, and without harm to the user's own.

A manifest in the folder lists what the build wrote there. Nothing else is deleted or overwritten.
"""

import ctypes
import errno
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from epilab.report._names import spares
from epilab.report.run._inputs import MISSING, digest, file_state


class Destination:
    """A folder of outputs. `work` is a private folder on the same disk."""

    def __init__(self, folder: Path, work: Path, manifest: str = ".epilab-files") -> None:
        self.folder, self.manifest = folder, manifest
        self.work = work / digest(os.path.relpath(folder, work).casefold())[:16]
        self.twin = self.work / "twin"

    def _read_manifest(self, folder: Path) -> dict[str, Any]:
        try:
            checksum, _, text = (folder / self.manifest).read_text("utf-8").partition("\n")
        except (OSError, ValueError):
            return {"files": {}}
        return json.loads(text) if checksum == digest(text) else {"files": {}}

    def current(self, key: str) -> Any:
        """The notes published under this key, if the folder still holds just those files."""
        manifest = self._read_manifest(self.folder)
        if manifest.get("key") != key or self.twin.exists():
            return None
        is_whole = all(file_state(self.folder / n) == s for n, s in manifest["files"].items())
        return manifest["notes"] if is_whole else None

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """An empty folder to write into. Other builds of this report wait meanwhile."""
        self.work.mkdir(parents=True, exist_ok=True)
        with FileLock(self.work / "lock"):
            self._tidy()
            (self.work / "staging").mkdir()
            try:
                yield self.work / "staging"
            finally:
                self._tidy()

    def publish(self, key: str, notes: Any) -> list[str]:
        """Replace the earlier outputs by the staged ones. Gives lines for the terminal."""
        staging = self.work / "staging"
        files = {name: file_state(staging / name) for name in _files(staging)}
        text = json.dumps({"key": key, "files": files, "notes": notes})
        (staging / self.manifest).write_text(f"{digest(text)}\n{text}", "utf-8")
        if not self.folder.exists():
            self.folder.parent.mkdir(parents=True, exist_ok=True)
            with suppress(OSError):
                staging.rename(self.folder)
                return []
        before = self._read_manifest(self.folder)["files"]
        messages = [
            self._keep(name)
            for name, new in files.items()
            if file_state(self.folder / name) not in (MISSING, new, before.get(name))
        ]
        obsolete = {n for n, s in before.items() if file_state(self.folder / n) == s} - set(files)
        # What a viewer may hold open comes first, so that a refusal leaves all the rest as it was.
        names = [
            *sorted(files, key=lambda name: not name.endswith((".pdf", ".docx")) or "/" in name),
            self.manifest,
        ]
        for path in (self.folder / name for name in names):
            if path.exists():
                os.replace(path, path)  # Windows refuses this while the file is open
        # A twin with the new report stands in while the folder itself is brought up to date,
        # so a kill at any moment leaves a whole report, and a shell in the folder stays valid.
        swapped = self._make_twin(staging, obsolete) and _exchange(self.twin, self.folder)
        _update(self.twin if swapped else self.folder, staging, names, obsolete)
        if swapped:
            _exchange(self.twin, self.folder)
        return messages

    def _keep(self, name: str) -> str:
        paths = (self.folder / each for each in spares(name, ".", ".bak"))
        spare = next(path for path in paths if not path.exists())
        if (self.folder / name).is_dir():
            (self.folder / name).rename(spare)
        else:
            shutil.copy2(self.folder / name, spare)
        return f"{name} was not as the build left it, so it is kept as {spare.name}."

    def _make_twin(self, staging: Path, obsolete: set[str]) -> bool:
        if self.folder.is_symlink() or sys.platform == "win32":
            return False
        sources = {n: self.folder for n in _files(self.folder) if n not in obsolete}
        sources |= dict.fromkeys(_files(staging), staging)
        try:
            for name in sorted(sources, key=lambda name: name != self.manifest):
                (self.twin / name).parent.mkdir(parents=True, exist_ok=True)
                os.link(sources[name] / name, self.twin / name, follow_symlinks=False)
        except OSError:  # a disk without hard links
            return False
        return True

    def _tidy(self) -> None:
        """Clear the work folder. A user's file that is only in the twin goes home first."""
        if self.twin.exists():
            ours = self._read_manifest(self.twin)["files"]
            for name in _files(self.twin):
                is_ours = name == self.manifest or ours.get(name) == file_state(self.twin / name)
                if not is_ours and not os.path.lexists(self.folder / name):
                    _move(self.twin / name, self.folder / name)
            shutil.rmtree(self.work / "trash", ignore_errors=True)
            self.twin.rename(self.work / "trash")
        for name in ("trash", "staging"):
            shutil.rmtree(self.work / name, ignore_errors=True)


def _files(folder: Path) -> list[str]:
    paths = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.replace(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:  # the report's folder may be a link to another disk
            raise
        shutil.move(source, target)


def _update(folder: Path, staging: Path, names: list[str], obsolete: set[str]) -> None:
    # First, since on some disks an old name may differ from a new one by letter case alone.
    for name in obsolete:
        (folder / name).unlink(missing_ok=True)
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()
    for name in names:
        _move(staging / name, folder / name)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system and the disk can."""
    libc, a, b = ctypes.CDLL(None), os.fsencode(first), os.fsencode(second)
    here, swap = -100, 2  # AT_FDCWD; RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS
    if hasattr(libc, "renameat2"):
        return libc.renameat2(here, a, here, b, swap) == 0
    return hasattr(libc, "renamex_np") and libc.renamex_np(a, b, swap) == 0
