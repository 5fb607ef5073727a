"""Fifty scenarios beside one analysis with importance. Usage: python benchmarks/scenarios.py ARALIA/das9701.xml"""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import faultwise

COUNT = 50


def seconds(work: Callable[[], object]) -> float:
    """Of the processor."""
    started = time.process_time()
    work()
    return time.process_time() - started


def main(tree: str) -> None:
    events = list(faultwise.load(tree).events)
    values = "true", "false", "0.05"
    lines = [f"  s{n}: {{set: {{{events[n * len(events) // COUNT]}: {values[n % 3]}}}}}" for n in range(COUNT)]
    with tempfile.TemporaryDirectory() as folder:
        (scenarios := Path(folder, "scenarios.yaml")).write_text("\n".join(["scenarios:", *lines]))
        one = seconds(lambda: faultwise.analyze(tree, jobs=1))
        all_of_them = seconds(lambda: faultwise.compare([tree, scenarios], jobs=1))
    print(f"one analysis {one:.1f} s, {COUNT} scenarios {all_of_them:.1f} s: {all_of_them / one:.2f} times as long")


if __name__ == "__main__":
    main(sys.argv[1])
