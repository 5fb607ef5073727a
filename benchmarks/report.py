"""Times the report on Aralia trees. Usage: python benchmarks/report.py ARALIA_FOLDER [TREE...]

Each time is the least of three runs. Opening is timed until the page is loaded and has been painted, in the
`chromium` on PATH.
"""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright
from timing import FAULTWISE, RUNS, timed

TREES = ("baobab1", "das9601", "edf9203")
TARGETS = {"edf9203": "15 s, 5 MB, opens in 2 s"}
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def opening(browser: Browser, file: Path) -> float:
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    start = time.perf_counter()
    page.goto(file.as_uri())
    page.evaluate(PAINTED)
    seconds = time.perf_counter() - start
    page.close()
    return seconds


def main(folder: Path, trees: list[str]) -> None:
    chromium = shutil.which("chromium") or sys.exit("there is no chromium on PATH")
    print("| tree | seconds | processor seconds | MB | sheets | opens in (s) | target |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for tree in trees or TREES:
            file = Path(scratch, f"{tree}.html")
            command = [FAULTWISE, "report", str(folder / f"{tree}.xml"), "-o", str(file)]
            timing = timed(partial(subprocess.run, command, check=True, stderr=subprocess.DEVNULL))
            size, sheets = file.stat().st_size / 1e6, file.read_bytes().count(b'<figure class="sheet')
            opens = min(opening(browser, file) for _ in range(RUNS))
            print(f"| {tree} | {timing} | {size:.2f} | {sheets} | {opens:.2f} | {TARGETS.get(tree, '')} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2:])
