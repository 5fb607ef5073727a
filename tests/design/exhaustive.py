"""Random small studies, and their answers from truth tables and closed forms, with no code of the package."""

import itertools
import math
import random
from typing import NamedTuple

import numpy as np

TIME = 1000.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(60)
TIMES, WEIGHTS = np.r_[TIME, TIME * (_NODES + 1) / 2], np.r_[0, TIME * _WEIGHTS / 2]
QUANTITIES = ("probability", "mean_probability", "frequency", "expected_failures")


def law(data, redundancy=None):
    """q, w and v at `TIMES`, of one unit or of a block of independent ones."""
    if "probability" in data:
        q, w, v = np.full_like(TIMES, data["probability"]), 0 * TIMES, 0 * TIMES
    else:
        rate, mu = data["rate"], 1 / data.get("repair_time", math.inf)
        q = rate / (rate + mu) * -np.expm1(-(rate + mu) * TIMES)
        w, v = rate * (1 - q), mu * q
    if redundancy is None:
        return q, w, v
    n = redundancy["units"]
    k = n - redundancy.get("needed", 1) + 1
    critical = n * math.comb(n - 1, k - 1) * q ** (k - 1) * (1 - q) ** (n - k)
    return sum(math.comb(n, i) * q**i * (1 - q) ** (n - i) for i in range(k, n + 1)), critical * w, critical * v


class Outcome(NamedTuple):
    options: tuple
    cost: float
    within: bool
    values: np.ndarray
    probabilities: np.ndarray

    @property
    def total(self):
        return self.probabilities.sum()


