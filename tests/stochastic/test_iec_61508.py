"""The architectures of IEC 61508-6: the comparison with its simplified formulas that docs/validation.md gives."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm
from support.figures import close
from support.sources import model_of

import faultwise

PAGE = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| (\S+) \| (\d+) % \| (\doo\d) \| (\S+) \| (\S+) \| (\S+) % \|$", PAGE, re.MULTILINE)
YEAR, REPAIR, BETA = 8760, 8, 0.1


def simplified(architecture, rate, coverage, beta=BETA, repair=REPAIR):
    hidden, detected = rate * (1 - coverage), rate * coverage
    channel, group = ((hidden * (YEAR / k + repair) + detected * repair) / rate for k in (2, 3))
    if architecture in ("1oo1", "2oo2"):
        return int(architecture[0]) * rate * channel
    independent = ((1 - beta / 2) * detected + (1 - beta) * hidden) ** 2 * channel * group
    common = beta / 2 * detected * repair + beta * hidden * (YEAR / 2 + repair)
    return {"1oo2": 2, "2oo3": 6}[architecture] * independent + common


def exact(architecture, rate, coverage, beta=BETA, repair=REPAIR):
    block = {"units": int(architecture[3]), "needed": int(architecture[0]), "beta": beta, "beta_detected": beta / 2}
    device = {"rate": rate, "diagnostic_coverage": coverage, "repair_time": repair, "test_interval": YEAR}
    model = model_of({"A": device | {"redundancy": block}}, time=10 * YEAR)
    return faultwise.analyze(model, measures="none")["top"].mean_probability


def by_matrix_exponentials(architecture, rate, coverage):
    edges = np.array([0, 20, 80, 300, YEAR])
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    times, weights = (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()

    def working(failures):
        """In each year at each time, for a chain of working, hidden and in repair."""
        rates = np.array([failures, [0, 0, 0], [1 / REPAIR, 0, -1 / REPAIR]])
        year, within = expm(rates * YEAR) @ [[1, 0, 0], [0, 0, 1], [0, 0, 1]], expm(rates * times[:, None, None])
        return np.array([within[:, :, 0] @ np.linalg.matrix_power(year, past)[0] for past in range(10)])

    def channel(share, of_detected):
        hidden, detected = share * rate * (1 - coverage), of_detected * rate * coverage
        return working([-hidden, hidden, 0]) * working([-detected, 0, detected])

    p = channel(1 - BETA, 1 - BETA / 2)
    voted = {"1oo1": p, "1oo2": p * (2 - p), "2oo2": p * p, "2oo3": p * p * (3 - 2 * p)}[architecture]
    return ((1 - voted * channel(BETA, BETA / 2)) @ weights).mean() / YEAR


def test_the_page_has_each_architecture_for_three_devices():
    assert [row[2] for row in ROWS] == ["1oo1", "1oo2", "2oo2", "2oo3"] * 3


@pytest.mark.parametrize("row", ROWS, ids=" ".join)
def test_each_figure_on_the_page(row):
    case = row[2], float(row[0]), int(row[1]) / 100
    formula, value = simplified(*case), exact(*case)
    assert value == close(by_matrix_exponentials(*case), 1e-7)
    shown = [float(f"{formula:.3e}"), float(f"{value:.3e}"), round(100 * (formula / value - 1), 1)]
    assert list(map(float, row[3:])) == shown


@pytest.mark.parametrize(("architecture", "ratio"), [("1oo1", 1), ("1oo2", 1), ("2oo2", 1 - BETA / 2), ("2oo3", 1)])
def test_for_rare_failures_only_the_common_cause_of_2oo2_is_left(architecture, ratio):
    case = architecture, 1e-12, 0.6, BETA, 0
    assert exact(*case) == close(ratio * simplified(*case), 1e-7)


@pytest.mark.parametrize("architecture", ["1oo2", "2oo3"])
@pytest.mark.parametrize(("coverage", "repair", "ratio"), [(0, 0, 1), (1, REPAIR, 2)])
def test_two_hidden_failures_are_counted_once_and_two_detected_ones_twice(architecture, coverage, repair, ratio):
    case = architecture, 1e-12, coverage, 0, repair
    assert simplified(*case) == close(ratio * exact(*case), 2e-4)
