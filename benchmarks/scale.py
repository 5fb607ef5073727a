"""Times the largest models, as commands. Usage: python benchmarks/scale.py NUS9601_FILE PLANT_FILE"""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from timing import FAULTWISE, Cost, cost_of

SHAPES: dict[str, Callable[[int], list[str]]] = {
    "a chain of gates": lambda n: (
        [f"g{i}: e{i} {'and' if i % 2 else 'or'} g{i + 1}" for i in range(n - 1)] + [f"g{n - 1}: e{n - 1}"]
    ),
    "one gate": lambda n: ["top: " + " or ".join(f"e{i}" for i in range(n))],
}


def row(case: str, cost: Cost, result: str) -> None:
    print(f"| {case} | {cost.seconds:.2f} | {cost.megabytes:.0f} | {result} |", flush=True)


def main(unsolved: str, plant: str) -> None:
    print("| case | s | MB | result |\n|---|--:|--:|---|")
    with tempfile.TemporaryDirectory() as scratch:
        output, model = Path(scratch, "out.json"), Path(scratch, "model.yaml")

        def analyze(*words: object) -> tuple[Cost, list[dict]]:
            return cost_of(FAULTWISE, "analyze", *words, "-o", output), json.loads(output.read_text())["tops"]

        for limit in ("--time-limit", "3 s"), ("--time-limit", "30 s"), ():
            cost, (top,) = analyze(unsolved, *limit)
            low, high = top["bounds"]
            row(
                f"{Path(unsolved).stem}, {' '.join(limit) or 'no limit'}",
                cost,
                f"{low:.5g} to {high:.5g}, ratio {high / low:.3f}",
            )
        for name, measures in ("probabilities", ("--measures", "none")), ("default measures", ()):
            cost, tops = analyze(plant, *measures)
            row(
                f"{Path(plant).stem}, {name}",
                cost,
                f"{sum(top['method'] == 'exact' for top in tops)} of {len(tops)} tops exact",
            )
        for name, gates in SHAPES.items():
            costs = []
            for size in 5_000, 50_000:
                events = [f"e{i}: 1e-6" for i in range(size)]
                model.write_text("\n  ".join(["gates:", *gates(size)]) + "\n  ".join(["\nevents:", *events]))
                costs.append(analyze(model)[0])
            row(f"{name}, 50,000 events", costs[1], f"{costs[1].seconds / costs[0].seconds:.1f} times as long as 5,000")


if __name__ == "__main__":
    main(*sys.argv[1:])
