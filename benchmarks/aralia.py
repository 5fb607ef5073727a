"""Times probability and importance beside SCRAM. Usage: python benchmarks/aralia.py FOLDER [TREE...]

Takes every Open-PSA file in the folder but nus9601, which SCRAM does not solve. The probabilities must agree.
"""

from __future__ import annotations

import math
import random
import sys
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from timing import FAULTWISE, Cost, cost_of, cost_of_scram, timed

import faultwise

MEASURES = "derivative,raw,rrw"


class Row(NamedTuple):
    tree: Path
    scram: Cost
    command: Cost
    api: float
    probability: float


def through_api(tree: Path) -> tuple[float, float]:
    """The best time of three, reading included, and the probability."""
    results = []
    timing = timed(lambda: results.append(faultwise.analyze(tree, measures=MEASURES).tops[0].probability))
    return timing.wall, results[0]


def agree(tree: Path, ours: float, theirs: float) -> None:
    if not math.isclose(ours, theirs, rel_tol=1e-5):
        raise SystemExit(f"{tree.name}: {ours} is not {theirs}")


def measure(tree: Path, folder: Path) -> Row:
    output = folder / "scram.xml"
    scram = cost_of_scram(tree, output)
    command = cost_of(FAULTWISE, "analyze", tree, "--measures", MEASURES, "--format", "json")
    row = Row(tree, scram, command, *through_api(tree))
    agree(tree, row.probability, float(ElementTree.parse(output).find(".//sum-of-products").get("probability")))
    return row


def shuffled(tree: Path, seed: int, folder: Path) -> Path:
    """The same tree with other names, and with inputs and definitions in another order."""
    rng, document = random.Random(seed), ElementTree.parse(tree)
    named = [element for element in document.iter() if "name" in element.attrib]
    names = sorted({element.get("name") for element in named})
    new = dict(zip(names, rng.sample(range(len(names)), len(names)), strict=True))
    for element in named:
        element.set("name", f"n{new[element.get('name')]}")
    for element in list(document.iter()):
        if element.tag in ("and", "or", "xor", "atleast", "define-fault-tree", "model-data"):
            element[:] = rng.sample(list(element), len(element))
    document.write(folder / tree.name)
    return folder / tree.name


def slowdown(row: Row, folder: Path) -> float:
    """The worst of three shuffles."""
    results = [through_api(shuffled(row.tree, seed, folder)) for seed in range(3)]
    for _, probability in results:
        agree(row.tree, probability, row.probability)
    return max(results)[0] / row.api


def main(source: str, *only: str) -> None:
    warnings.simplefilter("ignore", faultwise.FaultwiseWarning)
    trees = [Path(source, f"{name}.xml") for name in only] or sorted(Path(source).glob("*.xml"))
    rows = []
    print("| tree | SCRAM, s | command, s | API, s | SCRAM, MB | command, MB |\n|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for tree in (tree for tree in trees if tree.stem != "nus9601"):
            rows.append(row := measure(tree, Path(scratch)))
            times = f"{row.scram.seconds:.3f} | {row.command.seconds:.3f} | {row.api:.3f}"
            print(f"| {tree.stem} | {times} | {row.scram.megabytes:.0f} | {row.command.megabytes:.0f} |", flush=True)
        hardest = sorted(rows, key=lambda row: -row.api)[:6]
        slowdowns = ", ".join(f"{row.tree.stem} {slowdown(row, Path(scratch)):.2f}" for row in hardest)

    scram, command = sum(row.scram.seconds for row in rows), sum(row.command.seconds for row in rows)
    api = sum(row.api for row in rows)
    print(f"| all {len(rows)} | {scram:.2f} | {command:.2f} | {api:.2f} | | |\n")
    print(f"SCRAM takes {scram / api:.1f} times as long as the API, and {scram / command:.1f} times the command.")
    closest = min(rows, key=lambda row: row.scram.seconds / row.api)
    print(f"The API's least lead is {closest.scram.seconds / closest.api:.2f} times, on {closest.tree.stem}.")
    print(f"Shuffled over unshuffled: {slowdowns}.")
    small = min(rows, key=lambda row: row.api).tree
    numpy = cost_of(sys.executable, "-c", "import numpy", repeats=10).seconds
    table = cost_of(FAULTWISE, "analyze", small, repeats=10).seconds
    print(f"{small.stem} as a command with its table: {table:.3f} s, {table / numpy:.2f} times importing NumPy.")


if __name__ == "__main__":
    main(*sys.argv[1:])
