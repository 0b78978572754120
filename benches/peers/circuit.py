"""circuit.toml, with the VI solved by hand in closed form, and the integrated errors of x and u."""

from functools import partial
from typing import Any

import numpy as np
from common import Grid, Peer, Study, inlined, load_jax, on_jax_devices
from integrated import F1, F2, G1, G2, X1, X2, U, numba_study

EPS = 1.0
STEPS = tuple(30 * 2**k for k in range(7))
GRID = Grid(1.5, STEPS, 30720)
DT = GRID.dt
CHUNK = GRID.reference // STEPS[-1]
TIMES = DT * np.arange(GRID.reference)
SOURCE = 2 * np.sin(3 * TIMES - np.pi / 3)
WOBBLE = np.sin(TIMES)


def coefficients(jnp: Any, t: Any, x: Any) -> tuple[Any, Any, Any]:
    """Return u, f and g. The VI splits into the pairs (u1, u3) and (u2, u4)."""

    def pair(qa: Any, qb: Any, sign: float) -> tuple[Any, Any]:
        b = jnp.clip((sign * qa - EPS * qb) / (1 + EPS**2), 0, 20)
        free = (sign * b - qa) / EPS
        a = jnp.clip(free, -10, 10)
        return a, jnp.where(a == free, b, jnp.clip(-(qb + sign * a) / EPS, 0, 20))

    u1, u3 = pair(x[1], -x[0], 1.0)
    u2, u4 = pair(x[0], x[1], -1.0)
    total = u1 + u2 + u3 + u4
    f1 = -2 / 3 * x[0] + (u2 - u3) / 3 + 2 * jnp.sin(3 * t - np.pi / 3)
    return (
        jnp.stack([u1, u2, u3, u4]),
        jnp.stack([f1, -x[1] / 5 + u1 + u4]),
        jnp.stack([x[0] + total + jnp.sin(t), x[1] + total]),
    )


def jax_study(batch: int) -> Study:
    jax = load_jax()
    jnp = jax.numpy
    period = np.array([STEPS[-1] // n for n in STEPS])

    def run_batch(key: Any) -> Any:
        def chunk(carry: Any, k: Any) -> tuple[Any, None]:
            x, coarse, held, ex, eu = carry
            t = k * CHUNK * DT
            due = (k % period == 0)[None, :, None]
            fresh = coefficients(jnp, t, coarse)
            cu, cf, cg = (jnp.where(due, a, b) for a, b in zip(fresh, held))

            def step(inner: Any, item: Any) -> tuple[Any, None]:
                (x, coarse, ex, eu), (j, dw) = inner, item
                u, f, g = coefficients(jnp, t + j * DT, x)
                ex += ((coarse - x[:, None]) ** 2).sum(0)
                eu += ((cu - u[:, None]) ** 2).sum(0)
                return (x + f * DT + g * dw, coarse + cf * DT + cg * dw, ex, eu), None

            noise = jax.random.normal(jax.random.fold_in(key, k), (CHUNK, batch))
            items = (jnp.arange(CHUNK), noise * np.sqrt(DT))
            (x, coarse, ex, eu), _ = jax.lax.scan(step, (x, coarse, ex, eu), items)
            return (x, coarse, (cu, cf, cg), ex, eu), None

        x0 = jnp.stack([-jnp.ones(batch), jnp.zeros(batch)])
        zero = jnp.zeros((4, len(STEPS), batch))
        held = (zero, zero[:2], zero[:2])
        start = (x0, zero[:2] + x0[:, None], held, zero[0], zero[0])
        end, _ = jax.lax.scan(chunk, start, jnp.arange(STEPS[-1]))
        return jnp.stack(end[3:]).mean(-1) * DT

    return on_jax_devices(run_batch)


@inlined
def solve_pair(qa: float, qb: float, sign: float) -> tuple[float, float]:
    b = min(max((sign * qa - EPS * qb) / (1 + EPS**2), 0.0), 20.0)
    free = (sign * b - qa) / EPS
    a = min(max(free, -10.0), 10.0)
    return a, b if a == free else min(max(-(qb + sign * a) / EPS, 0.0), 20.0)


@inlined
def refresh(rows: Any, level: int, p: int, step: int) -> None:
    x1 = rows[level, X1, p]
    x2 = rows[level, X2, p]
    u1, u3 = solve_pair(x2, -x1, 1.0)
    u2, u4 = solve_pair(x1, x2, -1.0)
    total = u1 + u2 + u3 + u4
    rows[level, F1, p] = DT * (-2 / 3 * x1 + (u2 - u3) / 3 + SOURCE[step])
    rows[level, F2, p] = DT * (-x2 / 5 + u1 + u4)
    rows[level, G1, p] = x1 + total + WOBBLE[step]
    rows[level, G2, p] = x2 + total
    rows[level, U, p] = u1
    rows[level, U + 1, p] = u2
    rows[level, U + 2, p] = u3
    rows[level, U + 3, p] = u4


PEERS = {
    "numba": Peer(partial(numba_study, GRID, (-1.0, 0.0), 4, refresh), (16, 64, 256), ("x", "u")),
    "jax": Peer(jax_study, (128, 512, 1024), ("x", "u")),
}
