"""particles.toml, with each particle tamed by itself."""

from typing import Any

import final
import numpy as np
from common import Grid, Peer, Study, inlined

MEMBERS = 1000
PROBLEM = final.Problem(Grid(1.0, (32, 64, 128, 256), 4096), np.ones(MEMBERS), MEMBERS, np.ones((1, MEMBERS)))


def numba_study(batch: int) -> Study:
    """With a batch of one, the loops vectorise over the particles."""

    @inlined
    def step(x: Any, dw: Any, h: float, work: Any) -> None:
        mean = work[0]
        for p in range(batch):
            total = 0.0
            for i in range(MEMBERS):
                total += x[i, p]
            mean[p] = total / MEMBERS
        for i in range(MEMBERS):
            for p in range(batch):
                own = x[i, p]
                push = h * (own - own**3 + 0.5 * (mean[p] - own))
                x[i, p] = own + push / (1 + abs(push)) + 0.5 * own * dw[i, p]

    return final.numba_study(PROBLEM, step, batch, work_rows=1)


def jax_step(x: Any, dw: Any, h: float) -> Any:
    push = h * (x - x**3 + 0.5 * (x.mean(0) - x))
    return x + push / (1 + abs(push)) + 0.5 * x * dw


PEERS = {
    "numba": Peer(numba_study, (1, 8), ("x",)),
    "jax": Peer(lambda batch: final.jax_study(PROBLEM, jax_step, batch), (1, 4, 16), ("x",)),
}
