"""Seeded random models with every kind of event and group, as sections that both faultwise and `Mission` read."""

import math
import random
import warnings

from support import cases
from support.missions import Mission

import faultwise

TIME = cases.TIME


class Plant:
    """One top over e0, e1, …. Most have the mission `TIME`, and some of those are tested at the same instants."""

    def __init__(self, seed, time=None):
        rng = self.rng = random.Random(seed)
        self.names = [f"e{i}" for i in range(rng.randint(3, 5))]
        self.time = rng.choice([TIME] * 8 + [math.inf, 0.0]) if time is None else time
        gates, logic = cases.random_tree(rng, self.names, coherent=rng.random() < 0.55)
        self.table, self._together = logic.table, rng.random() < 0.4
        self.events, self.groups, self.common = {}, {}, {}
        free = rng.sample(self.names, len(self.names))
        while len(free) > 2 and rng.random() < 0.55:
            rng.choice([self._common, self._common, self._standby, self._markov, self._exclusive])(
                free.pop(), free.pop()
            )
        self.events |= {name: self.data(rated=name == free[0]) for name in free}
        for name in self.names:
            if rng.random() < 0.12:
                self.events.setdefault(name, {})["enabler"] = True
        self.sections = {
            "gates": gates,
            "events": self.events,
            "dependencies": self.groups,
            "common_cause": self.common,
        }
        self.sections["time"] = "steady" if self.time == math.inf else self.time

    def rate(self):
        return self.rng.uniform(0.1, 1.5) / TIME

    def data(self, rated=False):
        rng, tests = self.rng, ["tested"] * 4 * (self.time < math.inf)
        kind = rng.choice(
            ["repaired", *tests] + ["constant", "steady", "momentary"] * (not rated) + ["lost"] * bool(tests)
        )
        if kind == "tested":
            return self._tested()
        return {
            "constant": {"probability": rng.uniform(0.05, 0.9)},
            "steady": {
                "probability": rng.uniform(0.05, 0.9),
                "frequency": self.rate(),
                "repair_frequency": self.rate(),
            },
            "momentary": {"frequency": self.rate()},
            "lost": {"rate": self.rate()},
            "repaired": {"rate": self.rate(), "repair_rate": self.rate()},
        }[kind]

    def _tested(self):
        rng = self.rng
        first, interval = (
            (40.0, rng.choice([30.0, 50.0])) if self._together else (rng.uniform(5, 60), rng.uniform(35, 70))
        )
        data = {"rate": self.rate(), "test_interval": interval, "first_test": first}
        if rng.random() < 0.6:
            data["repair_rate"] = 5 * self.rate()
        if rng.random() < 0.4:
            data["test_duration"] = 4.0 if self._together else rng.uniform(1, 6)
        elif rng.random() < 0.3:
            data["partial_test"] = {"interval": rng.uniform(20, 29), "coverage": rng.uniform(0.1, 0.5)}
        if rng.random() < 0.2:
            data["test_coverage"] = rng.uniform(0.6, 0.95)
        if "repair_rate" in data and rng.random() < 0.25:
            data["diagnostic_coverage"] = rng.uniform(0.2, 0.9)
        return data

    def _common(self, *members):
        data = self.data()
        self.events |= {name: dict(data) for name in members}
        self.common[f"cause{len(self.common)}"] = {
            "kind": "beta",
            "events": sorted(members),
            "beta": self.rng.uniform(0.05, 0.5),
        }

    def _group(self, **spec):
        self.groups[f"group{len(self.groups)}"] = spec

    def _standby(self, *members):
        self.events |= {name: {"rate": self.rate(), "repair_rate": self.rate()} for name in members}
        self._group(kind="standby", events=list(members), dormancy=self.rng.uniform(0.05, 0.9))

    def _exclusive(self, *members):
        self.events |= {name: {"probability": self.rng.uniform(0.05, 0.45)} for name in members}
        self._group(kind="exclusive", events=list(members))

    def _markov(self, a, b):
        """A ring with some short cuts, so that jumps may change both members."""
        rng, states = self.rng, {}
        for i, failed in enumerate([[], *rng.sample([[a], [b], [a, b]], 3), rng.choice([[], [a]])]):
            onward = [j for j in range(5) if j == (i + 1) % 5 or (j != i and rng.random() < 0.25)]
            states[f"s{i}"] = {"failed": failed, "to": {f"s{j}": self.rate() for j in onward}}
        self._group(kind="markov", states=states)

    def model(self, **sections):
        with warnings.catch_warnings(action="ignore", category=faultwise.FaultwiseWarning):
            return faultwise.build(**{key: each for key, each in (self.sections | sections).items() if each != {}})

    def mission(self, sections=None):
        return Mission(sections or self.sections, self.names)

    def is_momentary(self, event):
        """A shared part is named after its members."""
        data = self.events.get(event.split("[")[-1].split()[0], {})
        return "frequency" in data and "probability" not in data
