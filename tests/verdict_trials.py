"""Seeded parameter sets for the modules in verdicts/, which judge a study by another method."""

import importlib
from pathlib import Path

import numpy as np

STUDIES = sorted(path.stem for path in (Path(__file__).parent / "verdicts").glob("[!_]*.py"))


def trial(study, number):
    """A study's set of that number, and what is wrong with its verdicts there."""
    judge = importlib.import_module(f"verdicts.{study}")
    setting = judge.draw(np.random.default_rng([2026, number]))
    return setting, judge.disagreements(setting)