class Study:
    """`sections` is the model. `outcomes` has every design, by its sorted options."""

    def __init__(self, seed, quantities=("probability",), size=5):
        rng = self._rng = random.Random(seed)
        self.events = {f"e{i}": self._data(rated=len(quantities) > 1 or rng.random() < 0.3) for i in range(size)}
        self.states = np.array(list(itertools.product([False, True], repeat=size)))
        self._negations = rng.choice([0, 0.3])
        self.formulas, self.truth = {}, {}
        while len(self.truth) < 3:
            text, truth = self._formula(2)
            if 0 < truth.sum() < len(truth):
                self.formulas[f"top{len(self.truth)}"], self.truth[f"top{len(self.truth)}"] = text, truth
        self.quantities = {top: rng.choice(quantities) for top in self.truth}
        self.options = {f"{e}_{i}": self._option(e) for e in self.events for i in range(rng.choice([0, 1, 2, 2, 3]))}
        self.limits = {name: rng.randint(0, 20) for name in ("cost", "weight") if self.options and rng.random() < 0.4}
        choices = [[None, *(n for n, o in self.options.items() if o["event"] == e)] for e in self.events]
        designs = (tuple(sorted(filter(None, design))) for design in itertools.product(*choices))
        self.outcomes = {design: self._outcome(design) for design in designs}
        aimed_at = rng.choice(list(self.outcomes.values())).values
        self.goals = np.minimum(aimed_at * [rng.uniform(0.9, 1.5) for _ in aimed_at], 1)
        self.sections = {
            "time": TIME,
            "gates": self.formulas,
            "events": self.events,
            "goals": {top: {self.quantities[top]: float(g)} for top, g in zip(self.truth, self.goals, strict=True)},
            "design": {"options": self.options, "limits": self.limits},
        }

    def _data(self, rated):
        rng = self._rng
        if not rated:
            return {"probability": rng.uniform(0.01, 0.6)}
        return {"rate": 10 ** rng.uniform(-4.5, -3)} | rng.choice([{}, {"repair_time": rng.uniform(50, 500)}])

    def _formula(self, depth):
        rng = self._rng
        if not depth or rng.random() < 0.15:
            index = rng.randrange(len(self.events))
            text, truth = f"e{index}", self.states[:, index]
        else:
            texts, truths = zip(*(self._formula(depth - 1) for _ in range(rng.randint(2, 3))), strict=True)
            word = "xor" if rng.random() < self._negations / 3 else rng.choice(["and", "or"])
            text, truth = f"({f' {word} '.join(texts)})", getattr(np, f"logical_{word}").reduce(truths)
        return (f"(not {text})", ~truth) if rng.random() < self._negations else (text, truth)

    def _option(self, event):
        rng = self._rng
        option = {"event": event, "cost": rng.randint(1, 12), "weight": rng.randint(-2, 9)}
        if rng.random() < 0.3:
            return option | {"redundancy": rng.choice([{"units": 2}, {"units": 3, "needed": 2}])}
        key, value = next(iter(self.events[event].items()))
        if rng.random() < 0.3:
            return option | {"set": {key: value * rng.uniform(1.1, 1.6)}, "cost": -rng.randint(1, 6)}
        return option | {"set": {key: value * rng.uniform(0.05, 0.8)}}

    def laws(self, design):
        chosen = {self.options[name]["event"]: self.options[name] for name in design}
        options = [chosen.get(event, {}) for event in self.events]
        data = self.events.values()
        return np.array([law(d | o.get("set", {}), o.get("redundancy")) for d, o in zip(data, options, strict=True)])

    def chances(self, q):
        """Of each state at each time."""
        return np.where(self.states[:, :, None], q, 1 - q).prod(axis=1)

    def flipped(self, index):
        """For each state, the one with that event the other way."""
        return np.arange(len(self.states)) ^ (1 << len(self.events) - 1 - index)

    def _outcome(self, design):
        q, w, v = self.laws(design).transpose(1, 0, 2)
        chances = self.chances(q)
        leaving = chances[:, None] * np.where(self.states[:, :, None], v / q, w / (1 - q))
        values, probabilities = [], []
        for top, truth in self.truth.items():
            p = chances[truth].sum(axis=0)
            f = sum(leaving[~truth & truth[self.flipped(i)], i].sum(axis=0) for i in range(len(q)))
            values.append(self._reduced(top, p, f))
            probabilities.append(p[0])
        used = {key: sum(self.options[name][key] for name in design) for key in ("cost", "weight")}
        within = all(used[key] <= limit for key, limit in self.limits.items())
        return Outcome(design, used["cost"], within, np.array(values), np.array(probabilities))

    def _reduced(self, top, p, f):
        """The goal's quantity, from a probability and a frequency at `TIMES`."""
        found = dict(zip(QUANTITIES, (p[0], p @ WEIGHTS / TIME, f[0], f @ WEIGHTS), strict=True))
        return found.get(self.quantities[top], f @ WEIGHTS / TIME)

    @property
    def weights(self):
        return (
            np.ones(len(self.goals)) if len(set(self.quantities.values())) == 1 else 1 / np.maximum(self.goals, 1e-200)
        )

    def score(self, outcome):
        return outcome.values @ self.weights

    def met(self, outcome):
        return outcome.values <= self.goals

    def allowed(self):
        return [outcome for outcome in self.outcomes.values() if outcome.within]

    def front(self, risk=lambda outcome: outcome.total):
        """Cost and risk of the designs that no other beats, by rising cost."""
        points = []
        for cost, total in sorted((outcome.cost, risk(outcome)) for outcome in self.allowed()):
            if not points or total < points[-1][1] * (1 - 1e-9):
                points.append((cost, total))
        return points

    def criticality(self, design):
        """Global, by event and state."""
        chances = self.chances(self.laws(design)[:, 0])[:, 0]
        found = {}
        for (i, event), state in itertools.product(enumerate(self.events), ("working", "failed")):
            holds = self.states[:, i] == (state == "failed")
            critical = sum(chances[holds & truth & ~truth[self.flipped(i)]].sum() for truth in self.truth.values())
            found[event, state] = critical / self.outcomes[design].total
        return found

    def criticality_by_goals(self, design):
        """The share of the score that needs each state: for a frequency, the failures that it sets off or enables."""
        q, w, v = self.laws(design).transpose(1, 0, 2)
        chances, found = self.chances(q), {}
        arriving = chances[:, None] * np.where(self.states[:, :, None], w / q, v / (1 - q))
        for (i, event), state in itertools.product(enumerate(self.events), ("working", "failed")):
            parts = []
            for top, truth in self.truth.items():
                needed = (self.states[:, i] == (state == "failed")) & truth & ~truth[self.flipped(i)]
                f = sum(arriving[needed & ~truth[self.flipped(j)], j].sum(axis=0) for j in range(len(q)))
                parts.append(self._reduced(top, chances[needed].sum(axis=0), f))
            found[event, state] = parts @ self.weights / self.score(self.outcomes[design])
        return found
