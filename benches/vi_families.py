"""Times families of VIs at doubling sizes, and shows that no doubling is a cliff.

Every figure is the CPU time of one `sdvi run` on one thread, start-up included.
"""

import argparse
import resource
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

ROUNDS = 3
SIZES = [1, 2, 4, 8, 16, 32, 64, 128, 250, 500]
SOURCE = "2*cos(i)*x - sin(2*i)"
NEIGHBOURS = "u[i-1] + u[i+1]"
DENSE = "sum(if(j > i, 0.6, -0.2)/(1 + abs(i - j))*u[j] for j in 1..n)"
SKEW = "sum(sin(i*j*(i - j))*u[j] for j in 1..n)/sqrt(n)"


@dataclass(frozen=True)
class Family:
    """A VI for each size n."""

    name: str
    map: str
    bounds: str = "[0, 1]"
    constraint: str = ""

    def study(self, size: int) -> str:
        """The study file for one size."""
        constraints = f"constraints = ['{self.constraint}']" if self.constraint else ""
        return (
            f"horizon = 1\n{constraints}\n[parameters]\nn = {size}\n"
            "[state.x]\ninitial = 1\ndrift = '0.5*mean(u) - x'\ndiffusion = 0.5\n"
            f"[vi.u]\nsize = 'n'\noutside = 0\nmap = '{self.map}'\nbounds = {self.bounds}\n"
        )


CHAIN = f"2.5*u[i] - ({NEIGHBOURS}) - ({SOURCE})"
FREE = "[-inf, inf]"
ROADS = Family(
    "roads with quartic costs",
    "(1 + i/n + 0.1*x*sin(i))*(1 + 0.15*u[i]^4)",
    "[0, inf]",
    "sum(u) == n",
)
SKEW_BOX = Family("skew, on a box", f"{SKEW} - ({SOURCE})")
FAMILIES = [
    Family("sparse affine, on a box", CHAIN),
    Family("sparse nonlinear, on a box", f"{CHAIN} + u[i]^3"),
    Family("dense affine, on a box", f"2*u[i] + {DENSE} - ({SOURCE})"),
    Family("dense nonlinear, on a box", f"2*u[i] + u[i]^3 + {DENSE} - ({SOURCE})"),
    SKEW_BOX,
    Family("sparse affine, on a simplex", CHAIN, "[0, inf]", "sum(u) == n/4"),
    Family("sparse nonlinear, on a ball", f"{CHAIN} + u[i]^3", FREE, "norm(u) <= 0.2*sqrt(n)"),
    Family("sparse affine, on a cone", CHAIN, FREE, "norm(u) <= 2*sqrt(n)*u[1]"),
    ROADS,
]

Timer = Callable[[Family, int, int, int], float]


def timer(sdvi: Path, folder: Path) -> Timer:
    """A function that gives the CPU seconds for a family, a size, the paths and the reference steps."""

    def seconds(family: Family, size: int, paths: int, steps: int) -> float:
        study = folder / "family.toml"
        levels = f"steps = [{steps // 32}, {steps // 16}]\nreference_steps = {steps}"
        study.write_text(f"{family.study(size)}[study]\n{levels}\npaths = {paths}\n")
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        with tempfile.TemporaryDirectory(dir=folder) as results:
            command = [str(sdvi), "run", str(study), "--threads", "1", "--out", f"{results}/out"]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        if done.returncode != 0 or "failed paths" in done.stdout + done.stderr:
            raise SystemExit(f"{family.name}, size {size}:\n{done.stdout}{done.stderr}")
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    return seconds


def best_in_turns(*runs: Callable[[], float], rounds: int) -> list[float]:
    """The least time of each run. They take turns, so that a slow spell of the machine hits all."""
    return [min(times) for times in zip(*([run() for run in runs] for _ in range(rounds)))]


def worst_doubling(times: dict[Family, list[float]], sizes: list[int], seconds: Timer) -> float:
    """The largest ratio of neighbouring `times`. The pair that holds it is given all its rounds first."""
    doublings = [(family, place) for family in times for place in range(len(sizes) - 1)]
    repeated = set()
    while True:
        family, place = max(doublings, key=lambda at: times[at[0]][at[1] + 1] / times[at[0]][at[1]])
        row = times[family]
        if (family, place) in repeated:
            return row[place + 1] / row[place]
        repeated.add((family, place))
        runs = [partial(seconds, family, size, 8, 128) for size in sizes[place : place + 2]]
        for offset, time in enumerate(best_in_turns(*runs, rounds=ROUNDS - 1)):
            row[place + offset] = min(row[place + offset], time)


def print_ratio(what: str, limit: float, measured: float) -> None:
    """Prints one row of the table of targets."""
    print(f"| {what} | ≤ {limit:g} | {measured:.1f} | {'yes' if measured <= limit else 'NO'} |", flush=True)


def main() -> None:
    """Prints the ratios, and then the seconds of each family."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sdvi", type=Path, required=True, help="the program to time")
    parser.add_argument("--quick", action="store_true", help="stop at 64 components")
    arguments = parser.parse_args()
    sizes = [size for size in SIZES if size <= 64 or not arguments.quick]
    with tempfile.TemporaryDirectory() as folder:
        seconds = timer(arguments.sdvi, Path(folder))
        shifted = Family("shifted skew", f"0.01*u[i] + {SKEW_BOX.map}")
        skew, strong = best_in_turns(
            *(partial(seconds, family, 40, 64, 2048) for family in (SKEW_BOX, shifted)), rounds=ROUNDS
        )
        print_ratio("A skew VI of 40 on a box, over the same with 0.01·u added", 4, skew / strong)
        many, few = best_in_turns(
            *(partial(seconds, ROADS, size, 256, 2048) for size in (80, 8)), rounds=ROUNDS
        )
        print_ratio("80 roads with quartic costs, over 8", 15, many / few)
        times = {family: [seconds(family, size, 8, 128) for size in sizes] for family in FAMILIES}
        worst = worst_doubling(times, sizes, seconds)
    print_ratio(f"The worst doubling of a VI's size, up to {sizes[-1]}", 10, worst)
    print(f"\n{'Seconds for 8 paths of 128 steps':<34}" + "".join(f"{size:>7}" for size in sizes))
    for family, row in times.items():
        print(f"{family.name:<34}" + "".join(f"{time:>7.2f}" for time in row))


if __name__ == "__main__":
    main()
