"""Where epilab keeps what it can make again."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(part: str) -> Path:
    """A subfolder of the user's cache, or of EPILAB_CACHE. It may not exist yet."""
    return Path(os.environ.get("EPILAB_CACHE") or user_cache_path("epilab")).absolute() / part
