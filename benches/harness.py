"""Runs sdvi under a clock, and prints a figure beside its target.

A child's peak memory starts at its parent's, so this process imports nothing large.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Command = Sequence[str | Path | int | float]


@dataclass(frozen=True)
class Cost:
    """What a command took."""

    seconds: float
    mebibytes: float


@dataclass(frozen=True)
class Target:
    """A bound on a figure."""

    bound: float
    is_least: bool

    def __str__(self) -> str:
        return f"{'≥' if self.is_least else '≤'} {self.bound:g}"

    def is_met(self, figure: float) -> bool:
        return figure >= self.bound if self.is_least else figure <= self.bound


def at_least(bound: float) -> Target:
    return Target(bound, is_least=True)


def at_most(bound: float) -> Target:
    return Target(bound, is_least=False)


def report(what: str, target: Target | None, figure: float, detail: str = "") -> None:
    """Prints one row of the table."""
    verdict = "" if target is None else "yes" if target.is_met(figure) else "NO"
    measured = f"{figure:.3g} ({detail})" if detail else f"{figure:.3g}"
    print(f"| {what} | {target or ''} | {measured} | {verdict} |", flush=True)


class Failed(Exception):
    """A command failed, or a peer computed other values than sdvi."""


@dataclass
class Bench:
    """The settings of one run of the benchmark."""

    sdvi: Path
    release: Path | None
    scratch: Path
    rounds: int
    is_quick: bool
    uses_cpu_time: bool

    def paths(self, usual: int) -> int:
        """A quarter as many in a quick run, in whole blocks for two threads."""
        return max(usual // 4, 64) if self.is_quick else usual

    def command(
        self, study: str, *options: str | int, verb: str = "run", sdvi: Path | None = None
    ) -> Command:
        """The command for a study's text. Its results go to `self.results`."""
        file = self.scratch / f"{abs(hash(study))}.toml"
        file.write_text(study)
        output: Command = [] if verb == "check" else ["--quiet", "--out", self.results]
        return [sdvi or self.sdvi, verb, file, *output, *options]

    @property
    def results(self) -> Path:
        """The folder of the last command."""
        return self.scratch / "results"

    def once(self, command: Command) -> Cost:
        """The whole process, from its start to its exit."""
        words = [str(word) for word in command]
        shutil.rmtree(self.results, ignore_errors=True)
        log = self.scratch / "log"
        with log.open("w") as stream:
            start = time.perf_counter()
            child = subprocess.Popen(words, stdout=stream, stderr=stream)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
        if status != 0:
            raise Failed(f"{' '.join(words)}\n{log.read_text()[-1000:]}")
        if self.uses_cpu_time:
            seconds = usage.ru_utime + usage.ru_stime
        return Cost(seconds, usage.ru_maxrss / 1024)

    def best(self, *commands: Command) -> list[Cost]:
        """Each command's fastest round. They take turns, so that a slow spell of the machine hits all."""
        rounds = [[self.once(command) for command in commands] for _ in range(self.rounds)]
        return [min(costs, key=lambda cost: cost.seconds) for costs in zip(*rounds)]


def python(*arguments: str | Path | float) -> Any:
    """The JSON that a Python program prints."""
    words = [sys.executable, *map(str, arguments)]
    ended = subprocess.run(words, capture_output=True, text=True, check=False)
    if ended.returncode != 0:
        raise Failed(f"{' '.join(words)}\n{ended.stderr[-1000:]}")
    return json.loads(ended.stdout)


def read_table(file: Path) -> list[dict[str, Any]]:
    reader = (
        "import json, sys, pyarrow.parquet as p; print(json.dumps(p.read_table(sys.argv[1]).to_pylist()))"
    )
    rows: list[dict[str, Any]] = python("-c", reader, file)
    return rows


def source(path: str) -> str:
    return (ROOT / path).read_text()
