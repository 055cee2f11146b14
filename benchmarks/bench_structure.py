"""Large and structured models, against budgets of CPU time."""

import tempfile
from pathlib import Path

import numpy as np
from measure import KERMACK, best_time, process, report

import kermack
from kermack import catalogue

generator = np.random.default_rng(0)
STAGES = (
    catalogue.model_text("hiv-staged")
    .replace("..4", "..100")
    .replace("I[4]", "I[100]")
    .replace("[0.9, 0.05, 0.1, 0.4]", str(generator.random(100).round(3).tolist()))
)
SEPARABLE = """index g: 1..16
S[i]' = mu*N[i] - a[i]*S[i]*sum(j in g, b[j]*I[j]) - mu*S[i]  for i in g
E[i]' = a[i]*S[i]*sum(j in g, b[j]*I[j]) - (v[i] + mu)*E[i]  for i in g
I[i]' = v[i]*E[i] - (gamma[i] + mu)*I[i]  for i in g"""
GROUPS = """index g: 1..{}
S[a] -> E[a] : q*S[a]*sum(b in g, C[a, b]*I[b]/N[b])  for a in g
E[a] -> I[a] : sigma*E[a]  for a in g
I[a] -> R[a] : gamma*I[a]  for a in g
disease-free: S[a] = N[a]  for a in g
C[g, g] = table("c.csv"); N[g] = table("n.csv"); q = 0.04; sigma = 0.3; gamma = 0.2
S[a](0) = N[a] - 1  for a in g
I[a](0) = 1  for a in g"""


def formula(text):
    assert kermack.parse(text).r0().formula is not None


def whole_process(matrix):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "c.csv", matrix, "%.16g", ",")
        np.savetxt(folder / "n.csv", generator.integers(10**5, 10**6, len(matrix)), "%d")
        (folder / "m.epi").write_text(GROUPS.format(len(matrix)))
        return process([*KERMACK, "r0", str(folder / "m.epi")], repeats=2)


def ring(size):
    neighbours = sum(np.roll(np.eye(size), step, axis=1) for step in (-2, -1, 1, 2))
    return np.diag(generator.uniform(5, 15, size)) + 0.5 * neighbours


report("formula for 100 stages", best_time(lambda: formula(STAGES), 1), "<=", 2, " s")
report("formula for 16 separable groups", best_time(lambda: formula(SEPARABLE), 1), "<=", 2, " s")
report(
    "85 groups, dense table, whole process",
    whole_process(generator.random((85, 85)))[0],
    "<=",
    3,
    " s",
)
small, large = whole_process(ring(100)), whole_process(ring(1000))
report("1,000 patches, whole process", large[0], "<=", 15, " s")
report("1,000 patches, memory", large[1], "<=", 1000, " MB")
report("1,000 patches over 100", large[0] / small[0], "<=", 15)
