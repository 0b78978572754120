"""Races `sdvi estimate` to a tolerance against the same estimator in Numba, on one core, by CPU time.

sdvi is timed as a whole command, with its start, its rounds, its compilation and its plots. The peer is
handed the levels and paths that sdvi chose, is compiled beforehand, and runs at its best batch size.
"""

import argparse
import csv
import io
import math
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "benches/peers"))

import multilevel_levels

TARGET = 5
BATCH_SIZES = (32, 128, 512, 2048)


@dataclass(frozen=True)
class Race:
    """A study with one observable, and the peer's program for its levels."""

    name: str
    study: str
    tolerance: float
    truth: float
    peer: Callable[..., Any]


@dataclass(frozen=True)
class Level:
    steps: int
    paths: int


@dataclass(frozen=True)
class Outcome:
    estimate: float
    seconds: float


def races() -> list[Race]:
    options = (ROOT / "experiments/literature/options.toml").read_text().splitlines()
    call = "\n".join(line for line in options if not line.startswith(("asian", "lookback", "digital")))
    call = call.replace('"euler", ', "")
    heston = (ROOT / "experiments/literature/heston.toml").read_text()
    return [
        Race("a call under Milstein's scheme", call, 0.001, 10.450584, multilevel_levels.call),
        Race("Heston's model", heston, 0.06, 34.999758, multilevel_levels.heston),
    ]


def seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_sdvi(sdvi: str, race: Race, tolerance: float) -> tuple[Outcome, list[Level]]:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.toml")
        study.write_text(race.study)
        start = seconds_of_children()
        options = ["--tolerance", str(tolerance), "--threads", "1", "--quiet", "--out", f"{folder}/out"]
        subprocess.run([sdvi, "estimate", str(study), *options], check=True, stderr=subprocess.DEVNULL)
        seconds = seconds_of_children() - start
        show = [sdvi, "show", f"{folder}/out/levels.parquet", "--format", "csv"]
        rows = list(csv.DictReader(io.StringIO(subprocess.check_output(show, text=True))))
    estimate = sum(float(row["difference_mean"]) for row in rows)
    return Outcome(estimate, seconds), [Level(int(row["steps"]), int(row["paths"])) for row in rows]


def run_peer(race: Race, levels: list[Level], batch_size: int, share: float) -> Outcome:
    """Runs a `share` of each level's paths."""
    generator = np.random.Generator(np.random.SFC64(1))
    start = time.process_time()
    estimate = 0.0
    for number, level in enumerate(levels):
        size = min(batch_size, level.paths)
        batches = max(1, round(share * level.paths / size))
        sums = race.peer(generator, level.steps, number > 0, batches, size)
        estimate += sums[2 if number > 0 else 0, 0] / (batches * size)
    return Outcome(estimate, time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sdvi", required=True, help="the binary")
    parser.add_argument("--quick", action="store_true", help="twice the tolerance")
    arguments = parser.parse_args()
    for race in races():
        tolerance = race.tolerance * (2 if arguments.quick else 1)
        ours, levels = run_sdvi(arguments.sdvi, race, tolerance)
        run_peer(race, levels[:1], 32, 0)
        trials = {size: run_peer(race, levels, size, 0.02).seconds for size in BATCH_SIZES}
        batch_size = min(trials, key=lambda size: trials[size])
        theirs = run_peer(race, levels, batch_size, 1)
        for outcome in (ours, theirs):
            if not math.isclose(outcome.estimate, race.truth, rel_tol=0, abs_tol=4 * tolerance):
                sys.exit(f"{race.name}: {outcome.estimate} is not {race.truth}")
        ratio = theirs.seconds / ours.seconds
        verdict = "yes" if ratio >= TARGET else "NO"
        print(f"| Estimate of {race.name}, against Numba | ≥ {TARGET} | {ratio:.1f} | {verdict} |")
        times = f"sdvi {ours.seconds:.2f} s, Numba {theirs.seconds:.2f} s in batches of {batch_size}"
        print(f"{race.name} to {tolerance}: {times}")


if __name__ == "__main__":
    main()
