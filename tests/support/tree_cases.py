"""Seeded random models with event trees, as the sections that `build` and the enumeration both take."""

import random
import warnings

import faultwise

TIME = 100.0
ENDS = ["harm", "loss", "safe"]


def _rate(rng):
    return rng.uniform(0.1, 1.5) / TIME


def _formula(rng, names, negation, most=3):
    words = [
        "not " * (rng.random() < negation) + name for name in rng.sample(names, rng.randint(1, min(most, len(names))))
    ]
    kind = rng.choice(["and", "or", "or"] + ["atleast"] * (len(words) > 2))
    return f"atleast(2, {', '.join(words)})" if kind == "atleast" else f" {kind} ".join(words)


def _event(rng, time):
    chance, rate = rng.uniform(0.05, 0.9), rng.choice([_rate(rng), _rate(rng), "wear"])
    kinds = [{"probability": chance}, {"probability": "chance"}]
    if time:
        kinds += [{"rate": rate, "repair_rate": _rate(rng)}] * 3 + [{"frequency": rate}]
        kinds += [{"probability": chance, "frequency": rate, "repair_frequency": _rate(rng)}]
    if time == TIME:
        tested = {"rate": rate, "test_interval": rng.uniform(45, 70), "first_test": rng.uniform(20, 60)}
        kinds += [{"rate": rate}, tested, tested | {"test_coverage": 0.7}]
    data = dict(rng.choice(kinds))
    return data | {"enabler": True} if time and "frequency" not in data and rng.random() < 0.15 else data


def _chain(rng, members):
    """Irreducible, and a jump may change several members."""
    size = rng.randint(4, 5)
    failed = [[], members[:1], members, *(rng.sample(members, rng.randint(1, 2)) for _ in range(size - 3))]
    ways = [[j for j in range(size) if j == (i + 1) % size or (i != j and rng.random() < 0.4)] for i in range(size)]
    states = {f"s{i}": {"failed": failed[i], "to": {f"s{j}": _rate(rng) for j in ways[i]}} for i in range(size)}
    return {"kind": "markov", "states": states}


class _Grower:
    def __init__(self, seed, time):
        self.rng = rng = random.Random(seed)
        self.time, names = time, [f"e{i}" for i in range(rng.randint(4, 6))]
        self.events = {name: _event(rng, time) for name in names}
        self.sections = {"parameters": {"chance": 0.3, "wear": 0.007, "often": 0.02}, "events": self.events}
        self.sections |= {"time": time} if time else {}
        self.free = rng.sample(names, len(names))
        if time and rng.random() < 0.5:
            members = sorted(self.free.pop() for _ in range(min(rng.randint(2, 3), len(names) - 2)))
            self.sections["dependencies"] = {"chain": _chain(rng, members)}
            for name in members:
                del self.events[name]
        if rng.random() < 0.4 and len(self.free) > 3:
            members = sorted(self.free.pop() for _ in range(2))
            data = rng.choice([{"probability": "chance"}] + [{"rate": "wear", "repair_rate": 0.01}] * 2 * bool(time))
            self.events |= {name: dict(data) for name in members}
            self.sections["common_cause"] = {"both": {"kind": "beta", "events": members, "beta": 0.2}}
        self.events["switch"], self.negation = rng.random() < 0.5, rng.choice([0, 0.3])
        self.basic, self.gates = names, {}
        for i in range(rng.randint(2, 4)):
            self.gates[f"g{i}"] = _formula(rng, [*names, *self.gates, "switch"], self.negation)
        self.names, self.sections["gates"] = [*names, *self.gates], self.gates

    def settings(self, chance):
        rng, found = self.rng, {}
        while rng.random() < chance:
            event = rng.choice(self.free[1:])
            key = next(iter(self.events[event]))
            new = rng.choice(
                [
                    {"switch": rng.random() < 0.5},
                    {rng.choice([name for name in self.names if name not in self.free[1:]]): rng.random() < 0.5},
                    rng.choice([{"chance": rng.uniform(0.1, 0.9)}, {"wear": _rate(rng)}, {"often": _rate(rng)}]),
                    {f"{event}.{key}": rng.uniform(0.1, 0.9) if key == "probability" else _rate(rng)},
                ]
            )
            found |= {name: value for name, value in new.items() if not any(k[:2] == name[:2] for k in found)}
        return {"set": found} if found else {}

    def tree(self, ends):
        rng = self.rng
        if rng.random() < 0.5:
            barriers, (*first, last) = rng.sample(self.names, rng.randint(1, 3)), rng.sample(ends, 3)
            outcomes = {end: _formula(rng, barriers, self.negation) for end in first} | {last: True}
            return {"barriers": barriers, "outcomes": outcomes} | self.settings(0.4)
        sequences = {
            f"s{i}": {"when": _formula(rng, self.names, 0.4), "end": rng.choice(ends)}
            | rng.choice([{}, {}, {"factor": rng.uniform(0.1, 1)}, {"factor": "1 - chance"}])
            | self.settings(0.3)
            for i in range(rng.randint(1, 3))
        }
        return {"sequences": sequences} | self.settings(0.4)

    def start(self, initiators):
        rng = self.rng
        if rng.random() < initiators:
            return {"initiator": rng.choice([*self.names, *self.gates])}
        return {"frequency": rng.choice([_rate(rng), "often", "often * chance"])}


def random_sections(seed, initiators=0.4):
    """Two trees that may transfer to a third, which may transfer to a fourth. The seed also picks the kind of time."""
    time = [TIME, "steady", TIME, None][seed % 4]
    grower = _Grower(seed, time)
    trees = {name: grower.tree([*ENDS, "later"]) | grower.start(initiators * bool(time)) for name in ("one", "two")}
    trees |= {"later": grower.tree([*ENDS, "last"]), "last": grower.tree(ENDS)}
    return grower.sections | {
        "event_trees": trees,
        "end_states": {"harm": {"consequence": 10}, "loss": {"consequence": 2}},
    }


def built(sections):
    with warnings.catch_warnings(action="ignore", category=faultwise.FaultwiseWarning):
        return faultwise.build(**sections)
