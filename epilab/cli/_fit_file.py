"""The parameter file that `epilab fit` writes."""

import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any

import epilab as ep
from epilab._priors import parse
from epilab.errors import EpilabError
from epilab.language import translate
from epilab.report.plan._arithmetic import NotArithmetic, number

_OF_A_FIT = ("period", "model", "observe", "loss", "fixed", "estimate", "holdout", "priors")

_HEAD = "# Written by `epilab fit`, which replaces this file only until you edit it. [{}]\n"
_HINTS = {
    "since": "a date or a day's number; null is the first count",
    "model": "a built-in one, or {flows: ..., infected: ...}",
    "observe": "a compartment or a flow; null is I, or new infections",
    "loss": "squares, poisson or negative-binomial",
    "fixed": "known rates or initial values, such as {gamma: 1/7}",
    "estimate": "initial values, or reporting; rates not fixed are estimated anyway",
    "holdout": "the last counts to test the forecast on; null is a fifth",
    "population": "null leaves out what needs a model",
    "serial": "for Rt from new cases: {mean: 3.5, sd: 1.8}, in days",
    "incomplete": "the newest rows to leave out; null is those that look incomplete",
}


def amount(option: str, text: str) -> float:
    """A number as it may be typed in a parameter file."""
    # 100,000 is a hundred to one reader and a hundred thousand to another.
    if re.fullmatch(r"\s*[1-9]\d{0,2}(,\d{3})+\s*", text):
        raise EpilabError(f"{option} {text}: write the number without a comma.")
    try:
        value = float(number(text.replace(" ", "")))
    except NotArithmetic:
        raise EpilabError(f"{option} {text}: write a number such as 100000, 6e7 or 1/7.") from None
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def assignments(option: str, given: list[str] | None, example: str) -> dict[str, str]:
    pairs = [each.partition("=") for each in given or []]
    for name, equals, _value in pairs:
        if not equals:
            raise EpilabError(f"{option} {name} needs a name and a value: {option} {example}.")
    return {name.strip(): value.strip() for name, _equals, value in pairs}


def serial_interval(text: str) -> dict[str, float]:
    if len(parts := text.split(",")) != 2:
        raise EpilabError(f"--serial {text} needs a mean and an sd in days: --serial 3.5,1.8.")
    return {"mean": amount("--serial", parts[0]), "sd": amount("--serial", parts[1])}


def _try_trend(file: Path, cases: Any, chosen: dict[str, Any]) -> None:
    from epilab.studies.outbreak import situation

    window = chosen["kind"], chosen["since"], chosen["until"]
    series = situation.even_series(cases, *window)
    situation.incomplete(series, chosen["kind"], chosen["incomplete"])
    if chosen["ahead"] is not None:
        ep.forecast(series, chosen["ahead"])
    if chosen["serial"]:
        imported = situation.imported_cases(
            file, chosen["reading"], chosen["imported"], series, *window
        )
        ep.rt(series, chosen["serial"], imported=imported)


def _sections(parameters: dict[str, Any]) -> list[str]:
    if parameters["population"] is None:
        return ["01_data", "trend", "outlook", "summary"]
    fits = ["00_introduction", "01_data", "02_fit", "03_models", "04_forecast"]
    later = ["trend", "outlook"] * ("serial" in parameters)
    return [
        *fits,
        *later,
        *["posterior"] * bool(parameters["priors"]),
        *["summary"] * bool(later),
        "05_conclusion",
    ]


