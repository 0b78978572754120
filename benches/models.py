"""The study files that sdvi is timed on beside itself."""

import re

from harness import source

LEVELS = "[study]\nsteps = [16, 32, 64, 128, 256]\nreference_steps = 4096\n"

FILE_SCHEMES = {
    "euler": 'step = "state = state + noise(state, dW) + h*drift(state)"',
    "milstein": '''calculus = "stratonovich"
step = "state = state + noise(state, dW) + h*drift(state) + noise_derivative(state, dW, dW)/2"''',
    "heun": '''calculus = "stratonovich"
step = """
guess = state + noise(state, dW) + h*drift(state)
state = (state + guess + noise(guess, dW, t + h) + h*drift(guess, t + h))/2
"""''',
}


def with_scheme(study: str, scheme: str, table: str = "") -> str:
    """The study, whose last table is [study], under one scheme. `table` defines it if it is not built in."""
    study = re.sub(r"(?m)^schemes = .*\n", "", study) + f'schemes = ["{scheme}"]\n'
    return f"{study}[scheme.{scheme}]\n{table}\n" if table else study


def circuit(finer: int = 1) -> str:
    return source("experiments/circuit.toml").replace("30720", str(30720 * finer))


def scalar(drift: str = "-x", rest: str = "") -> str:
    return f'horizon = 1\n[state.x]\ninitial = 0.2\ndrift = "{drift}"\ndiffusion = 1\n{rest}\n{LEVELS}'


def particles(members: int) -> str:
    return source("experiments/literature/particles.toml").replace("n = 1000", f"n = {members}")


def many_motions(motions: int) -> str:
    """One state, with a factor of its own for each motion."""
    factors = [f"(0.2 + {(j + 1) / motions}*x)/{motions**0.5}" for j in range(motions)]
    return f'horizon = 1\n[state.x]\ninitial = 1\ndrift = "-x"\ndiffusion = {factors}\n{LEVELS}'


def driven_vi(maps: list[str], bounds: str, top: str = "") -> str:
    """One state, which the components u0, u1, … of a VI with these maps act on."""
    mean = f"({' + '.join(f'u{i}' for i in range(len(maps)))})/{len(maps)}"
    text = f'horizon = 1\n{top}\n[state.x]\ninitial = 1\ndrift = "1 - x + 0.1*{mean}"\ndiffusion = "0.3*x"\n'
    for i, formula in enumerate(maps):
        text += f'[vi.u{i}]\nmap = "{formula}"\nbounds = {bounds}\n'
    return text + LEVELS


def roads(count: int) -> str:
    """Parallel roads with quartic costs, which share a demand in proportion to their number."""
    costs = [f"{1 + i / count}*(1 + 0.15*u{i}^4) + 0.2*cos({i})*x" for i in range(count)]
    demand = " + ".join(f"u{i}" for i in range(count))
    return driven_vi(costs, "[0, inf]", f'constraints = ["{demand} == {1.5 * count}"]')


def dense_nonlinear(size: int) -> str:
    def row(i: int) -> str:
        others = [f"{(0.6 if j > i else -0.2) / (1 + abs(i - j))}*u{j}" for j in range(size) if j != i]
        return f"2*u{i} + 0.5*u{i}^3 + {' + '.join(others)} - 2*cos({i})*x - 0.3"

    return driven_vi([row(i) for i in range(size)], "[0, 1]")


def start_only(study: str) -> str:
    """The study with few steps, so that its time is its start-up. Its horizon shrinks too, or they blow up."""
    study = re.sub(r"(?m)^horizon = .*", "horizon = 0.03", study)
    study = re.sub(r"(?m)^steps = .*", "steps = [1, 2, 4, 8]", study)
    return re.sub(r"(?m)^reference_steps = .*", "reference_steps = 32", study)
