"""Each study's verdicts against another method, on 200 seeded parameter sets.

`python benchmarks/bench_verdicts.py [STUDY [SETS]]` prints each disagreement with its set.
"""

import sys
import time
import traceback
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from verdict_trials import STUDIES, trial


def failures(study, sets=200):
    """The number of sets with a disagreement or a traceback."""
    count = 0
    for number in range(sets):
        try:
            setting, found = trial(study, number)
        except Exception:
            setting, found = "", [traceback.format_exc()]
        if found:
            count += 1
            print(f"{study}, set {number}: {setting}", *found, sep="\n  ", flush=True)
    return count


def run(studies=STUDIES, sets=200):
    for study in studies:
        began = time.perf_counter()
        count = failures(study, sets)
        print(f"{study}: {count} of {sets} sets disagree ({time.perf_counter() - began:.0f} s)")
    return []  # there is no peer to time


if __name__ == "__main__":
    run([name.replace("-", "_") for name in sys.argv[1:2]] or STUDIES, *map(int, sys.argv[2:3]))
