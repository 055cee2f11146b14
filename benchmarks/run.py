"""Run every benchmark, or the named ones: python benchmarks/run.py r0 simulate"""

import subprocess
import sys
from pathlib import Path

scripts = {
    path.stem.removeprefix("bench_"): path for path in Path(__file__).parent.glob("bench_*.py")
}
for name in sys.argv[1:] or sorted(scripts):
    print(f"\n== {name}", flush=True)
    subprocess.run([sys.executable, scripts[name]], check=True)
