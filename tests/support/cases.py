"""Seeded random models, each written twice: for faultwise and for the oracle."""

import math
import random
import warnings

import numpy as np
from support import oracle
from support.figures import close

import faultwise

TIME = 100.0


def _gate(rng, columns, inputs, coherent):
    """A formula and its truth table."""
    words, values = [], []
    for name in inputs:
        negated = not coherent and rng.random() < 0.3
        words.append("not " * negated + name)
        values.append(columns[name] ^ negated)
    count = np.sum(values, axis=0)
    kind = rng.choice(["and", "or"] * 2 + ["atleast"] * (len(inputs) > 2) + ["xor"] * (not coherent))
    if kind == "atleast":
        return f"atleast(2, {', '.join(words)})", count >= 2
    return f" {kind} ".join(words), {"and": count == len(inputs), "or": count > 0, "xor": count % 2 == 1}[kind]


def random_tree(rng, events, coherent, outside=()):
    """Gates under `top` that use all `events`, some of them more than once, and their logic over `outside` too."""
    names = [*events, *outside]
    columns = {name: np.arange(2 ** len(names)) >> bit & 1 == 1 for bit, name in enumerate(names)}
    unused, used, gates = rng.sample(events, len(events)), [], {}
    sharing = rng.choice([0.1, 0.6, 0.9])  # from nested modules to none
    while len(unused) > 1:
        fresh = [unused.pop(rng.randrange(len(unused))) for _ in range(min(rng.choice([1, 2, 2, 3]), len(unused)))]
        again = rng.sample(used, min(len(used), sum(rng.random() < sharing for _ in range(2))))
        name = f"g{len(gates)}" if unused else "top"
        gates[name], columns[name] = _gate(rng, columns, fresh + again, coherent)
        used += fresh
        unused.append(name)
    return gates, oracle.Logic(names, columns["top"])


class Case:
    """A tree over e0, e1, … whose events get their data from the methods."""

    def __init__(self, seed, *, coherent=None, time=None, outside=()):
        self.rng = random.Random(seed)
        self.names = [f"e{i}" for i in range(self.rng.randint(3, 6 - len(outside)))]
        coherent = seed % 3 == 0 if coherent is None else coherent
        self.gates, self.logic = random_tree(self.rng, self.names, coherent, outside)
        self.time, self.events, self.groups, self.parts, self.enablers = time, {}, {}, [], set()
        self.others = []

    def add_other_tops(self):
        """Some of its own gates, and new ones over any of its gates and events."""
        rng, names = self.rng, [*self.logic.events, *self.gates]
        self.others = [name for name in self.gates if name != "top" and rng.random() < 0.4]
        for i in range(rng.randint(1, 3)):
            inputs = rng.sample(names, 3)
            self.gates[f"other{i}"] = _gate(rng, dict.fromkeys(inputs, self.logic.table), inputs, False)[0]
            self.others.append(f"other{i}")
        return self

    def rate(self):
        return self.rng.uniform(0.1, 1.5) / TIME

    def constant(self, name, q):
        self.events[name] = {"probability": q}
        self.parts.append(oracle.constant(name, q))

    def timed(self, name):
        """Repaired, not repaired, or constant with or without intensities."""
        kind, q, rate, repair = self.rng.random(), self.rng.uniform(0.05, 0.9), self.rate(), self.rate()
        if kind < 0.1 and self.parts:
            self.constant(name, q)
        elif kind < 0.3:
            self.events[name] = {"probability": q, "frequency": rate, "repair_frequency": repair}
            self.parts.append(oracle.constant(name, q, rate, repair))
        elif kind < 0.5 and self.time < math.inf:
            self.events[name] = {"rate": rate}
            self.parts.append(oracle.repaired(name, rate, 0))
        else:
            self.repaired(name, rate, repair)

    def repaired(self, name, rate, repair):
        self.events[name] = {"rate": rate, "repair_rate": repair}
        self.parts.append(oracle.repaired(name, rate, repair))

    def markov(self, name, members):
        """An irreducible chain in which some joint states are missing, some repeat, and jumps may change several."""
        rng, size = self.rng, self.rng.randint(3, 6)
        masks = [rng.randrange(2 ** len(members)) for _ in range(size)]
        for bit in range(len(members)):
            masks[rng.randrange(1, size)] |= 1 << bit
        joined = [[j == (i + 1) % size or (i != j and rng.random() < 0.3) for j in range(size)] for i in range(size)]
        rates = np.array([[self.rate() * each for each in row] for row in joined])
        self.chain(oracle.Chain(name, tuple(members), masks, rates))

    def chain(self, chain):
        states = {
            f"s{i}": {
                "failed": [event for bit, event in enumerate(chain.events) if mask >> bit & 1],
                "to": {f"s{j}": rate for j, rate in enumerate(chain.rates[i].tolist()) if rate},
            }
            for i, mask in enumerate(chain.masks)
        }
        self.groups[chain.name] = {"kind": "markov", "states": states}
        self.parts.append(chain)

    def mark_enablers(self):
        for name in self.logic.events:
            if self.rng.random() < 0.2:
                self.events.setdefault(name, {})["enabler"] = True
                self.enablers.add(name)

    def model(self):
        time = "steady" if self.time == math.inf else self.time
        with warnings.catch_warnings(action="ignore", category=faultwise.FaultwiseWarning):
            return faultwise.build(gates=self.gates, events=self.events, dependencies=self.groups or None, time=time)

    def moment(self, time=None):
        return oracle.Moment(self.logic, self.parts, (self.time or 0) if time is None else time, self.enablers)

    def integrals(self, time=None):
        return oracle.integrals(self.logic, self.parts, time or self.time, self.enablers)


