"""Which of the dearer results fit the default limits. Usage: python benchmarks/reach.py FOLDER [TREE...]

For `enabler`, every event gets a frequency and a repair frequency. A time in brackets is the time to give up. Where
`fussell_vesely` is only bounded, its bounds on the leading event go to standard error.
"""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import faultwise


def has(measure: str, model: faultwise.Model, **options: object) -> bool:
    (top,) = faultwise.analyze(model, **options).tops
    if bounds := [row.bounds[measure] for row in top.importance if measure in (row.bounds or {})]:
        low, high = max(bounds)
        print(f"{top.name}: the leading {measure} is between {low:.4g} and {high:.4g}", file=sys.stderr)
    return all(row[measure] is not None for row in top.importance)


def has_cut_sets(model: faultwise.Model) -> bool:
    try:
        return faultwise.cutsets(model).tops[0].count is not None
    except faultwise.LimitError:
        return False


def has_enablers(model: faultwise.Model) -> bool:
    rates = {f"{event}.{key}": 1e-4 for event in model.events for key in ("frequency", "repair_frequency")}
    return has("enabler", model, measures="enabler", set=rates, time="steady")


COLUMNS: dict[str, Callable[[faultwise.Model], bool]] = {
    "default measures": lambda model: has("birnbaum", model),
    "cut sets": has_cut_sets,
    "fussell_vesely": lambda model: has("fussell_vesely", model, measures="fussell_vesely"),
    "enabler": has_enablers,
}


def main(source: str, *only: str) -> None:
    warnings.simplefilter("ignore", faultwise.FaultwiseWarning)
    trees = [Path(source, f"{name}.xml") for name in only] or sorted(Path(source).glob("*.xml"))
    print(f"| tree | {' | '.join(f'{name}, s' for name in COLUMNS)} |\n|---|{'--:|' * len(COLUMNS)}")
    for tree in (tree for tree in trees if tree.stem != "nus9601"):
        model, cells = faultwise.load(tree), []
        for fits in COLUMNS.values():
            started = time.perf_counter()
            form = "{:.2f}" if fits(model) else "no ({:.1f})"
            cells.append(form.format(time.perf_counter() - started))
        print(f"| {tree.stem} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
