"""Timing a call, or a command with its peak memory."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

FAULTWISE = str(Path(sys.executable).with_name("faultwise"))
RUNS = 3

# Linux counts a parent's memory in its child's peak, so a small process in between does the measuring.
_MEASURE = """
import os, subprocess, sys, time
started = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print([time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6, os.waitstatus_to_exitcode(status)])
"""


class Timing(NamedTuple):
    wall: float
    cpu: float

    def __str__(self) -> str:
        return f"{self.wall:.2f} | {self.cpu:.2f}"


def timed(work: Callable[[], object]) -> Timing:
    """The processor time includes that of child processes."""
    found = []
    for _ in range(RUNS):
        wall, cpu = time.perf_counter(), sum(os.times()[:4])
        work()
        found.append((time.perf_counter() - wall, sum(os.times()[:4]) - cpu))
    return Timing(*map(min, zip(*found, strict=True)))


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    status: int


def cost_of(*words: object, repeats: int = RUNS) -> Cost:
    """The quickest of a few runs. One that takes over 5 s is not repeated."""
    costs: list[Cost] = []
    while len(costs) < repeats and not (costs and costs[0].seconds > 5):
        command = [sys.executable, "-S", "-c", _MEASURE, *map(str, words)]
        costs.append(Cost(*json.loads(subprocess.run(command, capture_output=True, check=True).stdout)))
        if costs[-1].status:
            raise SystemExit(f"exit status {costs[-1].status}: {' '.join(map(str, words))}")
    return min(costs)


def cost_of_scram(tree: Path, output: Path | str = os.devnull, repeats: int = RUNS) -> Cost:
    """For the probability and the importance."""
    flags = "--bdd", "--probability", "true", "--importance", "true", "-l", 1
    return cost_of("scram", tree, *flags, "-o", output, repeats=repeats)
