"""merton.toml under Euler's scheme: a step multiplies S by 1 + 0.1·h + 0.2·ΔW + Σ (exp(shock) - 1)."""

from typing import Any

import numpy as np
from common import Peer, Study, compiled, load_jax, on_jax_devices, on_numba_threads

STEPS = (16, 32, 64, 128, 256)
REFERENCE = 4096
DT = 1 / REFERENCE
RATE = 3.0
# More jumps than these have the probability 3e-15.
MOST_JUMPS = 24


@compiled
def run_batch(generator: Any, batch: int) -> Any:
    """The sums and products vectorise along one path."""
    errors = np.zeros((1, len(STEPS)))
    returns = np.empty(REFERENCE)
    for _ in range(batch):
        for j in range(REFERENCE):
            returns[j] = 0.1 * DT + 0.2 * np.sqrt(DT) * generator.standard_normal()
        time = generator.standard_exponential() / RATE
        while time < 1:
            returns[int(time * REFERENCE)] += np.expm1(-0.1 + 0.2 * generator.standard_normal())
            time += generator.standard_exponential() / RATE
        reference = 1.0
        for j in range(REFERENCE):
            reference *= 1 + returns[j]
        steps = REFERENCE
        level = len(STEPS) - 1
        while level >= 0:
            steps //= 2
            for j in range(steps):
                returns[j] = returns[2 * j] + returns[2 * j + 1]
            if steps == STEPS[level]:
                price = 1.0
                for j in range(steps):
                    price *= 1 + returns[j]
                errors[0, level] += (price - reference) ** 2 / batch
                level -= 1
    return errors


def jax_study(batch: int) -> Study:
    jax = load_jax()
    jnp = jax.numpy

    def run_batch(key: Any) -> Any:
        motion_key, time_key, size_key = jax.random.split(key, 3)
        returns = 0.1 * DT + 0.2 * np.sqrt(DT) * jax.random.normal(motion_key, (batch, REFERENCE))
        times = jax.random.exponential(time_key, (batch, MOST_JUMPS)).cumsum(1) / RATE
        effects = jnp.expm1(-0.1 + 0.2 * jax.random.normal(size_key, (batch, MOST_JUMPS)))
        returns = returns.at[jnp.arange(batch)[:, None], (times * REFERENCE).astype(int)].add(
            effects, mode="drop"
        )
        finest = returns.reshape(batch, STEPS[-1], -1).sum(2)
        prices = jnp.stack([(1 + finest.reshape(batch, steps, -1).sum(2)).prod(1) for steps in STEPS])
        return ((prices - (1 + returns).prod(1)) ** 2).mean(1)[None]

    return on_jax_devices(run_batch)


PEERS = {
    "numba": Peer(lambda batch: on_numba_threads(lambda it: run_batch(it, batch)), (64, 1024), ("x",)),
    "jax": Peer(jax_study, (16, 64, 256), ("x",)),
}
