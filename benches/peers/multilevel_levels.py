"""The levels of a multilevel estimate in Numba, for the call of options.toml and for heston.toml.

A level takes a generator, its steps, whether it has coarse paths, a number of batches and their size. It
returns the sums of the first four powers of the fine payoff, the coarse one and their difference, as sdvi
keeps them. The normals of a step are drawn for a whole batch first, so that the arithmetic vectorises.
"""

from typing import Any

import numpy as np
from common import compiled, inlined


@inlined
def add_powers(sums: Any, values: Any) -> None:
    first = second = third = fourth = 0.0
    for path in range(len(values)):
        value = values[path]
        square = value * value
        first += value
        second += square
        third += square * value
        fourth += square * square
    sums[0] += first
    sums[1] += second
    sums[2] += third
    sums[3] += fourth


@inlined
def add_payoffs(sums: Any, fine: Any, coarse: Any, is_paired: bool) -> None:
    add_powers(sums[0], fine)
    if is_paired:
        add_powers(sums[1], coarse)
        for path in range(len(fine)):
            fine[path] -= coarse[path]
        add_powers(sums[2], fine)


@inlined
def draw(generator: Any, normals: Any) -> None:
    for path in range(len(normals)):
        normals[path] = generator.standard_normal()


@inlined
def milstein_growth(h: float, dw: float) -> float:
    return 1 + 0.03 * h + dw * (0.2 + 0.02 * dw)


@compiled
def call(generator: Any, steps: int, is_paired: bool, batches: int, size: int) -> Any:
    h = 1 / steps
    root = np.sqrt(h)
    sums = np.zeros((3, 4))
    fine, coarse, first, second = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for _ in range(batches):
        fine[:] = 100.0
        coarse[:] = 100.0
        for _ in range(steps // 2):
            draw(generator, first)
            draw(generator, second)
            for path in range(size):
                fine[path] *= milstein_growth(h, root * first[path]) * milstein_growth(h, root * second[path])
            if is_paired:
                for path in range(size):
                    coarse[path] *= milstein_growth(2 * h, root * (first[path] + second[path]))
        for path in range(size):
            fine[path] = np.exp(-0.05) * max(fine[path] - 100, 0.0)
            coarse[path] = np.exp(-0.05) * max(coarse[path] - 100, 0.0)
        add_payoffs(sums, fine, coarse, is_paired)
    return sums


@inlined
def heston_step(log_price: Any, v: Any, h: float, root: float, first: Any, second: Any) -> None:
    for path in range(len(v)):
        variance = max(v[path], 0.0)
        volatility = root * np.sqrt(variance)
        log_price[path] += (0.05 - variance / 2) * h + volatility * first[path]
        v[path] += 2 * (0.09 - variance) * h + volatility * (np.sqrt(0.91) * second[path] - 0.3 * first[path])


@inlined
def heston_payoff(log_price: Any) -> None:
    for path in range(len(log_price)):
        log_price[path] = np.exp(-0.25) * max(np.exp(log_price[path]) - 100, 0.0)


@compiled
def heston(generator: Any, steps: int, is_paired: bool, batches: int, size: int) -> Any:
    h = 5 / steps
    sums = np.zeros((3, 4))
    fine, fine_v, coarse, coarse_v = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    first, second, first_before, second_before = (
        np.empty(size),
        np.empty(size),
        np.empty(size),
        np.empty(size),
    )
    for _ in range(batches):
        fine[:] = np.log(100.0)
        coarse[:] = np.log(100.0)
        fine_v[:] = 0.09
        coarse_v[:] = 0.09
        for step in range(steps):
            first, first_before = first_before, first
            second, second_before = second_before, second
            draw(generator, first)
            draw(generator, second)
            heston_step(fine, fine_v, h, np.sqrt(h), first, second)
            if is_paired and step % 2 == 1:
                for path in range(size):
                    first[path] += first_before[path]
                    second[path] += second_before[path]
                heston_step(coarse, coarse_v, 2 * h, np.sqrt(h), first, second)
        heston_payoff(fine)
        if is_paired:
            heston_payoff(coarse)
        add_payoffs(sums, fine, coarse, is_paired)
    return sums
