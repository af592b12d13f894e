"""Edits of sir-demography under `--watch`, by Typst with two jobs, against a cold build.

The cold build has no saved run, and the compiled code is kept. An edit's time runs from saving the
parameter file to the published report, and is the median of five. Memory is the sum of the resident
sets of all processes after 20 and after 100 further edits.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterable

import psutil
from building import STUDY, caches, project, report
from measure import Row
from ruamel.yaml import YAML


def run() -> Iterable[Row]:
    with project() as folder:
        environment, yaml = caches(folder / "cache"), YAML()
        report(folder, environment, "first", "--engine", "typst")
        cold, _memory = report(folder, environment, "out", "--engine", "typst")
        command = [sys.executable, "-u", "-m", "epilab", "report", STUDY, "--watch", "--out=out"]
        command += ["--engine=typst", "--jobs=2"]
        watcher = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE)
        content = yaml.load(folder / STUDY)
        section = next(x for x in content["sections"] if "02_traj" in x["notebook"])

        def edit(place=None, key="", value=None) -> float:
            began = time.perf_counter()
            if place is not None:
                place[key] = value
                yaml.dump(content, folder / STUDY)
            lines = iter(watcher.stdout.readline, b"")
            next(line for line in lines if line.startswith((b"Built", b"Up to date")))
            took = time.perf_counter() - began
            next(line for line in lines if line.startswith(b"Watching"))
            return took

        def memory() -> float:
            root = psutil.Process(watcher.pid)
            return sum(x.memory_info().rss for x in [root, *root.children(recursive=True)]) / 1e9

        try:
            edit()
            edit(content, "title", "A first edit")
            for what, place, key, values, most in [
                ("a title", content, "title", [f"Title {k}" for k in range(5)], 0.1),
                ("a remark", section, "remarks", [f"Remark {k}." for k in range(5)], 0.1),
                ("a set", section["each"]["b"], "beta", [0.21, 0.22, 0.23, 0.24, 0.25], 0.25),
            ]:
                ours = statistics.median(edit(place, key, value) for value in values)
                times, share = (f"{ours:.3g} s", f"{cold:.3g} s (cold build)"), ours / cold
                yield Row(
                    f"Watching: {what}", *times, f"{share:.1%}", f"≤ {most:.0%}", share <= most
                )
            sizes = []
            for k in range(100):
                edit(section, "remarks", f"Words {k}. " * (k % 7 + 1))
                sizes.append(memory())
            early, late = sizes[19], sizes[-1]
            sides = f"{late:.2f} GB", f"{early:.2f} GB (after 20)", f"{late / early:.2f}×"
            yield Row("Memory after 100 edits", *sides, "≤ 1.1×", late <= 1.1 * early)
        finally:
            watcher.kill()
            watcher.wait()
