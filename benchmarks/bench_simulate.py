"""Warm solves against libRoadRunner and SciPy, at equal achieved error."""

import resource
import sys

import numpy as np
import roadrunner
import sympy
from measure import best_time, in_fresh_process, report
from scipy.integrate import solve_ivp
from to_sbml import roadrunner_for

import kermack
from kermack.expr.sympy_bridge import to_sympy

STIFF = """
S' = mu*N - beta*S*I/N - mu*S; E' = beta*S*I/N - (sigma + mu)*E
I' = sigma*E - (gamma + mu)*I; R' = gamma*I - mu*R
N = 1e6; mu = 1/(70*365); beta = 0.6; sigma = 100; gamma = 0.2
S(0) = 0.33*N; I(0) = 100; R(0) = 0.67*N - 100
"""
ERROR = 1e-6  # of each compartment's largest value
POINTS = 101
roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)


def solvers(model, until):
    names, times = model.compartments, np.linspace(0, until, POINTS)
    start, peer = list(model.initial.values()), roadrunner_for(model)
    rates = [
        to_sympy(rate).subs({sympy.Symbol(n): v for n, v in model.parameters.items()})
        for rate in model._core.structure.rates.values()
    ]
    right = sympy.lambdify([sympy.Symbol("t"), sympy.symbols(names)], rates)

    def ours(tolerance):
        run = model.simulate(until, POINTS, tolerance=tolerance)
        return [run[name] for name in names]

    def road(tolerance):
        peer.integrator.relative_tolerance, peer.integrator.absolute_tolerance = (
            tolerance,
            tolerance * 1e-3,
        )
        peer.reset()
        return peer.simulate(0, until, POINTS, list(names)).T

    def scipy(tolerance, method="LSODA"):
        return solve_ivp(
            right, (0, until), start, method, times, rtol=tolerance, atol=tolerance * 1e-3
        ).y

    return ours, road, scipy


def timed(solve, truth):
    for tolerance in 10.0 ** np.arange(-4, -13, -0.25):
        error = np.max(
            np.abs(np.array(solve(tolerance)) - truth) / np.abs(truth).max(axis=1, keepdims=True)
        )
        if error <= ERROR:
            seconds = best_time(lambda chosen=tolerance: solve(chosen), calls=20)
            print(
                f"  {solve.__name__:6} tolerance {tolerance:.1e}, error {error:.1e}: "
                f"{seconds * 1e3:.3f} ms"
            )
            return seconds
    sys.exit(f"{solve.__name__} never reached the error")


influenza = kermack.load("influenza")
ours, road, scipy = solvers(influenza, 100)
truth = scipy(1e-13, "DOP853")
mine = timed(ours, truth)
report("influenza, against libRoadRunner", timed(road, truth) / mine, ">=", 3)
report("influenza, against solve_ivp", timed(scipy, truth) / mine, ">=", 30)

ours, road, scipy = solvers(kermack.parse(STIFF), 36500)
truth = scipy(1e-12, "Radau")
report("stiff SEIR, time over libRoadRunner's", timed(ours, truth) / timed(road, truth), "<=", 1.5)

COMPILE = """
import time, kermack
model = kermack.load("influenza-treatment")
start = time.process_time()
model.simulate(1, 2)
print(time.process_time() - start)
"""
IMPORT = (
    "import time; t = time.process_time(); import sympy, scipy.integrate; "
    "print(time.process_time() - t)"
)
report(
    "first solve (LLVM import and all compiling) over importing SymPy and SciPy",
    in_fresh_process(COMPILE) / in_fresh_process(IMPORT),
    "<=",
    1,
)


def resident_megabytes():
    with open("/proc/self/statm") as status:
        return int(status.read().split()[1]) * resource.getpagesize() / 1e6


if sys.platform == "linux":
    before = resident_megabytes()
    for k in range(10_000):
        influenza.with_values(beta=0.0005 + k * 1e-7).simulate(100, POINTS)
    report("memory growth over 10,000 solves", resident_megabytes() - before, "<=", 1, " MB")
