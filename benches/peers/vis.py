"""dense.toml and nonlinear.toml in Numba, with the integrated errors of x and u.

Their solvers branch, so they take a path at a time. They start from the last step's solution.
"""

from typing import Any

import numpy as np
from common import Peer, Study, compiled, inlined, on_numba_threads

TOLERANCE = 1e-12


def coupled(size: int, offset: float, solve: Any) -> Study:
    """The two states that dense.toml and nonlinear.toml share, around a solver for their VI."""
    reference, steps = 4096, (16, 32, 64, 128, 256)
    dt, angles = 1 / reference, np.arange(1, size + 1)
    east, north = 2 * np.cos(angles), 2 * np.sin(angles)

    def run_path(generator: Any) -> Any:
        grids = np.array((reference, *steps))
        errors = np.zeros((2, len(steps)))
        dw = generator.standard_normal(reference) * np.sqrt(dt)
        ref_x, ref_u, q = np.empty((reference, 2)), np.empty((reference, size)), np.empty(size)
        for level in range(len(grids)):
            ratio, x1, x2, ex, eu = reference // grids[level], 1.0, 0.0, 0.0, 0.0
            u, matrix, work = np.zeros(size), np.zeros((size, size)), np.zeros((3, size))
            for i in range(0, reference, ratio):
                for k in range(size):
                    q[k] = -east[k] * x1 - north[k] * x2 - offset
                solve(q, u, matrix, work)
                f1, f2 = dt * (0.1 * u.sum() - x1), dt * (x1 - x2)
                g1, g2 = 0.5 + 0.3 * x2, 0.4 * x1
                for j in range(i, i + ratio):
                    if level == 0:
                        ref_x[j, 0], ref_x[j, 1] = x1, x2
                        for k in range(size):
                            ref_u[j, k] = u[k]
                    else:
                        ex += (x1 - ref_x[j, 0]) ** 2 + (x2 - ref_x[j, 1]) ** 2
                        for k in range(size):
                            eu += (u[k] - ref_u[j, k]) ** 2
                    x1 += f1 + g1 * dw[j]
                    x2 += f2 + g2 * dw[j]
            if level > 0:
                errors[0, level - 1], errors[1, level - 1] = ex * dt, eu * dt
        return errors

    return on_numba_threads(compiled(run_path))


def dense() -> Study:
    size = 16
    rows, columns = np.indices((size, size))
    m = np.where(columns > rows, 0.6, -0.2) / (1 + abs(rows - columns))
    np.fill_diagonal(m, 2)

    @inlined
    def invert(inverse: Any, free: Any) -> None:
        """The inverse of the free block of M by Gauss-Jordan, with zeros elsewhere."""
        for i in range(size):
            for j in range(size):
                inverse[i, j] = m[i, j] * free[i] * free[j]
        for k in range(size):
            if free[k]:
                pivot, inverse[k, k] = 1 / inverse[k, k], 1.0
                for j in range(size):
                    inverse[k, j] *= pivot
                for i in range(size):
                    if free[i] and i != k:
                        factor, inverse[i, k] = inverse[i, k], 0.0
                        for j in range(size):
                            inverse[i, j] -= factor * inverse[k, j]

    def solve(q: Any, u: Any, inverse: Any, work: Any) -> None:
        """Primal-dual active sets. The inverse is kept for as long as the set holds."""
        free, f, product = work[0], work[1], work[2]
        for _ in range(50):
            for i in range(size):
                f[i] = product[i] + q[i]
            for i in range(size):
                change = 0.0
                for j in range(size):
                    change += inverse[i, j] * f[j]
                u[i] -= change
            changed = False
            for i in range(size):
                total = 0.0
                for j in range(size):
                    total += m[i, j] * u[j]
                product[i] = total
            for i in range(size):
                trial = u[i] - (product[i] + q[i]) / 2
                if abs(min(max(trial, 0.0), 1.0) - u[i]) > TOLERANCE:
                    changed, free[i] = True, 0.0 < trial < 1.0
                    if not free[i]:
                        moved = min(max(trial, 0.0), 1.0) - u[i]
                        u[i] += moved
                        for j in range(size):
                            product[j] += m[j, i] * moved
            if not changed:
                return
            invert(inverse, free)

    return coupled(size, 0.3, inlined(solve))


def nonlinear() -> Study:
    size, upper = 5, 1.2

    def solve(q: Any, u: Any, jacobian: Any, work: Any) -> None:
        """Semismooth Newton on the natural residual, with dense elimination."""
        right = work[0]
        for _ in range(50):
            total, residual = u.sum(), 0.0
            for i in range(size):
                f, slope = u[i] + 0.5 * u[i] ** 3 + 0.2 * total + q[i], 1 + 1.5 * u[i] ** 2
                trial = u[i] - f / slope
                gap = u[i] - min(max(trial, 0.0), upper)
                is_free, residual = 0.0 < trial < upper, max(residual, abs(gap))
                for j in range(size):
                    jacobian[i, j] = 0.2 if is_free else 0.0
                jacobian[i, i] += slope if is_free else 1.0
                right[i] = f if is_free else gap
            if residual <= TOLERANCE:
                return
            for k in range(size):
                jacobian[k, k] = 1 / jacobian[k, k]
                for i in range(k + 1, size):
                    factor = jacobian[i, k] * jacobian[k, k]
                    right[i] -= factor * right[k]
                    for j in range(k + 1, size):
                        jacobian[i, j] -= factor * jacobian[k, j]
            for i in range(size - 1, -1, -1):
                for j in range(i + 1, size):
                    right[i] -= jacobian[i, j] * right[j]
                right[i] *= jacobian[i, i]
                u[i] -= right[i]

    return coupled(size, 0.8, inlined(solve))


DENSE_PEERS = {"numba": Peer(lambda _: dense(), (1,), ("x", "u"))}
NONLINEAR_PEERS = {"numba": Peer(lambda _: nonlinear(), (1,), ("x", "u"))}
