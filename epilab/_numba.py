"""numba's `njit`, made to compile again where its cache on disk is damaged."""

import pickle
from typing import Any

from numba import njit
from numba.core.caching import Cache

_load = Cache.load_overload


def _load_or_forget(cache: Any, signature: Any, context: Any) -> Any:
    try:
        return _load(cache, signature, context)
    except (EOFError, pickle.UnpicklingError):  # as a full disk or a crash leaves it
        cache.flush()
        return None


Cache.load_overload = _load_or_forget  # type: ignore[method-assign, assignment]

__all__ = ["njit"]