def propose(file: Path, chosen: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """The parameters, and why any were added. Trials find faults before a file is written."""
    cases = ep.read_cases(file, **chosen["reading"])
    if chosen["population"] is None:
        usual = {"model": "sir", "loss": "negative-binomial"}
        for key in (key for key in _OF_A_FIT if chosen[key] and chosen[key] != usual.get(key)):
            option = {"fixed": "fix", "priors": "prior"}.get(key, key)
            raise EpilabError(f"--{option} belongs to a fitted model, which needs --population.")
        _try_trend(file, cases, chosen)
        return {key: value for key, value in chosen.items() if key not in _OF_A_FIT}, ""
    for prior in chosen["priors"].values():
        parse(prior)
    remark = ""
    if cases.count() > 4:
        _try_trend(file, cases, chosen)
    else:  # enough for a fit with fixed rates, but not for a trend
        of_a_trend = ("serial", "imported", "incomplete", "ahead")
        if unused := ", ".join(f"--{key}" for key in of_a_trend if chosen[key] is not None):
            remark = f"A trend needs five counts, so this report does not use {unused}."
        chosen = {key: value for key, value in chosen.items() if key not in of_a_trend}
    if not 1 < chosen["population"] <= 1e12:
        raise EpilabError(f"--population is {chosen['population']}. It must be from 2 to 1e12.")
    options = ("kind", "population", "since", "until", "period", "observe", "loss", "fixed")
    plain = ep.fit(
        ep.model(chosen["model"]),
        cases,
        guess=dict.fromkeys(chosen["estimate"]),
        **{name: chosen[name] for name in options},
    )
    if chosen["holdout"] is not None:
        plain.forecast(chosen["holdout"])
    named = {*chosen["fixed"], *chosen["estimate"]}
    if len(plain.data) < len(plain.estimates) + 5:
        return chosen, remark
    if plain.anchored:  # a first count that is off by chance bends the whole curve
        seed = plain.observed[0]
        freed = plain.refit(guess={seed: None})
        if (gain := plain.aic - freed.aic) > 10:
            plain, chosen = freed, chosen | {"estimate": [*chosen["estimate"], seed]}
            remark = f"{seed}(0) is estimated, because that lowers AIC by {gain:.0f}."
    if named & {"reporting", "S"}:
        return chosen, remark
    # A wave that ends with few counted can otherwise only be a disease that barely spreads.
    barely = 1 < (plain.reproduction or 0) < 1.1 and plain.profile().high < 5
    if barely and "growth" not in plain.findings:
        why = "otherwise the fit needs an R0 barely above 1"
    elif (gain := plain.aic - plain.refit(guess={"reporting": None}).aic) > 2:
        why = f"that lowers AIC by {gain:.0f}"
    else:
        return chosen, remark
    remark += f" The reporting fraction is estimated, because {why}. --fix reporting=1 forbids it."
    return chosen | {"estimate": [*chosen["estimate"], "reporting"]}, remark.strip()


def write(
    file: Path,
    parameters: dict[str, Any],
    remark: str,
    language: str,
    name: str,
    folder: Path,
    code: bool,
) -> Path:
    """Write the parameter file, unless one of that name holds a user's own work."""
    stem = re.sub(r"[^\w.-]+", "_", name).strip("._-")[:80] or "outbreak"
    path = folder / f"{stem}.yaml"
    lines = [
        f"title: {_yaml(translate('An outbreak: {}', language).format(name))}",
        "authors: []",
        f"language: {language}",
        "file_name: report",
        f"code: {_yaml(code)}  # whether the Python of each step is printed",
        "parameters:",
        *([f"  # {remark.partition(' --fix')[0]}"] if remark else []),
    ]
    for key, value in {"data": _relative(file, folder), **parameters}.items():
        if value or key in _HINTS or key == "until":
            hint = f"  # {_HINTS[key]}" if key in _HINTS else ""
            lines.append(f"  {key}: {_yaml(value)}{hint}")
    lines += [
        "sections:",
        *(f"  - notebook: outbreak/{notebook}" for notebook in _sections(parameters)),
    ]
    body = "\n".join(lines) + "\n"
    try:
        if path.exists() and not _untouched(path.read_text("utf-8", errors="replace")):
            raise EpilabError(
                f"{path} is yours, or you have edited it, so it is left as it is. Build it with "
                "`epilab report`, or choose another --name, or delete it to start again."
            )
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(_head(body) + body, encoding="utf-8")
    except OSError as error:
        raise EpilabError(f"Cannot write {path}: {error.strerror}. Choose another --out.") from None
    return path


def _head(body: str) -> str:
    return _HEAD.format(hashlib.sha256(body.encode()).hexdigest()[:12])


def _untouched(text: str) -> bool:
    head, newline, body = text.partition("\n")
    return head + newline == _head(body)


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


def _yaml(value: Any) -> str:
    """One value on one line. Text is quoted unless it is one plain word."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(x)}" for key, x in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_yaml, value)) + "]"
    word = isinstance(value, str) and re.fullmatch(r"[^\W\d][\w-]*", value)
    if word and value.lower() not in ("null", "true", "false"):
        return value
    return json.dumps(value, ensure_ascii=not str(value).isprintable())
