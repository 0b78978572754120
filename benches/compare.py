"""Time sdvi beside its peers, check that all agree, and print the ratios.

Every contestant runs once in each round, and its best round counts. Our time is
that of the whole process; the peers time themselves, without compilation.
The exit status is 1 if a peer's errors disagree with ours.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SDVI = ROOT / "target/release/sdvi"
CIRCUIT = ROOT / "experiments/circuit.toml"
Command = list[str | Path | int]


@dataclass
class Match:
    """A study that a peer runs too."""

    name: str
    ours: Command
    paths: int
    peer: tuple[str, str, int]
    target: str
    norm: str = "integrated"


def matches() -> list[Match]:
    def study(file: Path, paths: int) -> Command:
        return [SDVI, "run", file, "--quiet", "--paths", paths, "--out"]

    def beside_numba(name: str, file: str, paths: int, target: str) -> Match:
        peer = ("numba_peers.py", Path(file).stem, paths)
        return Match(f"{name} : Numba", study(ROOT / file, paths), paths, peer, target)

    circuit, script = study(CIRCUIT, 16384), "circuit_peers.py"
    model: Command = [ROOT / "target/release/examples/circuit_model", 16384]
    return [
        Match("circuit.toml : JAX", circuit, 16384, (script, "jax", 4096), "≥ 6"),
        Match("Rust circuit : JAX", model, 16384, (script, "jax", 4096), "≥ 9"),
        Match("circuit.toml : Numba", circuit, 16384, (script, "numba", 4096), ""),
        Match("circuit.toml : Diffrax", circuit, 16384, (script, "diffrax", 256), "", "final"),
        beside_numba("bridge.toml", "experiments/bridge.toml", 32768, "≥ 4"),
        beside_numba("gbm.toml", "experiments/gbm.toml", 100000, "≥ 4"),
        beside_numba("dense VI of 16", "benches/studies/dense.toml", 8192, "≥ 3"),
        beside_numba("nonlinear VI of 5", "benches/studies/nonlinear.toml", 8192, "≥ 3"),
    ]


def timed(*commands: Command) -> tuple[float, float]:
    """Run commands side by side, and return the seconds and the peak MiB."""
    start, peak = time.perf_counter(), 0
    words = [[str(word) for word in command] for command in commands]
    for child in [subprocess.Popen(it, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for it in words]:
        _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            sys.exit(f"failed: {child.args!r}")
        peak = max(peak, usage.ru_maxrss)
    return time.perf_counter() - start, peak / 1024


def python(*arguments: str | Path | int) -> Any:
    """The JSON that a Python program prints. A child's peak memory starts at ours, so we import little."""
    return json.loads(subprocess.check_output([sys.executable, *map(str, arguments)]))


def disagreement(match: Match, folder: Path, peer_mse: list[Any]) -> float:
    """The largest gap between a peer's mse and ours, in standard errors of the difference."""
    reader = (
        "import json, sys, pyarrow.parquet as p; print(json.dumps(p.read_table(sys.argv[1]).to_pylist()))"
    )
    rows = [row for row in python("-c", reader, folder / "errors.parquet") if row["norm"] == match.norm]
    values = [
        mse for variable in peer_mse for mse in (variable if isinstance(variable, list) else [variable])
    ]
    spread = math.sqrt(1 + match.paths / match.peer[2])
    return float(max(abs(row["mse"] - mse) / (row["mse_stderr"] * spread) for row, mse in zip(rows, values)))


