"""allen_cahn.toml under the implicit Euler scheme, by Newton's method with Thomas's algorithm."""

from typing import Any

import final
import numpy as np
from common import Grid, Peer, Study, inlined, load_jax

SIZE = 64
STIFFNESS = (SIZE + 1) ** 2
PROBLEM = final.Problem(
    grid=Grid(0.25, (8, 16, 32, 64, 128), 2048),
    initial=np.sin(np.pi * np.arange(1, SIZE + 1) / (SIZE + 1)),
    motions=SIZE,
    weights=np.full((1, SIZE), 1 / (SIZE + 1)),
)
# A Newton correction of size d leaves an error of about h·d², which is below this when the search ends.
TOLERANCE = 1e-12
# Where the parts of the work array start: the known side, and the two results of the elimination.
KNOWN, FACTOR, RIGHT, LARGEST = (part * SIZE for part in range(4))


def numba_study(batch: int) -> Study:
    @inlined
    def step(x: Any, dw: Any, h: float, work: Any) -> None:
        link = h * STIFFNESS
        for i in range(SIZE):
            for p in range(batch):
                work[KNOWN + i, p] = x[i, p] + np.sqrt(SIZE + 1) * dw[i, p]
        for _ in range(50):
            # Newton's equation, solved for the new iterate itself.
            for i in range(SIZE):
                for p in range(batch):
                    pivot = 1 + 2 * link + h * (3 * x[i, p] ** 2 - 1)
                    right = work[KNOWN + i, p] + 2 * h * x[i, p] ** 3
                    if i > 0:
                        pivot -= link * work[FACTOR + i - 1, p]
                        right += link * work[RIGHT + i - 1, p]
                    inverse = 1 / pivot
                    work[FACTOR + i, p] = link * inverse
                    work[RIGHT + i, p] = right * inverse
            work[LARGEST] = 0.0
            for i in range(SIZE - 1, -1, -1):
                for p in range(batch):
                    new = work[RIGHT + i, p]
                    if i < SIZE - 1:
                        new += work[FACTOR + i, p] * x[i + 1, p]
                    work[LARGEST, p] = max(work[LARGEST, p], (new - x[i, p]) ** 2)
                    x[i, p] = new
            if h * work[LARGEST].max() < TOLERANCE:
                break

    return final.numba_study(PROBLEM, step, batch, work_rows=LARGEST + 1)


def jax_study(batch: int) -> Study:
    jax = load_jax()
    jnp = jax.numpy

    def thomas(diagonal: Any, link: float, right: Any) -> Any:
        def down(above: Any, row: Any) -> tuple[Any, Any]:
            inverse = 1 / (row[0] - link * above[0])
            eliminated = (link * inverse, (row[1] + link * above[1]) * inverse)
            return eliminated, eliminated

        def up(below: Any, row: Any) -> tuple[Any, Any]:
            value = row[1] + row[0] * below
            return value, value

        zero = jnp.zeros(batch)
        _, rows = jax.lax.scan(down, (zero, zero), (diagonal, right))
        return jax.lax.scan(up, zero, rows, reverse=True)[1]

    def step(x: Any, dw: Any, h: float) -> Any:
        link = h * STIFFNESS
        known = x + np.sqrt(SIZE + 1) * dw

        def iterate(search: Any) -> tuple[Any, Any]:
            y, _ = search
            new = thomas(1 + 2 * link + h * (3 * y**2 - 1), link, known + 2 * h * y**3)
            return new, h * ((new - y) ** 2).max()

        return jax.lax.while_loop(lambda search: search[1] >= TOLERANCE, iterate, (x, jnp.inf))[0]

    return final.jax_study(PROBLEM, step, batch)


PEERS = {
    "numba": Peer(numba_study, (32, 128, 256), ("field",)),
    "jax": Peer(jax_study, (16, 64, 128), ("field",)),
}
