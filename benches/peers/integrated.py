"""Euler's scheme with the integrated errors of x and u, for two states and one motion, in Numba.

The innermost loops run over a batch of paths whose size is a constant, so that LLVM vectorises them.
"""

from typing import Any

import numpy as np
from common import Grid, Study, compiled, on_numba_threads

# The rows of a level: x, f·dt and g for both states, the two error sums, and then u.
X1, X2, F1, F2, G1, G2, ERROR_X, ERROR_U, U = range(9)


def numba_study(grid: Grid, initial: tuple[float, float], components: int, refresh: Any, batch: int) -> Study:
    """`refresh(rows, level, path, step)` sets f·dt, g and u from x. Level 0 is the reference."""
    ratios = np.array([1] + [grid.reference // steps for steps in grid.steps])
    levels = len(ratios)
    reference = grid.reference
    dt = grid.dt

    def run_batch(generator: Any) -> Any:
        rows = np.zeros((levels, U + components, batch))
        rows[:, X1] = initial[0]
        rows[:, X2] = initial[1]
        dw = np.empty(batch)
        for step in range(reference):
            for p in range(batch):
                dw[p] = np.sqrt(dt) * generator.standard_normal()
            for level in range(levels):
                if step % ratios[level] == 0:
                    for p in range(batch):
                        refresh(rows, level, p, step)
            # The reference moves last, after the others have been compared with it.
            for level in range(levels - 1, 0, -1):
                for p in range(batch):
                    first = rows[level, X1, p] - rows[0, X1, p]
                    second = rows[level, X2, p] - rows[0, X2, p]
                    rows[level, ERROR_X, p] += first * first + second * second
                    squares = 0.0
                    for k in range(U, U + components):
                        squares += (rows[level, k, p] - rows[0, k, p]) ** 2
                    rows[level, ERROR_U, p] += squares
            for level in range(levels):
                for p in range(batch):
                    rows[level, X1, p] += rows[level, F1, p] + rows[level, G1, p] * dw[p]
                    rows[level, X2, p] += rows[level, F2, p] + rows[level, G2, p] * dw[p]
        return rows

    kernel = compiled(run_batch)
    return on_numba_threads(lambda generator: dt * kernel(generator)[1:, ERROR_X:U].mean(-1).T)
