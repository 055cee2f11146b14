"""Sweeps against hand-written NumPy and a libRoadRunner loop, in wall time."""

import tempfile
import timeit
from pathlib import Path

import numpy as np
from measure import KERMACK, process, report
from to_sbml import roadrunner_for

import kermack

model, generator = kermack.load("influenza"), np.random.default_rng(0)
ranges = {
    "beta": (2e-4, 2e-3),
    "delta": (0.1, 0.9),
    "p": (0.1, 0.9),
    "alpha": (0.1, 0.5),
    "eta": (0.1, 0.5),
}
columns = {name: generator.uniform(*ends, 10**6) for name, ends in ranges.items()}


def wall(work, repeats):
    return min(timeit.repeat(work, number=1, repeat=repeats))


def by_hand(beta, delta, p, alpha, eta):
    return beta * 1000 * (p / alpha + delta * (1 - p) / eta)


assert np.allclose(model.sweep(scenarios=columns)["r0"], by_hand(**columns))
ours, peer = wall(lambda: model.sweep(scenarios=columns), 9), wall(lambda: by_hand(**columns), 9)
print(f"  {ours * 1e3:.1f} ms against {peer * 1e3:.1f} ms")
report("a million values of R0, time over NumPy's", ours / peer, "<=", 2)

few, runner = {name: values[:10_000] for name, values in columns.items()}, roadrunner_for(model)


def loop():
    ends = []
    for point in zip(*few.values(), strict=True):
        runner.reset()
        for name, value in zip(few, point, strict=True):
            runner[name] = value
        ends.append(runner.simulate(0, 100, 2, ["S"])[-1, 0])
    return 980 - np.array(ends)


def sweep():
    return model.sweep(scenarios=few, outputs="final_size", until=100)["final_size"]


assert np.allclose(sweep(), loop(), rtol=1e-3)
ours, peer = wall(sweep, 3), wall(loop, 1)
print(f"  {ours:.2f} s against {peer:.2f} s")
report("10,000 simulations, against libRoadRunner", peer / ours, ">=", 5)

with tempfile.TemporaryDirectory() as folder:
    small, large = (
        process(
            [
                *KERMACK,
                "sweep",
                "influenza",
                "--vary",
                f"beta=1e-4:1e-3:{count}",
                "--vary",
                "p=0.1:0.9:1000",
                "-o",
                str(Path(folder, "a.csv")),
            ]
        )[1]
        for count in (100, 1000)
    )
report("memory of a sweep ten times larger, over the smaller", large / small, "<=", 1.1)
