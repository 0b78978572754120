"""Time sdvi beside its peers, its first release and itself, and print each ratio beside its target.

Our time is that of the whole process. The peers time themselves, without compilation.
The exit status is 1 if a command fails or a peer's errors disagree with ours, but not for a missed target.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import races
import ratios
import release
from harness import ROOT, Bench, Failed


def script(name: str, bench: Bench) -> None:
    """Runs a benchmark that is a program of its own. Its output other than table rows goes to stderr."""
    quick = ["--quick"] if bench.is_quick else []
    words = [sys.executable, str(ROOT / "benches" / name), "--sdvi", str(bench.sdvi), *quick]
    ended = subprocess.run(words, stdout=subprocess.PIPE, text=True, check=False)
    for line in ended.stdout.splitlines():
        print(line, file=sys.stdout if line.startswith("|") else sys.stderr, flush=True)
    if ended.returncode != 0:
        raise Failed(" ".join(words))


ROWS: dict[str, Callable[[Bench], None]] = {
    **{race.name: partial(races.run, race=race) for race in races.RACES},
    "multilevel": partial(script, "multilevel.py"),
    "tolerance": ratios.tolerance,
    "release": release.speeds,
    "file-schemes": ratios.file_schemes,
    "reflection": ratios.reflection,
    "implicit": ratios.implicit,
    "sizes": ratios.sizes,
    "start-up": ratios.start_up,
    "growth": ratios.growth,
    "threads": ratios.threads,
    "forecast": ratios.forecast,
    "vi-families": partial(script, "vi_families.py"),
    "build-time": release.build_time,
}
# Two cold builds take longer than all the rest together.
ON_REQUEST = ["build-time"]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"some of: {', '.join(ROWS)}. By default all but build-time")
    parser.add_argument("--quick", action="store_true", help="one round, with a quarter of the paths")
    parser.add_argument("--rounds", type=int, help="the rounds of which the best counts (default: 3)")
    parser.add_argument("--sdvi", type=Path, help="the command to time, in place of a release build")
    parser.add_argument(
        "--release", type=Path, help="the first release's command, in place of a build from git"
    )
    parser.add_argument("--cpu-time", action="store_true", help="count CPU time, for a machine that is busy")
    arguments = parser.parse_args()
    for row in arguments.rows:
        if row not in ROWS:
            parser.error(f"unknown row `{row}`; use some of: {', '.join(ROWS)}")
    if arguments.rounds is not None and arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    for command in (arguments.sdvi, arguments.release):
        if command is not None and not command.is_file():
            parser.error(f"there is no file {command}")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    failures = []
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            sdvi=arguments.sdvi.resolve() if arguments.sdvi else release.build(ROOT, "--bin", "sdvi"),
            release=arguments.release and arguments.release.resolve(),
            scratch=Path(scratch),
            rounds=arguments.rounds or (1 if arguments.quick else 3),
            is_quick=arguments.quick,
            uses_cpu_time=arguments.cpu_time,
        )
        print("| Figure | Target | Measured | Met |\n|---|---|---|---|", flush=True)
        for row in arguments.rows or [row for row in ROWS if row not in ON_REQUEST]:
            try:
                ROWS[row](bench)
            except Failed as failure:
                print(f"{row} failed: {failure}", file=sys.stderr)
                failures.append(row)
    if failures:
        sys.exit(f"failed: {', '.join(failures)}")


if __name__ == "__main__":
    main()
