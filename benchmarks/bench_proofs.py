"""`kermack prove` on the catalogue, as whole processes, against a budget."""

from measure import KERMACK, process, report

import kermack

costs = {name: process([*KERMACK, "prove", name, "--at", "0"]) for name in kermack.models()}
slowest = max(costs, key=costs.get)
report(f"slowest model ({slowest})", costs[slowest][0], "<=", 10, " s")
report("largest memory", max(memory for _, memory in costs.values()), "<=", 500, " MB")
