"""Small case files for the outbreak study's tests."""

import numpy as np

import epilab as ep


def written(path, counts, column="cases"):
    path.write_text(
        f"day,{column}\n" + "".join(f"{k},{x:.0f}\n" for k, x in enumerate(counts)), "utf-8"
    )
    return str(path)


def new_cases(reporting=1.0):
    rates, start = {"beta": 0.5, "gamma": 0.2}, {"S": 99_980, "I": 20}
    run = ep.solve(ep.model("sir"), rates, start, until=70, step=1, count={"total": "S -> I"})
    return np.random.default_rng(0).poisson(reporting * np.diff(run["total"]))
