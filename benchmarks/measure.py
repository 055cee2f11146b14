"""Timing and reporting for the benchmarks. A target is a ratio to a peer, or a budget."""

import json
import os
import subprocess
import sys
import time

KERMACK = [sys.executable, "-m", "kermack"]


def report(what, value, relation, target, unit=""):
    met = value >= target if relation == ">=" else value <= target
    print(
        f"{'met   ' if met else 'MISSED'} {what}: {value:.3g}{unit} (target {relation} {target:g})"
    )


def best_time(work, repeats=5, calls=1):
    """CPU seconds for one call, from the best of several runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        for _ in range(calls):
            work()
        times.append((time.process_time() - start) / calls)
    return min(times)


def process(command, repeats=1):
    """CPU seconds and peak megabytes of a whole process, from the best of several runs."""
    runs = []
    for _ in range(repeats):
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = status
        if status:
            raise RuntimeError(f"{command} failed")
        runs.append(
            (
                usage.ru_utime + usage.ru_stime,
                usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
            )
        )
    return min(runs)


def in_fresh_process(code, *args, timeout=None):
    """Run Python code that prints one JSON value."""
    command = [sys.executable, "-c", code, *map(str, args)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=timeout)
    return json.loads(done.stdout.splitlines()[-1])
