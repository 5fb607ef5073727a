"""Times the report on one model. Usage: python benchmarks/report.py FILE...

Opening is timed until the page is loaded and has been painted, in the `chromium` on PATH: the least of three times.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright
from timing import FAULTWISE, RUNS, cost_of

PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def opening(browser: Browser, file: Path) -> float:
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    start = time.perf_counter()
    page.goto(file.as_uri())
    page.evaluate(PAINTED)
    seconds = time.perf_counter() - start
    page.close()
    return seconds


def main(*files: str) -> None:
    chromium = shutil.which("chromium") or sys.exit("there is no chromium on PATH")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        cost = cost_of(FAULTWISE, "report", *files, "-o", page := Path(scratch, "report.html"))
        browser = playwright.chromium.launch(executable_path=chromium)
        opens = min(opening(browser, page) for _ in range(RUNS))
        print("| seconds | memory, MB | page, MB | opens in, s |\n|--:|--:|--:|--:|")
        print(f"| {cost.seconds:.1f} | {cost.megabytes:.0f} | {page.stat().st_size / 1e6:.1f} | {opens:.2f} |")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
