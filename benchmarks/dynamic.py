"""Times Galileo files beside Storm. Usage: python benchmarks/dynamic.py FOLDER [TREE...]

It needs `pip install stormpy`. Each tool runs in a process of its own, through its Python API. The time is that of
reading the file and finding the unreliability at time 1. Neither tool's imports count, nor those of SciPy.
"""

from __future__ import annotations

import importlib
import json
import math
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

STORM_SECONDS, OUR_SECONDS = 15, 120
WARM_UP = '"T" pand "a" "b"; toplevel "T"; "a" lambda=1 dorm=1; "b" lambda=1 dorm=1;'


class Run(NamedTuple):
    seconds: float
    megabytes: float
    unreliability: float


def by_storm(path: str) -> float:
    import stormpy
    from stormpy import dft

    tree, options = dft.prepare_for_analysis(dft.load_dft_galileo_file(path)), dft.DftEnvironment()
    options.analysis_environment.use_modularisation = True
    return dft.analyze_dft(tree, stormpy.parse_properties('Pmin=? [F<=1 "failed"]'), environment=options)[0]


def by_faultwise(path: str) -> float:
    """None of the trees has repair, so the probability is the unreliability."""
    import faultwise

    warnings.simplefilter("ignore", faultwise.FaultwiseWarning)
    return faultwise.analyze(path, time=1, measures="none").tops[0].probability


def in_this_process(tool: str, path: str) -> None:
    solve = {"storm": by_storm, "faultwise": by_faultwise}[tool]
    for module in ("scipy.linalg", "scipy.sparse.csgraph", "scipy.special"):
        importlib.import_module(module)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "small.dft").write_text(WARM_UP.replace("; ", ";\n"))
        solve(str(Path(folder, "small.dft")))
    started = time.perf_counter()
    value = solve(path)
    print(json.dumps([time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3, value]))


def run(tool: str, tree: Path, seconds: float) -> Run | str:
    try:
        command = [sys.executable, __file__, "--one", tool, tree]
        done = subprocess.run(command, capture_output=True, timeout=seconds + 1, check=False)
    except subprocess.TimeoutExpired:
        return f"over {seconds}"
    return "refused" if done.returncode else Run(*json.loads(done.stdout.splitlines()[-1]))


def main(folder: str, *only: str) -> None:
    print("| tree | Storm, s | faultwise, s | faultwise, MB | unreliability |\n|---|--:|--:|--:|---|")
    both = []
    for tree in [Path(folder, f"{name}.dft") for name in only] or sorted(Path(folder).glob("*.dft")):
        theirs, ours = run("storm", tree, STORM_SECONDS), run("faultwise", tree, OUR_SECONDS)
        if isinstance(ours, str):
            raise SystemExit(f"{tree.name}: {ours}")
        value = f"{ours.unreliability:.6g}"
        if isinstance(theirs, Run):
            both.append((theirs.seconds, ours.seconds))
            if not math.isclose(ours.unreliability, theirs.unreliability, rel_tol=1e-5):
                value += f", but Storm has {theirs.unreliability:.6g}"
            theirs = f"{theirs.seconds:.3f}"
        print(f"| {tree.stem} | {theirs} | {ours.seconds:.3f} | {ours.megabytes:.0f} | {value} |", flush=True)
    storm, faultwise = map(sum, zip(*both, strict=True))
    print(f"| the {len(both)} that Storm solves | {storm:.2f} | {faultwise:.2f} | | |\n")
    print(f"Storm takes {storm / faultwise:.1f} times as long. It is quicker on {sum(a < b for a, b in both)}.")


if __name__ == "__main__":
    in_this_process(*sys.argv[2:]) if sys.argv[1] == "--one" else main(*sys.argv[1:])
