"""Times bounds on trees that no diagram holds. Usage: python benchmarks/tangled.py TANGLE ARALIA [SEED SEED]

TANGLE is a program that, given a number of events, a share of shared inputs and a seed, prints such a tree.
"""

from __future__ import annotations

import itertools
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import FAULTWISE, cost_of, cost_of_scram

PRECISION = 1e-3


def main(tangle: str, aralia: str, *seeds: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        output, model = Path(scratch, "out.json"), Path(scratch, "model.yaml")
        peer = cost_of_scram(Path(aralia, "cea9601.xml")).seconds
        print(f"SCRAM takes {peer:.2f} s on cea9601.\n")
        print("| tree | s | times SCRAM on cea9601 | MB | upper bound over lower |\n|---|--:|--:|--:|--:|")

        def row(name: str, path: Path, seconds: float) -> bool:
            limits = "--precision", PRECISION, "--time-limit", f"{seconds} s"
            cost = cost_of(FAULTWISE, "analyze", path, *limits, "-o", output, repeats=1)
            (top,) = json.loads(output.read_text())["tops"]
            low, high = top.get("bounds") or [top["probability"]] * 2
            gap = "exact" if top["method"] == "exact" else f"{high / low:.6f}" if low else "no lower bound"
            print(f"| {name} | {cost.seconds:.2f} | {cost.seconds / peer:.2f} | {cost.megabytes:.0f} | {gap} |")
            return high <= low * (1 + PRECISION) and cost.seconds <= 1.5 * peer

        def tangled(events: int, sharing: float, seed: str) -> bool:
            model.write_bytes(subprocess.check_output([tangle, str(events), str(sharing), seed]))
            return row(f"{events:,} events, sharing {sharing}, seed {seed}", model, 60)

        met = [tangled(*each) for each in itertools.product((1000, 3000, 10_000), (0.3, 0.5), seeds or "12")]
        tangled(50_000, 0.3, "1")
        row("nus9601", Path(aralia, "nus9601.xml"), 30)
        print(f"\n{sum(met)} of the first {len(met)} are within 0.1 % in 1.5 times SCRAM's time.")


if __name__ == "__main__":
    main(*sys.argv[1:])
