"""What a run took from outside its notebook, and the state that each input is in now.

An input is named "KIND:NAME". Its kind is `file` (opened), `path` (only looked at), `folder`
(listed) or `variable` (of the environment). `written` is a file as the run left it.
"""

import hashlib
import os
import stat

MISSING, FOLDER = "missing", "folder"


def digest(content: bytes | str) -> str:
    raw = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    return hashlib.sha256(raw).hexdigest()


def file_state(path: str | os.PathLike[str]) -> str:
    """A file's SHA-256, or what stands in its place."""
    try:
        mode = os.stat(path).st_mode
        if not stat.S_ISREG(mode):  # reading a pipe would empty it
            return FOLDER if stat.S_ISDIR(mode) else "special"
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return MISSING


def listing(folder: str) -> list[str]:
    """A folder's names, without those that editors and Python leave there."""
    return sorted(n for n in os.listdir(folder) if not n.startswith((".", "__pycache__")))


def state(input_: str) -> str:
    kind, _, name = input_.partition(":")
    if kind == "variable":
        return digest(os.environ[name]) if name in os.environ else MISSING
    if kind != "folder":
        return file_state(name)
    try:
        return digest("/".join(listing(name)))
    except (OSError, ValueError):
        return MISSING
