"""The numbers behind the sentences, recorded for results.json."""

import dataclasses
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epilab.show._output import emit


def results(**values: Any) -> None:
    """Record values in results.json. In a script, print them, one JSON value to a line."""
    _record(values, is_headline=False)


def headline(**values: Any) -> None:
    """Record the few single values that a batch's summary table shows too."""
    _record(values, is_headline=True)


def _record(values: dict[str, Any], is_headline: bool) -> None:
    values = _jsonable(values)
    lines = "\n".join(f"{name} = {json.dumps(value)}" for name, value in values.items())
    item = {"kind": "results", "values": values, "headline": is_headline}
    emit(item, {"text/plain": ""}, script=lines)


def _jsonable(value: Any) -> Any:
    """Plain JSON: a table by row and then column, a complex number as a pair, NaN as null."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("index")
    elif isinstance(value, pd.Series):
        value = value.to_dict()
    elif dataclasses.is_dataclass(value):
        value = {k: v for k, v in vars(value).items() if not k.startswith("_")}
    if isinstance(value, Mapping):
        return {_key(key): _jsonable(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [_jsonable(each) for each in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, bool | int | str) else str(value)


def _key(key: Any) -> str:
    return f"{key:.12g}" if isinstance(key, float) else str(key)
