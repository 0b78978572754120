"""A scheme on all levels and the reference, on the same Brownian paths, with the errors at the final time.

A state is an array with a row for each component, and a column for each path of the batch.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from common import Grid, Study, compiled, load_jax, on_jax_devices, on_numba_threads


@dataclass(frozen=True)
class Problem:
    grid: Grid
    initial: Any
    motions: int
    # For each variable, the weight of each component's squared error.
    weights: Any

    def mse(self, ends: Any) -> Any:
        """From the final states of the reference and then of the levels."""
        return self.weights @ ((ends[1:] - ends[0]) ** 2).mean(-1).T


def numba_study(problem: Problem, step: Any, batch: int, work_rows: int = 0) -> Study:
    """`step(x, dw, h, work)` moves x in place."""
    grid = problem.grid
    ratios = np.array([1] + [grid.reference // steps for steps in grid.steps])
    levels = len(ratios)
    initial = problem.initial
    states = len(initial)
    motions = problem.motions
    reference = grid.reference
    dt = grid.dt

    def run_batch(generator: Any) -> Any:
        x = np.empty((levels, states, batch))
        for i in range(states):
            x[:, i] = initial[i]
        dw = np.zeros((levels, motions, batch))
        work = np.empty((work_rows, batch))
        for taken in range(1, reference + 1):
            for j in range(motions):
                for p in range(batch):
                    dw[0, j, p] = np.sqrt(dt) * generator.standard_normal()
            # Each level hands its increment on to the next coarser one, from the reference down.
            level = 0
            while taken % ratios[level] == 0:
                step(x[level], dw[level], dt * ratios[level], work)
                if level == 1:
                    dw[level] = 0.0
                    break
                coarser = (level - 1) % levels
                for j in range(motions):
                    for p in range(batch):
                        dw[coarser, j, p] += dw[level, j, p]
                        dw[level, j, p] = 0.0
                level = coarser
        return x

    kernel = compiled(run_batch)
    return on_numba_threads(lambda generator: problem.mse(kernel(generator)))


def jax_study(problem: Problem, step: Callable[[Any, Any, float], Any], batch: int) -> Study:
    """`step(x, dw, h)` returns the next x."""
    jax = load_jax()
    jnp = jax.numpy
    grid = problem.grid
    finest = grid.steps[-1]
    chunk = grid.reference // finest

    def walk(x: Any, increments: Any, h: float) -> Any:
        return jax.lax.scan(lambda x, dw: (step(x, dw, h), None), x, increments)[0]

    def run_batch(key: Any) -> Any:
        def reference_chunk(x: Any, key: Any) -> tuple[Any, Any]:
            increments = np.sqrt(grid.dt) * jax.random.normal(key, (chunk, problem.motions, batch))
            return walk(x, increments, grid.dt), increments.sum(0)

        start = jnp.tile(problem.initial[:, None], batch)
        end, increments = jax.lax.scan(reference_chunk, start, jax.random.split(key, finest))
        ends = [end]
        for steps in grid.steps:
            gathered = increments.reshape(steps, -1, problem.motions, batch).sum(1)
            ends.append(walk(start, gathered, grid.horizon / steps))
        return problem.mse(jnp.stack(ends))

    return on_jax_devices(run_batch)
