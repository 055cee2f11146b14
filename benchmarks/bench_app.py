"""From a slider's move to the redrawn plots, in Chromium."""

import statistics
import sys
from pathlib import Path

from measure import report

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from app_driver import chromium, running_app

# Ends once the browser has painted the frame after the last plot was redrawn.
ONE_MOVE = """(slider, value) => new Promise((resolve) => {
  const painted = () => setTimeout(() => resolve(performance.now() - start));
  document.addEventListener("kermack:drawn", () => requestAnimationFrame(painted), { once: true });
  const start = performance.now();
  slider.value = value;
  slider.dispatchEvent(new Event("input"));
})"""

with running_app("influenza-treatment") as url, chromium() as browser:
    page = browser.new_page(viewport={"width": 1366, "height": 860})
    page.goto(url)
    page.locator("#run:not(.stale) path").first.wait_for()
    slider = page.get_by_role("slider", name="beta slider")
    times = [slider.evaluate(ONE_MOVE, 2e-5 * k) for k in range(20, 80)]
print(f"  slowest tenth from {statistics.quantiles(times, n=10)[-1]:.0f} ms")
report("slider to redrawn plots, median", statistics.median(times), "<=", 100, " ms")
