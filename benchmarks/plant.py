"""The whole PWR plant beside SCRAM on cea9601, and beside SAPHIRE's published figures.

Usage: python benchmarks/plant.py DATA [time|compare], where DATA holds pwr/ and aralia/.
"""

from __future__ import annotations

import csv
import sys
import tarfile
import tempfile
import warnings
from pathlib import Path

from timing import FAULTWISE, cost_of, cost_of_scram

import faultwise

HOURS_PER_YEAR = 8760


def beside_scram(files: list[Path], data: Path) -> None:
    """The two take turns, since the machine's speed drifts. Each gives its quickest run."""
    command = FAULTWISE, "analyze", *files, "--top", "all_sequences", "--format", "json"
    rounds = [(cost_of(*command, repeats=1), cost_of_scram(data / "aralia/cea9601.xml", repeats=1)) for _ in range(5)]
    ours, theirs = map(min, zip(*rounds, strict=True))
    print("| run | s | MB |\n|---|--:|--:|")
    print(f"| the plant, with the importance of every event | {ours.seconds:.1f} | {ours.megabytes:.0f} |")
    print(f"| SCRAM on cea9601 | {theirs.seconds:.1f} | {theirs.megabytes:.0f} |")
    print(f"ratio of times {ours.seconds / theirs.seconds:.2f}")


def beside_saphire(files: list[Path], data: Path) -> None:
    with (data / "pwr/saphire.csv").open(newline="") as table:
        published = {row.pop("event tree"): list(map(float, row.values()))[1:] for row in csv.DictReader(table)}
    result = faultwise.cutsets(faultwise.load(*files), top=list(published), cutoff="1e-20 /y", limit=0)
    print("| event tree | cut sets | SAPHIRE's | upper bound /y | SAPHIRE's | exact /y | SAPHIRE ÷ exact |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    rows = {}
    for tree in result.end_states:
        count, bound, _ = published[tree.name]
        rows[tree.name] = [tree.count, count, tree.upper_bound * HOURS_PER_YEAR, bound, tree.value * HOURS_PER_YEAR]
    rows["all"] = [sum(column) for column in zip(*rows.values(), strict=True)]
    for name, (count, theirs, *yearly) in rows.items():
        figures = " | ".join(f"{each:.4g}" for each in yearly)
        print(f"| {name} | {count:,} | {theirs:,.0f} | {figures} | {yearly[1] / yearly[2]:.2f} |")
    print(
        "exact sum over the recorded one, less 1: "
        f"{rows['all'][-1] / sum(each[2] for each in published.values()) - 1:.1e}"
    )


def main(data: str, what: str = "time") -> None:
    warnings.simplefilter("ignore", faultwise.FaultwiseWarning)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(Path(data, "pwr/saphire.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
        {"time": beside_scram, "compare": beside_saphire}[what](sorted(Path(folder).rglob("*.JSInp")), Path(data))


if __name__ == "__main__":
    main(*sys.argv[1:])
