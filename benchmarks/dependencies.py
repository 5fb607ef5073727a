"""Times dependent events. Usage: python benchmarks/dependencies.py ARALIA_FOLDER

All data are made up, from fixed seeds. Each time is the least of three runs.
"""

from __future__ import annotations

import json
import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml
from timing import FAULTWISE, Timing, timed

import faultwise
from faultwise._lowering.passes import lower
from faultwise._stochastic.petri.simulation import Simulated

VESSEL = Path(__file__).parents[1] / "examples" / "cooling_vessel.yaml"
PAIRS = 20
DRAWS = 3
LIMIT = "60 s"


def row(case: str, timing: Timing, target: str, result: str) -> None:
    print(f"| {case} | {timing} | {target} | {result} |", flush=True)


def cooling_vessel(folder: Path) -> None:
    output = folder / "vessel.json"
    timing = timed(
        lambda: subprocess.run([FAULTWISE, "analyze", str(VESSEL), "-o", str(output)], check=True, capture_output=True)
    )
    (top,) = json.loads(output.read_text())["tops"]
    reached = top["interval"][1] / top["probability"] - 1
    row("cooling vessel, the command", timing, "1 % in under 5 s", f"{top['probability']:.4g} ± {100 * reached:.2f} %")


def simulator() -> None:
    source = lower(faultwise.load(VESSEL)).sources(math.inf).source_of("Hx1")
    assert isinstance(source, Simulated)
    for _ in range(5):
        source.absorb([job() for job in source.plan()])
    jobs, firings = source.plan(), []
    timing = timed(lambda: firings.append(sum(job().firings for job in jobs)))
    rate = f"{firings[0] / timing.cpu / 1e6:.1f} million firings a second"
    row("simulator, the vessel's net on one core", timing, "5 million a second", rate)


def large_chain(time: str) -> None:
    names = [f"e{i}" for i in range(16)]
    model = faultwise.build(
        gates={"top": f"atleast(4, {', '.join(names)})"},
        events={name: {"rate": 1e-4 * (1 + i / 4), "repair_time": 10 + 4 * i} for i, name in enumerate(names)},
        dependencies={"load": {"kind": "load_sharing", "events": names, "factors": [1 + i / 2 for i in range(16)]}},
        time=time,
    )
    results = []
    timing = timed(lambda: results.append(faultwise.analyze(model).tops[0]))
    row(f"chain of 65,536 states, `analyze` at {time}", timing, "under 10 s", f"{results[0].probability:.4g}")


def nearby_pairs(tree: Path, rng: random.Random) -> list[list[str]]:
    """Each pair is drawn from the events of one gate and of the gates directly under it."""
    gates = list(ElementTree.parse(tree).iter("define-gate"))
    own = {gate.attrib["name"]: [each.attrib["name"] for each in gate.iter("basic-event")] for gate in gates}
    pairs: list[list[str]] = []
    for gate in rng.sample(gates, len(gates)):
        near = {event for each in (gate, *gate.iter("gate")) for event in own[each.attrib["name"]]}
        free = sorted(near.difference(*pairs))
        if len(free) > 1 and len(pairs) < PAIRS:
            pairs.append(rng.sample(free, 2))
    assert len(pairs) == PAIRS
    return pairs


def scattered_pairs(events: Sequence[str], rng: random.Random) -> list[list[str]]:
    drawn = rng.sample(events, 2 * PAIRS)
    return [drawn[i : i + 2] for i in range(0, len(drawn), 2)]


def pairs_in(tree: Path, folder: Path) -> None:
    """Every event is repaired, and each pair shares its load. Reading the model is not timed."""
    faultwise.convert(tree, folder / "tree.yaml")
    sections = yaml.safe_load((folder / "tree.yaml").read_text())
    events = {name: {"rate": 1e-3, "repair_time": 10} for name in sections["events"]}

    def analysed(pairs: list[list[str]]) -> tuple[Timing, str]:
        groups: dict[str, Any] = {
            f"pair{i}": {"kind": "load_sharing", "events": pair, "factors": [1, 5]} for i, pair in enumerate(pairs)
        }
        model = faultwise.build(gates=sections["gates"], events=events, dependencies=groups or None, time="steady")
        tops = []
        timing = timed(lambda: tops.append(faultwise.analyze(model, time_limit=LIMIT).tops[0]))
        return timing, f"{tops[0].probability:.6g}" if tops[0].method == "exact" else f"only bounded in {LIMIT}"

    alone, result = analysed([])
    row(f"{tree.stem}, independent events", alone, "", result)
    for kind, target in ("nearby", "at most 10 times"), ("scattered", ""):
        for seed in range(DRAWS):
            rng = random.Random(seed)
            timing, result = analysed(
                nearby_pairs(tree, rng) if kind == "nearby" else scattered_pairs(list(events), rng)
            )
            ratios = f"{timing.wall / alone.wall:.1f} times as long, {timing.cpu / alone.cpu:.1f} in CPU time"
            row(f"{tree.stem}, {PAIRS} {kind} pairs, seed {seed}", timing, target, f"{ratios}; {result}")


def main() -> None:
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    print("| case | wall (s) | CPU (s) | target | result |\n|---|--:|--:|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        cooling_vessel(Path(folder))
        simulator()
        for time in "steady", "1 y":
            large_chain(time)
        pairs_in(Path(sys.argv[1]) / "edf9205.xml", Path(folder))


if __name__ == "__main__":
    main()
