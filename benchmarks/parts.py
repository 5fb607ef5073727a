"""Times models of 100 and of 1,000 parts. Usage: python benchmarks/parts.py"""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import faultwise

TEMPLATES = """
time: 1 y
templates:
  motor:
    parameters: {wear: 1e-5}
    gates: {stops: winding or bearing}
    events: {winding: 1e-4, bearing: {rate: wear, repair_time: 24}}
  train:
    inputs: [supply]
    parameters: {wear: 1e-5}
    parts: {drive: {template: motor, wear: wear}}
    gates: {down: drive.stops or (valve_1 and valve_2) or supply}
    events: {valve_1: 0.002, valve_2: 0.002}
    common_cause: {valves: {kind: beta, events: ["valve_*"], beta: 0.1}}
"""
RUNS = 9


def model_of(parts: int) -> str:
    """Any pair of trains fails the plant. Each train has a rate of its own, and all share two buses."""
    trains = [f"  T{i}: {{template: train, supply: bus_{i % 2}, wear: {1 + i / parts}e-5}}\n" for i in range(parts)]
    pairs = " or ".join(f"T{i}.down and T{i + 1}.down" for i in range(0, parts, 2))
    return f"{TEMPLATES}parts:\n{''.join(trains)}gates:\n  top: {pairs}\nevents: {{bus_0: 1e-4, bus_1: 1e-4}}\n"


def processor_time(work: Callable[[Path], object], path: Path) -> float:
    started = time.process_time()
    work(path)
    return time.process_time() - started


def main() -> None:
    cases: dict[str, Callable[[Path], object]] = {
        "`load`": faultwise.load,
        "`analyze`, from the file, with the default measures": faultwise.analyze,
    }
    print("| through the API | 100 parts, s | 1,000 parts, s | ratio |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        paths = [Path(scratch, "small.yaml"), Path(scratch, "large.yaml")]
        for path, parts in zip(paths, (100, 1_000), strict=True):
            path.write_text(model_of(parts))
        for name, work in cases.items():
            runs = [[processor_time(work, path) for path in paths] for _ in range(RUNS)]
            small, large = map(min, zip(*runs, strict=True))
            print(f"| {name} | {small:.3f} | {large:.2f} | {large / small:.1f} |", flush=True)


if __name__ == "__main__":
    main()
