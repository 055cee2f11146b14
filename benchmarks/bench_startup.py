"""Whole commands against the imports that a like tool could not avoid."""

import sys

from measure import KERMACK, process, report

for ours, peer, target in ((["--help"], "argparse", 3), (["r0", "slir"], "sympy, numpy", 2)):
    own, other = (
        process(command, repeats=10)[0]
        for command in ([*KERMACK, *ours], [sys.executable, "-c", f"import {peer}"])
    )
    print(f"  {own * 1e3:.0f} ms against {other * 1e3:.0f} ms")
    report(f"kermack {' '.join(ours)}, over importing {peer}", own / other, "<=", target)
