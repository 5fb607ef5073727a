"""Times the design study. Usage: python benchmarks/design.py ARALIA_FOLDER [TREE...]

Every figure of a study is made up from a fixed seed. The chosen design is checked by a fresh analysis.
"""

from __future__ import annotations

import random
import sys
import tempfile
import time
from itertools import product
from pathlib import Path
from typing import Any

import faultwise

TREES = ("baobab1", "cea9601", "das9601", "edf9203", "edf9205")
FACTORS = (0.5, 0.1, 0.02)
"""By how much each of an event's three options lowers its rate or probability."""


def options_for(values: dict[str, float], key: str, rng: random.Random) -> dict[str, Any]:
    """Better parts cost more, at prices with no common measure to round a bound up to."""
    options = {}
    for event, value in values.items():
        price = rng.uniform(10, 100)
        for grade, factor in enumerate(FACTORS, 1):
            cost = price * grade**1.5 * rng.uniform(0.8, 1.2)
            options[f"{event}_{grade}"] = {"event": event, "set": {key: value * factor}, "cost": cost}
    return options


def three_tops(seed: int, *, coherent: bool, quantity: str) -> faultwise.Model:
    """Each top is a sum of products over 12 shared events, and must become ten times better."""
    rng = random.Random(seed)
    rates = {f"e{i}": 10 ** rng.uniform(-5, -4) for i in range(12)}
    gates = {}
    for top in range(3):
        names = rng.sample(sorted(rates), 12)
        terms = [names[i : i + 2] for i in range(0, 12, 2)] + [rng.sample(names, 3) for _ in range(3)]
        for term in terms[-3:] if not coherent else ():
            term[0] = f"not {term[0]}"
        gates[f"top{top}"] = " or ".join(" and ".join(term) for term in terms)
    events = {name: {"rate": rate, "repair_time": 200} for name, rate in rates.items()}
    plain = {"time": "1 y", "gates": gates, "events": events}
    tops = faultwise.analyze(faultwise.build(**plain), measures="none").tops
    goals = {top.name: {quantity: getattr(top, quantity) / 10} for top in tops}
    return faultwise.build(**plain, goals=goals, design={"options": options_for(rates, "rate", rng)})


def aralia(path: Path, folder: Path) -> faultwise.Model:
    """Options on the 50 most critical events, and a goal halfway to what all the best parts give, on a log scale."""
    top = faultwise.analyze(path, measures="criticality").tops[0]
    rows = sorted((row for row in top.importance if row.state == "failed"), key=lambda row: -row["criticality"])
    values = {row.event: row.probability for row in rows[:50]}
    best = {event: value * FACTORS[-1] for event, value in values.items()}
    least = faultwise.analyze(path, measures="none", set=best).tops[0].probability
    design = {"options": options_for(values, "probability", random.Random(0))}
    study = folder / f"{path.stem}.yaml"
    study.write_text(repr({"goals": {top.name: (top.probability * least) ** 0.5}, "design": design}))
    return faultwise.load(path, study)


def row(name: str, model: faultwise.Model) -> str:
    wall, cpu = time.perf_counter(), time.process_time()
    result = faultwise.design(model, time_limit="60 s")
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    best = result.best
    if best is None or not all(top.met for top in faultwise.analyze(result.model, measures="none").tops):
        raise SystemExit(f"{name}: no design that meets the goals was found")
    proof = "proven" if best.proven else f"gap {best.gap / best.cost:.1%}"
    front = f"{len(result.pareto):,}, {'complete' if result.pareto_complete else 'incomplete'}"
    guided = f"{result.steps[-1].cost:,.0f}" if result.steps[-1].met else "misses"
    return (
        f"| {name} | {len(model.options)} | {guided} | {best.cost:,.0f} | {proof} | {front} | {wall:.1f} | {cpu:.1f} |"
    )


def main(folder: str, *trees: str) -> None:
    print("| study | options | guided cost | best cost | proof | Pareto front | seconds | CPU seconds |")
    print("|---|--:|--:|--:|---|---|--:|--:|")
    for coherent, quantity in product((True, False), ("probability", "mean_probability", "frequency")):
        name = f"three tops, {'coherent' if coherent else 'non-coherent'}, goals on {quantity}"
        print(row(name, three_tops(1, coherent=coherent, quantity=quantity)), flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        for tree in trees or TREES:
            print(row(tree, aralia(Path(folder, f"{tree}.xml"), Path(scratch))), flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
