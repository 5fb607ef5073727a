"""How often the intervals of simulated nets hold the truth, and how long rare failures take.

Usage: python benchmarks/nets.py [SEEDS]

The nets and their answers are those of tests/support/nets.py. The exact solver is switched off.
"""

from __future__ import annotations

import importlib
import sys
import time
from collections import Counter
from pathlib import Path

import faultwise
from faultwise._stochastic.petri.regenerative import periods

PRECISION = "10%"


def main() -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    seeds, periods.MOST_STATES = int(sys.argv[1]) if len(sys.argv) > 1 else 100, 0
    print(
        f"| net | probability | of {seeds} intervals, those that hold | worst error | most CPU (s) "
        "|\n|---|--:|---|--:|--:|"
    )
    for name, make in importlib.import_module("support.nets").KNOWN.items():
        (model, truth), held, worst, longest = make(), Counter[str](), 0.0, 0.0
        for seed in range(seeds):
            started = time.process_time()
            top = faultwise.analyze(model, measures="none", precision=PRECISION, seed=seed, jobs=1).tops[0]
            longest = max(longest, time.process_time() - started)
            assert top.intervals and top.probability is not None
            worst = max(worst, abs(top.probability / truth["probability"] - 1))
            for key, value in truth.items():
                low, high = top.intervals[key] or (0, 0)
                held[key] += low <= value <= high
        counts = ", ".join(f"{key} {count}" for key, count in held.items())
        print(f"| {name} | {truth['probability']:.2g} | {counts} | {100 * worst:.1f} % | {longest:.1f} |", flush=True)


if __name__ == "__main__":
    main()
