"""bridge.toml, with the integrated errors of x and u."""

from functools import partial
from typing import Any

import numpy as np
from common import Grid, Peer, inlined
from integrated import F1, F2, G2, X1, X2, U, numba_study

GRID = Grid(1.0, (25, 50, 100, 200, 400), 12800)
DT = GRID.dt
FORCE = np.sin(4 * DT * np.arange(GRID.reference))


@inlined
def refresh(rows: Any, level: int, p: int, step: int) -> None:
    displacement = rows[level, X1, p]
    velocity = rows[level, X2, p]
    u = max(-3 * displacement, 0.0)
    rows[level, F1, p] = DT * velocity
    rows[level, F2, p] = DT * (-0.4 * displacement - velocity - 0.1 * u + FORCE[step])
    rows[level, G2, p] = 1.0
    rows[level, U, p] = u


PEERS = {"numba": Peer(partial(numba_study, GRID, (0.0, 0.0), 1, refresh), (16, 64, 256), ("x", "u"))}
