"""What the first page warns of."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from epilab.growth._rt import serial_weights
from epilab.studies.outbreak.situation._now import SIGNS


def cautions(
    trend: Mapping[str, Any], outlook: Mapping[str, Any], fit: Mapping[str, Any]
) -> list[str]:
    """What not to trust, from the recorded results of three sections."""
    now, first = trend["present"], outlook.get("lead", {})
    pairs = list(zip(trend["series"]["days"], trend["series"]["counts"], strict=True))
    counts, sign = trend["series"]["counts"], SIGNS.get(now["course"], 0)
    recent = np.array(counts[: len(counts) - trend["late"]][-7:])
    second, highest = np.sort(recent)[-2:]
    rows = list(outlook.get("table", {}).values())
    medians = [row["median"] for row in rows]
    coming = np.mean(medians[-7 if now["weekdays"] else -1 :]) if medians else now["line"][1]
    change, line = trend["latest"]["change"] or 0, now["line"][1]
    heading = sign or np.sign(change) * (trend["latest"]["rows"] == 7 and abs(change) > 0.3)
    is_off = not now["weekdays"] and sign * math.log((max(0, recent[-1]) + 10) / (line + 10)) < -0.7
    is_on_line = highest == recent[-1] < 1.5 * line if sign > 0 else sign and highest == recent[0]
    window = [max(0, x) + 10 for day, x in pairs if day >= now["since"]][: now["rows"]]
    opening = window[: max(1, len(window) // 4)] or [0]  # in a long window one count is noise
    lately = min(now["since"] - trend["step"], trend["series"]["days"][-6:][0])
    is_revised = any(day >= lately for day in trend["series"]["revised"])
    is_weekly = trend["latest"]["rows"] == 7
    by_weeks = sign * math.log1p(change) / 7 if is_weekly and change > -1 else math.inf
    step_up = math.log((max(0, recent[-1]) + 1) / (max(0, recent[-2]) + 1)) / trend["step"]
    is_short = now["rows"] <= 7 and not is_weekly and min(recent[-2:]) >= 50
    quoted = medians[6::7] if is_weekly and len(medians) >= 7 else medians
    is_turned = len(quoted) > 1 and heading * (quoted[-1] - quoted[0]) < -0.05 * quoted[0] - 1
    alike = range(1, len(rows) + 1)[-7 if now["weekdays"] else -1 :]  # the rows of `coming`
    on = np.mean([unchanged(now, row * trend["step"]) for row in alike or [0]])
    is_damped = {"series": coming - line < 0.75 * (on - line), "model": coming < 0.7 * on}
    is_held_up = sign < 0 and coming > 1.2 * on + 5
    days = np.array(trend["series"]["days"])[np.array(counts) > 0]
    total = max if trend["kind"] == "prevalence" else sum
    population = outlook.get("population") or math.inf
    said = fit.get("verdicts", {})
    is_loose = said.get("reproduction") == "undetermined" or fit.get("rates_determined") is False
    is_loose = is_loose or said.get("reporting") in ("undetermined", "bounded", "floor")
    is_misfit, rt = said.get("reproduction") == "misfit", trend["latest_rt"]
    is_opposed = rt is not None and sign * ((rt["low"] > 1) - (rt["high"] < 1)) < 0
    means = [row["mean"] for row in list(trend.get("rt_by_day", {}).values())[-2:] if row["mean"]]
    found = {
        "interpolated": trend["series"]["interpolated"],
        "corrections": any(day >= now["since"] and count < 0 for day, count in pairs),
        "revised": is_revised,
        "three": sign and now["rows"] <= 3,
        "four": sign and now["rows"] == 4 and len(counts) >= 8,
        "steep": sign and by_weeks < abs(now["growth"]) / 2,
        "peaked": sign < 0 and not now["weekdays"] and max(window) > 1.5 * max(opening),
        "dipped": sign > 0 and not now["weekdays"] and min(window) < min(opening) / 1.5,
        "slowing": sign > 0 and is_short and 0 < step_up < now["growth"] / 2,
        "stalls": trend.get("stalls"),
        "turn": trend["disagree"] or is_off,
        "single": highest >= 10
        and highest > 2 * second
        and (highest in recent[-4:] or trend["step"] == 1)
        and not is_on_line,
        "zero": 0 in recent[-4:] and np.median(recent) >= 20,
        "sides": is_opposed or {"above": 1, "below": -1}.get(trend["side"]) not in (None, sign),
        "early": trend["latest_rt"] is not None and np.ptp(days) < 2 * _mean(trend["serial"]),
        "lagging": rt is not None and len(means) == 2 and abs(means[1] / means[0] - 1) > 0.25,
        "exact": trend["latest_rt"] is not None,
        "damped": (now["course"] == "growing" or (is_weekly and change > 1 and now["growth"] > 0))
        and first
        and now["course"] != "few"
        and is_damped.get(first["method"]),
        "quickened": first.get("method") != "baseline" and sign < 0 and coming < on / 2 - 5,
        "held": first.get("method") != "baseline" and is_held_up,
        "leap": medians
        and sign <= 0
        and not now["weekdays"]
        and medians[0] > 3 * max(recent[-3:]) + 10,
        "against": first.get("method") != "baseline"
        and not is_held_up
        and (heading * (coming - line) < 0 or is_turned),
        "weekdays": now["weekdays"] and medians and first["method"] == "series",
        "any day": now["weekdays"] and medians and first["method"] == "model",
        "loose": first.get("method") == "model" and is_loose and not is_misfit,
        "wide": rows and rows[-1]["high"] > 10 * max(rows[-1]["low"], 2),
        "echo": now["course"] == "none"
        and rows
        and rows[-1]["high"] > 20
        and first["method"] != "model",
        "untested": first and first["origins"] < 6,
        "narrow": first.get("band") == "narrow",
        "exceeds": total(counts) > population,
        "beyond": total(counts) < population <= total(counts + medians),
        "outvoted": first.get("mostly"),
        "overtaken": first.get("lately"),
        "baseline": first.get("method") == "baseline",
        "misfit": is_misfit,
        "rejected": is_misfit and first.get("method") == "model",
    }
    return [name for name, holds in found.items() if holds]


def _mean(serial: Any) -> float:
    weights = serial_weights(serial)
    return float(weights @ np.arange(len(weights)))


def unchanged(now: Mapping[str, Any], days: float, weekdays: Any = None) -> float:
    """The count so many days after the last, if the trend went on as it is; to two digits.

    `weekdays` has the factors of the last seven days, by day.
    """
    factor = list(weekdays.values())[(round(days) - 1) % 7] if weekdays else 1
    count = factor * now["line"][1] * math.exp(min(now["growth"] * days, 100))
    return float(f"{count:.2g}")
