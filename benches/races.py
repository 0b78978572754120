"""sdvi beside the fastest peer on the same work, and the check that both compute the same errors."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harness import ROOT, Bench, Failed, at_least, python, read_table, report, source

# A peer's mse may be this many standard errors of the difference from ours.
LARGEST_GAP = 5


@dataclass(frozen=True)
class Race:
    """A study that the peers run too. Its file's stem names it to them."""

    file: str
    paths: int
    tools: tuple[str, ...]
    norm: str
    # The least ratio for each instruction set that is timed. "best" is the CPU's own.
    targets: dict[str, float | None] = field(default_factory=lambda: {"best": None})

    @property
    def name(self) -> str:
        return Path(self.file).stem


BOTH = ("numba", "jax")
RACES = [
    Race("experiments/circuit.toml", 32768, BOTH, "integrated", {"avx512": None, "avx2": None}),
    Race("experiments/bridge.toml", 131072, ("numba",), "integrated"),
    Race("experiments/gbm.toml", 131072, ("numba",), "integrated"),
    Race("benches/studies/dense.toml", 12288, ("numba",), "integrated", {"avx512": 7, "avx2": 5}),
    Race("benches/studies/nonlinear.toml", 16384, ("numba",), "integrated", {"avx512": 10, "avx2": 6}),
    Race("experiments/literature/queues.toml", 32768, BOTH, "final", {"best": 10}),
    Race("experiments/literature/particles.toml", 256, BOTH, "final", {"best": 4}),
    Race("experiments/literature/allen_cahn.toml", 2048, BOTH, "final", {"best": 4}),
    Race("experiments/literature/merton.toml", 262144, BOTH, "final", {"best": 4}),
]


def run(bench: Bench, race: Race) -> None:
    seconds = 0.15 if bench.is_quick else 0.3
    clock = "cpu" if bench.uses_cpu_time else "wall"
    peers = [
        python(ROOT / "benches/peers/tune.py", race.name, tool, seconds, bench.rounds, clock)
        for tool in race.tools
    ]
    fastest = max(peers, key=lambda peer: peer["paths_per_second"])

    flags = Path("/proc/cpuinfo").read_text()
    isas = [isa for isa in race.targets if isa in flags] or ["best"]
    paths = bench.paths(race.paths)
    choices = [[] if isa == "best" else ["--isa", isa] for isa in isas]
    costs = bench.best(*(bench.command(source(race.file), "--paths", paths, *choice) for choice in choices))

    ours = [row for row in read_table(bench.results / "errors.parquet") if row["norm"] == race.norm]
    gap = max(largest_gap(ours, paths, peer) for peer in peers)
    rates = "; ".join(
        f"{it['tool']} {it['paths_per_second']:,.0f}/s in batches of {it['batch']}" for it in peers
    )
    for isa, cost in zip(isas, costs):
        rate = paths / cost.seconds
        least = race.targets.get(isa)
        what = f"`{race.name}` over the fastest peer" + ("" if isa == "best" else f", {isa}")
        detail = f"sdvi {rate:,.0f}/s; {rates}; gap {gap:.1f}"
        report(what, at_least(least) if least else None, rate / fastest["paths_per_second"], detail)
    if not gap < LARGEST_GAP:
        raise Failed(f"on {race.name}, a peer's mse is {gap:.1f} standard errors from ours")


def largest_gap(ours: list[dict[str, Any]], paths: int, peer: dict[str, Any]) -> float:
    """The largest difference of a level's mse, in its standard errors."""
    spread = math.sqrt(1 + paths / peer["paths"])
    gaps = []
    for variable, levels in peer["mse"].items():
        rows = sorted((row for row in ours if row["variable"] == variable), key=lambda row: row["steps"])
        for row, mse in zip(rows, levels, strict=True):
            gaps.append(abs(row["mse"] - mse) / (row["mse_stderr"] * spread))
    return max(gaps) if all(map(math.isfinite, gaps)) else math.inf
