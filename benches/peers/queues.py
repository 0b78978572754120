"""queues.toml under Moreau's scheme. The rows are both queues, and then both idle times.

The reflection matrix is an M-matrix, so each push is the largest of its values on the faces.
"""

from typing import Any

import final
import numpy as np
from common import Grid, Peer, Study, inlined, load_jax

PROBLEM = final.Problem(
    grid=Grid(1.0, (16, 32, 64, 128, 256), 16384),
    initial=np.array([0.2, 0.0, 0.0, 0.0]),
    motions=2,
    weights=np.array([[1.0, 1, 0, 0], [0, 0, 1, 1]]),
)
DETERMINANT = 1 - 0.3 * 0.8


def numba_study(batch: int) -> Study:
    @inlined
    def step(x: Any, dw: Any, h: float, _work: Any) -> None:
        for p in range(batch):
            first = x[0, p] - 0.5 * h + dw[0, p]
            second = x[1, p] - 0.2 * h - 0.5 * dw[0, p] + dw[1, p]
            idle1 = max(0.0, -first, -(first + 0.3 * second) / DETERMINANT)
            idle2 = max(0.0, -second, -(second + 0.8 * first) / DETERMINANT)
            x[0, p] = first + idle1 - 0.3 * idle2
            x[1, p] = second + idle2 - 0.8 * idle1
            x[2, p] += idle1
            x[3, p] += idle2

    return final.numba_study(PROBLEM, step, batch)


def jax_study(batch: int) -> Study:
    jnp = load_jax().numpy

    def step(x: Any, dw: Any, h: float) -> Any:
        first = x[0] - 0.5 * h + dw[0]
        second = x[1] - 0.2 * h - 0.5 * dw[0] + dw[1]
        idle1 = jnp.maximum(0.0, jnp.maximum(-first, -(first + 0.3 * second) / DETERMINANT))
        idle2 = jnp.maximum(0.0, jnp.maximum(-second, -(second + 0.8 * first) / DETERMINANT))
        return jnp.stack(
            [first + idle1 - 0.3 * idle2, second + idle2 - 0.8 * idle1, x[2] + idle1, x[3] + idle2]
        )

    return final.jax_study(PROBLEM, step, batch)


PEERS = {
    "numba": Peer(numba_study, (32, 128, 512), ("x", "idle_time")),
    "jax": Peer(jax_study, (64, 256, 1024), ("x", "idle_time")),
}