def race(rounds: int, isas: list[str], scratch: Path) -> bool:
    print(f"| Work : peer | Target | Peer, paths/s | {' | '.join(f'Ratio, {isa}' for isa in isas)} | Gap |")
    print("|---" * (4 + len(isas)) + "|")
    agrees = True
    for match in matches():
        script, name, paths = match.peer
        # The Rust example has no options, so it runs on the best instructions only.
        flags = {isa: ["--isa", isa] for isa in isas} if match.ours[0] == SDVI else {isas[0]: []}
        peer_rate, rates = 0.0, dict.fromkeys(flags, 0.0)
        for _ in range(rounds):
            peer = python(ROOT / "benches/peers" / script, name, paths)
            peer_rate = max(peer_rate, peer["paths_per_second"])
            for isa, extra in flags.items():
                rates[isa] = max(rates[isa], match.paths / timed([*match.ours, scratch / "o", *extra])[0])
        gap = disagreement(match, scratch / "o", peer["mse"])
        agrees &= gap < 5
        ratios = " | ".join(f"{rates[isa] / peer_rate:.1f}" if isa in rates else "" for isa in isas)
        print(f"| {match.name} | {match.target} | {peer_rate:,.0f} | {ratios} | {gap:.1f} |", flush=True)
    return agrees


def chain(states: int) -> str:
    """A chain of states that pull on their neighbours, each with its own Brownian motion."""
    text = "horizon = 1\n[study]\nsteps = [16, 32, 64, 128, 256]\nreference_steps = 4096\n"
    for i in range(states):
        pull = " + ".join(f"x{j} - x{i}" for j in (i - 1, i + 1) if 0 <= j < states)
        noise = [f"0.2 + 0.3*x{i}" if j == i else 0 for j in range(states)]
        text += f"[state.x{i}]\ninitial = 1\ndrift = '{pull} - x{i}'\ndiffusion = {noise}\n"
    return text


def scaling(rounds: int, scratch: Path) -> None:
    def run(text: str, paths: int, *more: str | int, out: str = "o", verb: str = "run") -> Command:
        file = scratch / f"{abs(hash(text))}.toml"
        file.write_text(text)
        return [SDVI, verb, file, "--quiet", "--paths", paths, "--out", scratch / out, *more]

    def compare(name: str, target: str, first: list[Command], second: list[Command]) -> None:
        trials = [(timed(*first), timed(*second)) for _ in range(rounds)]
        (before, low), (after, high) = (min(side) for side in zip(*trials))
        print(f"| {name} | {target} | {after / before:.2f} | {low:.0f}, {high:.0f} |", flush=True)

    def finer(factor: int) -> str:
        return CIRCUIT.read_text().replace("30720", str(30720 * factor))

    circuit = finer(1)
    print("\n| Second : first | Target | Ratio of times | Peak MiB, each |\n|---|---|---|---|")
    for name, text, paths in [("", circuit, 16384), (", 256 paths of 3,072,000 steps", finer(100), 128)]:
        apart = [run(text, paths, "--threads", 1, out=out) for out in "ab"]
        compare(
            f"two runs on a thread each : one on two{name}",
            "≥ 0.9",
            [run(text, 2 * paths, "--threads", 2)],
            apart,
        )
    compare("10 times the paths", "≤ 11", [run(circuit, 16384)], [run(circuit, 163840)])
    compare("10 times the reference steps", "≤ 11", [run(circuit, 16384)], [run(finer(10), 16384)])
    compare("chain of 100 : chain of 10", "≤ 15", [run(chain(10), 16384)], [run(chain(100), 16384)])
    few, many = ([run(circuit, paths, "--path-errors")] for paths in (8192, 81920))
    compare("10 times the paths, with `--path-errors`", "", few, many)
    few, many = ([run(circuit, paths, "--steps", 480, verb="simulate")] for paths in (2048, 20480))
    compare("10 times the paths, in `simulate`", "", few, many)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=["peers", "scaling"])
    arguments = parser.parse_args()
    cpu = Path("/proc/cpuinfo").read_text()
    isas = [isa for isa in ("avx512", "avx2") if isa in cpu] or ["interpreter"]
    agrees = True
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.only != "scaling":
            agrees = race(arguments.rounds, isas, Path(scratch))
        if arguments.only != "peers":
            scaling(arguments.rounds, Path(scratch))
    if not agrees:
        sys.exit("A peer's errors are more than 5 standard errors from ours.")


if __name__ == "__main__":
    main()
