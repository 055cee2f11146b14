"""The full report on the catalogue, as whole processes, against a budget."""

from tempfile import TemporaryDirectory

from measure import KERMACK, process, report

import kermack

with TemporaryDirectory() as folder:
    costs = {
        name: process([*KERMACK, "analyze", name, "-o", f"{folder}/report.pdf"])
        for name in kermack.models()
    }
slowest = max(costs, key=costs.get)
report(f"slowest report ({slowest})", costs[slowest][0], "<=", 15, " s")
report("largest memory", max(memory for _, memory in costs.values()), "<=", 600, " MB")