def static_case(seed):
    case = Case(seed)
    for name in case.names:
        case.constant(name, case.rng.choice([0.0, 1.0]) if case.rng.random() < 0.1 else case.rng.uniform(0.01, 0.99))
    return case


def timed_case(seed):
    case = Case(seed, time=TIME if seed % 2 else math.inf)
    for name in case.names:
        case.timed(name)
    case.mark_enablers()
    return case


def dependent_case(seed):
    """One or two groups anywhere in the tree, at times with a member outside it."""
    outside = ["spare"] * (seed % 5 == 0)
    case = Case(seed, time=TIME if seed % 4 == 1 else math.inf, outside=outside)
    free = case.rng.sample(case.names, len(case.names))
    case.markov("first", [free.pop() for _ in range(case.rng.randint(2, 3) - len(outside))] + outside)
    if len(free) > 1 and case.rng.random() < 0.6:
        case.markov("second", [free.pop(), free.pop()])
    for name in free:
        case.timed(name)
    case.mark_enablers()
    return case


def assert_static_measures(rows, case, moment):
    """The right rows are there, with each measure that needs no intensities."""
    logic = case.logic
    repairs = [(event, "working") for event in case.names if logic.critical((event, "working")).any()]
    assert sorted((row.event, row.state) for row in rows) == sorted([(e, "failed") for e in case.names] + repairs)
    for row in rows:
        literal = row.event, row.state
        assert row.probability == close(moment.chance(literal), 1e-10), literal
        for name, value in moment.measures(literal).items():
            assert row[name] == close(value, 1e-9, 1e-12), (literal, name)


def assert_shares(rows, case, integrals):
    lambert = case.logic.coherent and not case.groups
    for row in rows:
        for name in "initiator", "enabler", "enabler_lambert":
            share = oracle.over(integrals[name, (row.event, row.state)], integrals["frequency"])
            expected = share if lambert or name != "enabler_lambert" else None
            assert row[name] == close(expected, 1e-7, 1e-13), (row.event, row.state, name)


def assert_analysis(case):
    """All that `analyze` says of a case with intensities."""
    named = case.others and [*case.others, "top"]
    *others, top = faultwise.analyze(case.model(), measures="all", pairs=True, top=named or None).tops
    assert [each.name for each in others] == case.others
    moment, integrals = case.moment(), case.integrals()
    assert (top.method, top.coherent) == ("exact", case.logic.coherent)
    assert top.probability == close(moment.probability, 1e-10)
    assert top.frequency == close(moment.integrands()["frequency"], 1e-10)
    if case.time == math.inf:
        assert (top.mean_probability, top.expected_failures, top.unreliability_bound) == (top.probability, None, None)
    else:
        assert top.mean_probability == close(integrals["probability"] / case.time, 1e-7)
        assert top.expected_failures == close(integrals["frequency"], 1e-7)
        assert top.unreliability_bound == close(min(1, case.moment(0).probability + integrals["all failures"]), 1e-7)
    assert_static_measures(top.importance, case, moment)
    assert_shares(top.importance, case, integrals)
    if total := integrals["frequency"]:
        pairs = {("pair", (p.enabler, p.enabler_state), (p.initiator, p.initiator_state)): p.share for p in top.pairs}
        expected = {key: value / total for key, value in integrals.items() if key[0] == "pair"}
        assert pairs == close(expected, 1e-7)
        for name in case.groups:
            assert top.group_initiators.get(name, 0) == close(integrals["initiator", (name, None)] / total, 1e-7)
        assert sum(row["initiator"] for row in top.importance) + sum(top.group_initiators.values()) == close(1, 1e-10)
