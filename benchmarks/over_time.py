"""Times the analyses of time and of uncertainty on baobab1. Usage: python benchmarks/over_time.py ARALIA_FOLDER

The tree's events get made-up data from a fixed seed. Each time is the least of three runs.
"""

from __future__ import annotations

import json
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from timing import FAULTWISE, timed

import faultwise

SAMPLES = 100_000


def rewritten(tree: Path, target: Path, expression: Callable[[float], str]) -> Path:
    """The tree with an Open-PSA expression in place of each event's probability."""
    document = ElementTree.parse(tree)
    for event in document.iter("define-basic-event"):
        event[:] = [ElementTree.fromstring(expression(float(event[0].attrib["value"])))]
    document.write(target)
    return target


def floats(*numbers: float) -> str:
    return "".join(f'<float value="{number}"/>' for number in numbers)


def repairable(tree: Path, folder: Path) -> None:
    rng = random.Random(0)

    def law(probability: float) -> str:
        repair_rate = 1 / rng.uniform(4, 200)
        return f"<GLM>{floats(0, probability * repair_rate, repair_rate)}<system-mission-time/></GLM>"

    model, output = rewritten(tree, folder / "repairable.xml", law), folder / "result.json"
    command = [FAULTWISE, "analyze", str(model), "--measures", "all", "--time", "1 y", "-o", str(output)]
    timing = timed(lambda: subprocess.run(command, check=True, capture_output=True))
    (top,) = json.loads(output.read_text())["tops"]
    missing = {name for row in top["importance"] for name, value in row.items() if value is None}
    if missing != {"credible_improvement"}:  # no event has `best` data
        raise SystemExit(f"measures are missing: {', '.join(sorted(missing))}")
    result = f"{top['expected_failures']:.4g} expected failures"
    print(f"| all events repairable, `analyze --measures all` at 1 y | {timing} | under 5 s | {result} |")


def tested(tree: Path, folder: Path) -> None:
    """Importance in a mean or a frequency, against that quantity alone. Reading the file is in neither."""
    rng = random.Random(0)

    def law(probability: float) -> str:
        interval = rng.choice([730, 2190, 8760])
        numbers = floats(2 * probability / interval, 1 / rng.uniform(4, 48), interval, interval)
        return f"<periodic-test>{numbers}<system-mission-time/></periodic-test>"

    model = faultwise.load(rewritten(tree, folder / "tested.xml", law), time="5 y")
    for quantity in "mean_probability", "mean_frequency", "frequency":
        analysis = partial(faultwise.analyze, model, quantity=quantity, jobs=1)
        alone, ranked = timed(partial(analysis, measures="none")), timed(analysis)
        (top,) = analysis().tops
        if any(row["criticality"] is None or row["raw"] is None for row in top.importance):
            raise SystemExit(f"measures of the {quantity} are missing")
        target = (
            "at most 3 times; " * (quantity == "mean_probability") + f"{ranked.cpu / alone.cpu:.1f} times its CPU time"
        )
        print(f"| all events tested, `{quantity}` at 5 y, no measures | {alone} | | {top.value:.4g} |")
        print(f"| the same with the default measures | {ranked} | {target} | |")


def lognormal(tree: Path, folder: Path) -> None:
    def deviate(mean: float) -> str:
        return f"<lognormal-deviate>{floats(mean, 3, 0.95)}</lognormal-deviate>"

    model, output = rewritten(tree, folder / "lognormal.xml", deviate), folder / "scram.xml"
    results = []
    ours = timed(lambda: results.append(faultwise.uncertainty(model, samples=SAMPLES)))
    top, target = results[0].tops[0], "a tenth of SCRAM's"
    if shutil.which("scram"):
        command = ["scram", str(model), "--uncertainty", "true", "--num-trials", str(SAMPLES), "-o", str(output)]
        theirs = timed(lambda: subprocess.run(command, check=True))
        mean = float(next(ElementTree.parse(output).iter("mean")).attrib["value"])
        print(f"| all events lognormal, {SAMPLES:,} samples, SCRAM | {theirs} | | mean {mean:.4g} |")
        target += f"; it takes 1/{theirs.wall / ours.wall:.1f}, and 1/{theirs.cpu / ours.cpu:.1f} of its CPU time"
    else:
        target += ", which is not installed"
    result = f"mean {top.mean:.4g} ± {top.standard_error:.1g}"
    print(f"| all events lognormal, {SAMPLES:,} samples, `faultwise.uncertainty` | {ours} | {target} | {result} |")


def main() -> None:
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    tree = Path(sys.argv[1]) / "baobab1.xml"
    print("| baobab1 | wall (s) | CPU (s) | target | result |\n|---|--:|--:|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        repairable(tree, Path(folder))
        tested(tree, Path(folder))
        lognormal(tree, Path(folder))


if __name__ == "__main__":
    main()
