"""Influenza in an English boarding school of 763 boys, from BMJ 1978, 1:578."""

import pandas as pd

_IN_BED = (3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4)


def boarding_school() -> pd.Series:
    """The boys in bed on each of 14 days, in the form that `read_cases` gives."""
    cases = pd.Series(_IN_BED, pd.RangeIndex(len(_IN_BED), name="day"), float, "in bed")
    cases.attrs = {"source": "BMJ 1978, 1:578", "start": "1978-01-22", "notes": []}
    return cases
