"""What the peers share: a study's grid, and how a batch of paths is run on every core."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numba as nb
import numpy as np

CORES = len(os.sched_getaffinity(0))

# Runs so many batches on each core, and returns the mse of each variable on each level.
Study = Callable[[int], Any]

inlined = nb.njit(fastmath=True, error_model="numpy", inline="always")
compiled = nb.njit(fastmath=True, error_model="numpy", nogil=True)


@dataclass(frozen=True)
class Grid:
    """The levels of a study file."""

    horizon: float
    steps: tuple[int, ...]
    reference: int

    @property
    def dt(self) -> float:
        return self.horizon / self.reference


@dataclass(frozen=True)
class Peer:
    """One tool's program for one study."""

    # Compiles the study for batches of a size.
    build: Callable[[int], Study]
    batches: tuple[int, ...]
    variables: tuple[str, ...]


def on_numba_threads(run_batch: Callable[[Any], Any]) -> Study:
    """`run_batch` takes a generator. SFC64 with its ziggurat is the fastest source of normals in Numba."""
    generators = [
        np.random.Generator(np.random.SFC64(seed)) for seed in np.random.SeedSequence().spawn(CORES)
    ]

    def study(batches: int) -> Any:
        def on_one_core(generator: Any) -> Any:
            return sum(run_batch(generator) for _ in range(batches)) / batches

        with ThreadPoolExecutor(CORES) as pool:
            return sum(pool.map(on_one_core, generators)) / CORES

    return study


def load_jax() -> Any:
    os.environ["XLA_FLAGS"] = f"--xla_force_host_platform_device_count={CORES}"
    import jax

    jax.config.update("jax_enable_x64", True)
    return jax


def on_jax_devices(run_batch: Callable[[Any], Any]) -> Study:
    """`run_batch` takes a key. Each core is a device of its own."""
    jax = load_jax()
    mapped = jax.pmap(lambda seed: run_batch(jax.random.key(seed)))
    seeds = np.random.default_rng()

    def study(batches: int) -> Any:
        results = [mapped(seeds.integers(2**62, size=CORES)) for _ in range(batches)]
        return np.mean([np.asarray(result) for result in results], axis=(0, 1))

    return study
