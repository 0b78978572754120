"""Times one peer at the best of its batch sizes, and prints that and its errors as JSON.

Usage: python tune.py STUDY {numba,jax} SECONDS ROUNDS {wall,cpu}

Each batch size gets a trial of about SECONDS, and the best one ROUNDS more. Compilation is left out.
"""

import json
import math
import sys
import time
from collections.abc import Callable
from typing import Any

import allen_cahn
import bridge
import circuit
import gbm
import merton
import particles
import queues
import vis
from common import CORES, Peer

PEERS: dict[str, dict[str, Peer]] = {
    "allen_cahn": allen_cahn.PEERS,
    "bridge": bridge.PEERS,
    "circuit": circuit.PEERS,
    "dense": vis.DENSE_PEERS,
    "gbm": gbm.PEERS,
    "merton": merton.PEERS,
    "nonlinear": vis.NONLINEAR_PEERS,
    "particles": particles.PEERS,
    "queues": queues.PEERS,
}


class Trials:
    """The runs of a peer at one batch size."""

    def __init__(self, peer: Peer, batch: int, clock: Callable[[], float]) -> None:
        self.study = peer.build(batch)
        self.batch = batch
        self.clock = clock
        self.paths = 0
        self.summed_errors: Any = 0.0
        self.best_rate = 0.0
        # The first run compiles, and the second tells how many batches fill a trial.
        self.run(1)
        self.run(1)
        self.batch_seconds = batch * CORES / self.best_rate

    def run(self, batches: int) -> None:
        paths = batches * self.batch * CORES
        start = self.clock()
        mse = self.study(batches)
        self.best_rate = max(self.best_rate, paths / (self.clock() - start))
        self.paths += paths
        self.summed_errors += paths * mse

    def run_for(self, seconds: float) -> None:
        self.run(math.ceil(seconds / self.batch_seconds))


def main() -> None:
    name, tool, seconds, rounds, clock = sys.argv[1:]
    peer = PEERS[name][tool]
    all_trials = []
    for batch in peer.batches:
        trials = Trials(peer, batch, time.process_time if clock == "cpu" else time.perf_counter)
        if trials.batch_seconds < float(seconds):
            trials.run_for(float(seconds))
        all_trials.append(trials)
    best = max(all_trials, key=lambda trials: trials.best_rate)
    for _ in range(int(rounds)):
        best.run_for(float(seconds))

    paths = sum(trials.paths for trials in all_trials)
    mse: Any = sum(trials.summed_errors for trials in all_trials) / paths
    outcome = {
        "tool": tool,
        "batch": best.batch,
        "paths_per_second": best.best_rate,
        "rates": {trials.batch: round(trials.best_rate) for trials in all_trials},
        "paths": paths,
        "mse": dict(zip(peer.variables, mse.tolist(), strict=True)),
    }
    print(json.dumps(outcome))


if __name__ == "__main__":
    main()
