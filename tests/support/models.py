"""Models whose answers can be worked by hand, and ways to read what is written of them."""

import itertools
import math
import random
from pathlib import Path

import lxml.html

import faultwise
from faultwise._kernel import OutOfTime
from faultwise._stochastic import groups

EXAMPLES = Path(__file__).parents[2] / "examples"
MARKUP = '<img src=x onerror="document.title=1"></script></svg><b>&amp; $\\frac{$ [bold] {{ 7*7 }}'
NAME = '_"><i>$\\x$'


def pumps(**more):
    """Q = 1 − 0.999 × (1 − 0.28 × 0.3) = 0.084916."""
    sections = {
        "title": "Pumps",
        "gates": {"top": "tank or trains", "trains": "train and spare", "train": "pump or valve"},
        "events": {"tank": 0.001, "pump": {"probability": 0.1, "label": "Motor stalls"}, "valve": 0.2, "spare": 0.3},
    }
    return faultwise.build(**sections | more)


def hostile():
    """Markup in every place that takes a user's text, with every part of a report."""
    gate, group, option = (f"{NAME}{end}" for end in "gdo")
    return faultwise.build(
        title=MARKUP,
        time=100,
        parameters={f"{NAME}p": {"value": {"kind": "uniform", "low": 1e-4, "high": 3e-4}, "label": MARKUP}},
        gates={gate: {"formula": f"`{NAME}` or b and c", "label": MARKUP}},
        events={NAME: {"rate": f"`{NAME}p`", "label": MARKUP}, **{e: {"rate": 1e-3, "repair_time": 9} for e in "bc"}},
        dependencies={group: {"kind": "shared_repair", "events": ["b", "c"], "label": MARKUP}},
        goals={gate: {"probability": 0.01, "consequence": 10}},
        design={"options": {option: {"event": NAME, "set": {"rate": 1e-5}, "cost": 1, "label": MARKUP}}},
    )


def wide(gates=30):
    """More than one sheet holds."""
    formulas = {f"g{i}": " and ".join(f"e{i}_{j}" for j in range(4)) for i in range(gates)}
    events = {f"e{i}_{j}": 0.01 * (i + 1) for i in range(gates) for j in range(4)}
    return faultwise.build(gates={"top": " or ".join(formulas), **formulas}, events=events)


def simulated(**more):
    """A part that works for 90 h on average and is repaired in 10: it is down a tenth of the time."""
    transitions = {
        "fails": {"from": ["up"], "to": ["down"], "delay": {"kind": "uniform", "low": 40, "high": 140}},
        "mends": {"from": ["down"], "to": ["up"], "delay": 10},
        "ticks": {"delay": 1000},  # a second clock, so that the net cannot be solved
    }
    net = {"kind": "petri", "marking": {"up": 1}, "failed": {"part": "down"}, "transitions": transitions}
    sections = {
        "time": "steady",
        "gates": {"top": "part and plain", "plain": "a or b"},
        "events": {"a": 0.5, "b": 0.5},
        "dependencies": {"net": net},
    }
    return faultwise.build(**sections | more)


def tangled():
    """A sum of products that is large in every variable order, so that 400 kB give only bounds."""
    rng = random.Random(1)
    products = {f"p{i}": " and ".join(f"e{j}" for j in rng.sample(range(20), 5)) for i in range(150)}
    return faultwise.build(gates={"top": " or ".join(products), **products}, events={f"e{i}": 0.1 for i in range(20)})


def random_tree(seed, events=8, gates=14, label=lambda rng: None):
    """A model, and each gate's probability by going through every state."""
    rng = random.Random(seed)
    chances = {f"e{i}": rng.uniform(0.05, 0.6) for i in range(events)}
    logic = {}
    for i in range(gates):
        logic[f"g{i}"] = rng.choice(["and", "or", "xor", "not", "vote"]), rng.sample([*chances, *logic], 3)
    logic["top"] = "xor", list(logic)
    texts = {"not": "not {} and ({} or {})", "vote": "atleast(2, {}, {}, {})"}
    formulas = {
        name: texts[kind].format(*inputs) if kind in texts else f" {kind} ".join(inputs)
        for name, (kind, inputs) in logic.items()
    }
    expected = dict.fromkeys(logic, 0.0) | chances
    for states in itertools.product([False, True], repeat=events):
        holds = dict(zip(chances, states, strict=True))
        weight = math.prod(chance if holds[name] else 1 - chance for name, chance in chances.items())
        for name, (kind, inputs) in logic.items():
            x = [holds[each] for each in inputs]
            rules = {"and": all(x), "or": any(x), "xor": sum(x) % 2, "not": not x[0] and any(x), "vote": sum(x) >= 2}
            holds[name] = bool(rules[kind])
            expected[name] += weight * holds[name]

    def entry(key, value):
        return {key: value, **({"label": text} if (text := label(rng)) else {})}

    model = faultwise.build(
        gates={name: entry("formula", text) for name, text in formulas.items()},
        events={name: entry("probability", chance) for name, chance in chances.items()},
    )
    return model, expected


def wearing():
    """Q = (1 − 1/e)² = 0.39958 at the end. Its mean is 1 − 2(1 − 1/e) + (1 − 1/e²)/2 = 0.16809, and a's is 1/e."""
    return faultwise.build(
        time=1000,
        gates={"top": "both", "both": "a and b"},
        events={"a": {"rate": 1e-3}, "b": {"rate": 1e-3}},
        goals={"top": {"mean_probability": 0.2}},
    )


def without_data():
    gates = {"top": "blank or known", "blank": "a and b", "known": "c and d"}
    return faultwise.build(gates=gates, events={"a": {}, "b": {}, "c": 0.25, "d": 0.5})


def half_finished(monkeypatch):
    """The top `slow` runs out of time."""

    def too_slow(*_):
        raise OutOfTime

    monkeypatch.setattr(groups, "standard_chain", too_slow)
    return faultwise.build(
        time=100,
        gates={"slow": "a and b", "quick": "x and y"},
        events={"a": {"rate": 0.1}, "b": {"rate": 0.1}, "x": 0.25, "y": 0.5},
        dependencies={"pair": {"kind": "standby", "events": ["a", "b"]}},
        goals={"slow": 1, "quick": 1},
    )


def leak_tree(frequency="2 /y"):
    """Per year: fire 0.04, cloud 0.16 and safe 1.8."""
    outcomes = {"fire": "valve and spark", "cloud": "valve", "safe": True}
    return faultwise.build(
        events={"valve": 0.1, "spark": 0.2},
        event_trees={"leak": {"frequency": frequency, "barriers": ["valve", "spark"], "outcomes": outcomes}},
        end_states={"fire": {"consequence": 100}},
    )


def parsed(html):
    return lxml.html.fromstring(html)


def text_of(element):
    return " ".join(element.text_content().split())


def section(page, title):
    return page.xpath("//section[normalize-space(h3) = $title or normalize-space(h2) = $title]", title=title)[0]


def records(element, index=0):
    """A table's rows, each by its headings."""
    header, *rows = ([text_of(cell) for cell in row] for row in element.xpath(".//table")[index].iter("tr"))
    return [dict(zip(header, row, strict=True)) for row in rows]
