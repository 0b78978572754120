"""sdvi beside itself: what a feature or a larger size costs."""

import re
import subprocess

import models
from harness import Bench, Failed, Target, at_most, read_table, report, source


def compare(bench: Bench, what: str, target: Target, studies: tuple[str, str], paths: int) -> None:
    """The time of the first study over that of the second."""
    over, under = bench.best(*(bench.command(study, "--paths", paths) for study in studies))
    report(what, target, over.seconds / under.seconds, f"{over.seconds:.2f} s, {under.seconds:.2f} s")


def file_schemes(bench: Bench) -> None:
    for name, table in models.FILE_SCHEMES.items():
        studies = (
            models.with_scheme(models.circuit(), "own", table),
            models.with_scheme(models.circuit(), name),
        )
        compare(
            bench, f"`{name}` in a file, over the built-in time", at_most(1.1), studies, bench.paths(12288)
        )


def reflection(bench: Bench) -> None:
    paths = bench.paths(262144)
    free = models.scalar()
    reflected = models.scalar(rest="bounds = [0, inf]")
    pushed = models.with_scheme(models.scalar("u - x", '[vi.u]\nmap = "x"\nbounds = [0, inf]'), "moreau")
    compare(bench, "Reflection by `bounds`, over the free time", at_most(1.2), (reflected, free), paths)
    compare(bench, "Reflection by `moreau`, over the free time", at_most(1.5), (pushed, free), paths)


def implicit(bench: Bench) -> None:
    studies = (models.with_scheme(models.circuit(), "implicit-euler"), models.circuit())
    compare(
        bench, "`implicit-euler` on the circuit, over Euler's time", at_most(3), studies, bench.paths(12288)
    )


def tolerance(bench: Bench) -> None:
    """The cost of an estimate is a count of steps, so one round will do."""
    options = re.sub(
        r"(?m)^(asian|lookback|digital) = .*\n", "", source("experiments/literature/options.toml")
    )
    costs = []
    for rmse in ("0.005", "0.05"):
        bench.once(
            bench.command(models.with_scheme(options, "milstein"), "--tolerance", rmse, verb="estimate")
        )
        costs.append(read_table(bench.results / "estimates.parquet")[0]["cost"])
    report("An estimate by `milstein` at a tenth of the tolerance: cost", at_most(120), costs[0] / costs[1])


def sizes(bench: Bench) -> None:
    for what, model in [("members", models.particles), ("motions of one state", models.many_motions)]:
        commands = [bench.command(model(size), "--paths", bench.paths(128)) for size in (2000, 200)]
        large, small = bench.best(*commands)
        times = f"{large.seconds:.2f} s, {small.seconds:.2f} s"
        report(f"2,000 {what}, over the time of 200", at_most(15), large.seconds / small.seconds, times)
        peaks = f"{large.mebibytes:.0f} MiB, {small.mebibytes:.0f} MiB"
        report(f"2,000 {what}, over the memory of 200", at_most(15), large.mebibytes / small.mebibytes, peaks)


def start_up(bench: Bench) -> None:
    studies = {
        "2,000 members": models.particles(2000),
        "2,000 members under `taylor-1.5`": models.with_scheme(models.particles(2000), "taylor-1.5"),
        "2,000 motions": models.many_motions(2000),
        "2,000 motions under `milstein`": models.with_scheme(models.many_motions(2000), "milstein"),
        "100 roads": models.roads(100),
        "a dense nonlinear VI of 160": models.dense_nonlinear(160),
        "a dense nonlinear VI of 250": models.dense_nonlinear(250),
    }
    for what, study in studies.items():
        (cost,) = bench.best(bench.command(models.start_only(study), "--paths", 2))
        report(f"Seconds to start {what}", at_most(2), cost.seconds)


def growth(bench: Bench) -> None:
    """Ten times the work takes ten times as long, in the same memory."""
    paths = bench.paths(4096)
    taylor = source("experiments/literature/high_order.toml")
    pairs = {
        "paths": (bench.command(models.circuit(), "--paths", 10 * paths), models.circuit()),
        "reference steps": (bench.command(models.circuit(10), "--paths", paths), models.circuit()),
        "reference steps, with dZ": (
            bench.command(taylor.replace("2048", "20480"), "--paths", paths),
            taylor,
        ),
    }
    for what, (larger, study) in pairs.items():
        large, small = bench.best(larger, bench.command(study, "--paths", paths))
        peaks = f"{large.mebibytes:.0f} MiB, {small.mebibytes:.0f} MiB"
        report(f"10 times the {what}: time", at_most(11), large.seconds / small.seconds, peaks)


def threads(bench: Bench) -> None:
    options = ("--paths", bench.paths(16384), "--threads")
    one, two = bench.best(*(bench.command(models.circuit(), *options, count) for count in (1, 2)))
    report("Two threads, over the speed of one", None, one.seconds / two.seconds)


def forecast(bench: Bench) -> None:
    """`check` predicts the time on the clock, so these rows need a quiet machine and no --cpu-time."""
    studies = {
        "the circuit": (models.circuit(), 32768),
        "the dense VI": (source("benches/studies/dense.toml"), 8192),
        "1,000 particles": (models.particles(1000), 256),
    }
    for what, (study, paths) in studies.items():
        study = re.sub(r"(?m)^paths = .*", f"paths = {bench.paths(paths)}", study)
        predicted = predicted_seconds(bench, study)
        (cost,) = bench.best(bench.command(study))
        factor = max(predicted / cost.seconds, cost.seconds / predicted)
        detail = f"{predicted:.2g} s for {cost.seconds:.2g} s"
        report(f"The factor by which `check` misses the time of {what}", at_most(2), factor, detail)


def predicted_seconds(bench: Bench, study: str) -> float:
    words = [str(word) for word in bench.command(study, verb="check")]
    text = subprocess.run(words, capture_output=True, text=True, check=False).stdout
    found = re.search(r"about ([\d.]+) (seconds|minutes)", text)
    if found is None:
        raise Failed(f"`sdvi check` predicts no time:\n{text}")
    return float(found[1]) * {"seconds": 1, "minutes": 60}[found[2]]
