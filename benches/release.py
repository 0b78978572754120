"""sdvi beside its first release: the speed, and the time of a cold build."""

import resource
import subprocess
from pathlib import Path

from harness import ROOT, Bench, at_least, at_most, report, source

COMMIT = "29c5289"
# Each study's paths, and its least speed over the release's.
STUDIES = {
    "experiments/circuit.toml": (24576, 1.2),
    "experiments/bridge.toml": (98304, 0.95),
    "experiments/gbm.toml": (131072, 0.95),
    "benches/studies/dense.toml": (8192, 0.85),
    "benches/studies/nonlinear.toml": (12288, 0.85),
}


def speeds(bench: Bench) -> None:
    released = bench.release or build(released_source(), "--bin", "sdvi")
    for file, (paths, least) in STUDIES.items():
        options = ("--paths", bench.paths(paths))
        now, then = bench.best(*(bench.command(source(file), *options, sdvi=it) for it in (None, released)))
        what = f"`{Path(file).stem}`, over the speed of the first release"
        report(what, at_least(least), then.seconds / now.seconds)


def build_time(bench: Bench) -> None:
    now = cold_build_seconds(ROOT, bench.scratch / "build-now")
    then = cold_build_seconds(released_source(), bench.scratch / "build-then")
    what = "CPU time of a cold release build, over that of the first release"
    report(what, at_most(0.75), now / then, f"{now:.0f} s, {then:.0f} s")


def build(project: Path, *options: str | Path) -> Path:
    """Builds a project in release mode, and returns its command."""
    subprocess.run(["cargo", "build", "--release", "--quiet", *options], cwd=project, check=True)
    return project / "target/release/sdvi"


def cold_build_seconds(project: Path, target: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    build(project, "--target-dir", target)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def released_source() -> Path:
    folder = ROOT / "target" / f"source-{COMMIT}"
    if not (folder / "Cargo.toml").exists():
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "--extract"], input=archive, cwd=folder, check=True)
    return folder
