"""Annotations for a notebook's parameters. The build checks values against them before any run."""

from typing import Annotated, Any, Literal

from pydantic import Field

Number = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Probability = Annotated[Number, Field(ge=0, le=1)]
Population = Annotated[Number, Field(gt=1, le=1e12)]
Count = Annotated[int, Field(ge=1)]
Seed = Annotated[int, Field(ge=0, lt=2**63)]
Language = Literal["en", "pl", "uk"]
File = Annotated[str, "file"]  # must exist, relative to the parameter file
# The keywords of read_cases.
Reading = dict[
    Literal[
        "column", "time", "where", "unit", "dates", "decimal", "encoding", "sheet", "duplicates"
    ],
    Any,
]
# The keywords of read_network.
NetworkReading = dict[Literal["directed", "weighted", "columns", "encoding"], Any]
