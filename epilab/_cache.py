"""Where and how epilab keeps what it can make again."""

import os
import uuid
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(part: str) -> Path:
    """A subfolder of the user's cache, or of EPILAB_CACHE. It may not exist yet."""
    return Path(os.environ.get("EPILAB_CACHE") or user_cache_path("epilab")).absolute() / part


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that no reader sees half of it, and no failure leaves a part behind."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f"{uuid.uuid4().hex}.part")
    try:
        part.write_bytes(content)
        os.replace(part, path)
    finally:
        part.unlink(missing_ok=True)
