"""gbm.toml, with the integrated error against the exact solution. The sums vectorise along one path."""

from typing import Any

import numpy as np
from common import Peer, compiled, on_numba_threads

STEPS = (32, 64, 128, 256, 512)
REFERENCE = 8192
DT = 1 / REFERENCE
MU = 0.5
SIGMA = 0.5


@compiled
def run_batch(generator: Any, batch: int) -> Any:
    errors = np.zeros((1, len(STEPS)))
    w = np.zeros(REFERENCE + 1)
    exact = np.empty(REFERENCE)
    for _ in range(batch):
        for j in range(REFERENCE):
            exact[j] = np.exp((MU - SIGMA**2 / 2) * j * DT + SIGMA * w[j])
            w[j + 1] = w[j] + np.sqrt(DT) * generator.standard_normal()
        for level in range(len(STEPS)):
            ratio = REFERENCE // STEPS[level]
            x = 1.0
            total = 0.0
            for i in range(0, REFERENCE, ratio):
                w_within = w[i : i + ratio]
                exact_within = exact[i : i + ratio]
                for k in range(ratio):
                    total += (x * (1 + MU * DT * k + SIGMA * (w_within[k] - w[i])) - exact_within[k]) ** 2
                x *= 1 + MU * DT * ratio + SIGMA * (w[i + ratio] - w[i])
            errors[0, level] += total * DT / batch
    return errors


PEERS = {"numba": Peer(lambda batch: on_numba_threads(lambda it: run_batch(it, batch)), (16, 256), ("x",))}
