"""Random dynamic fault trees, and a plain solver of their rules that shares nothing with the product.

It keeps one chain for the whole tree, with every event, every claim and the order of all failures that matter.
"""

import itertools
import math
import random
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply, spsolve

PRIORITY = ("pand", "por", "pand_exclusive", "por_exclusive")


class Tree(NamedTuple):
    """Gates are (operator, inputs), inputs first and the top last. Events may have `phases`."""

    gates: dict
    events: dict
    dependencies: dict

    @property
    def top(self):
        return list(self.gates)[-1]

    def sections(self, life=None):
        """`life` gives an event's `failure` for its rate and phases."""

        def formula(operator, inputs):
            if operator in ("and", "or", "xor"):
                return f" {operator} ".join(inputs)
            return f"{operator}({'2, ' * (operator == 'atleast')}{', '.join(inputs)})"

        def event(data):
            data = dict(data)
            if (phases := data.pop("phases", 1)) > 1:
                data["failure"] = {"kind": "gamma", "shape": phases, "scale": 1 / data.pop("rate")}
            elif life and data.get("rate") and data.get("dormancy", 0) in (0, 1):
                data["failure"] = life(data.pop("rate"))
            if "failure" in data and "repair_rate" in data:
                data["repair"] = {"kind": "exponential", "rate": data.pop("repair_rate")}
            return data

        return {
            "gates": {name: formula(*gate) for name, gate in self.gates.items()},
            "events": {name: event(data) for name, data in self.events.items()},
            "dependencies": self.dependencies,
            "tops": [self.top],
        }

    def under(self, name):
        return {name}.union(*map(self.under, self.gates[name][1] if name in self.gates else ()))


def random_tree(seed, *, repair=False, restrictions=True):
    rng = random.Random(seed)
    names = [f"e{i}" for i in range(rng.randint(3, 4 if repair else 6))]
    rate = rng.choice([lambda: 1.0, lambda: round(rng.uniform(0.2, 2), 2)])  # equal rates invite symmetry
    tree = Tree({}, {name: {"rate": rate()} for name in names}, {})
    unused, operators = list(names), ["and", "or", "atleast", "spare", "spare", "spare", "pand", *PRIORITY, "xor"]
    for number in range(rng.randint(1, 4)):
        operator = rng.choice(operators)
        pool = [*names, *tree.gates, *unused]
        inputs = list(dict.fromkeys(rng.sample(pool, len(pool))))[
            : 3 if operator == "atleast" else rng.choice([2, 2, 3])
        ]
        tree.gates[f"g{number}"] = operator, inputs
        unused = [each for each in unused if each not in inputs] + [f"g{number}"]
    tops = [each for each in unused if each in tree.gates or rng.random() < 0.5]
    tree.gates["top"] = rng.choice(["and", "or", "or"]), tops
    waiting = set().union(*(tree.under(name) for name, gate in tree.gates.items() if gate[0] == "spare"))
    for name, data in tree.events.items():
        if rng.random() < 0.08:
            tree.events[name] = {"probability": 0.3}
            continue
        if name in waiting:
            data["dormancy"] = rng.choice([0, 0, 0.5, 1])
            data |= {"start_failure": 0.2} if rng.random() < 0.1 else {}
        data |= {"repair_rate": rate()} if repair and rng.random() < 0.7 else {}
        data |= {"phases": 2} if rng.random() < 0.08 else {}
    every = [*names, *list(tree.gates)[:-1]]
    for number in range(rng.choice([0, 1, 1, 2])):
        trigger = rng.choice(every)
        dependents = rng.sample([each for each in names if each != trigger], rng.randint(1, 2))
        chance = {"probability": 0.4} if rng.random() < 0.2 else {}
        tree.dependencies[f"t{number}"] = {"kind": "trigger", "trigger": trigger, "events": dependents, **chance}
    if restrictions and rng.random() < 0.35:
        tree.dependencies["r"] = {"kind": rng.choice(["sequence", "exclusive"]), "events": rng.sample(every, 2)}
    return tree


class State(NamedTuple):
    phases: tuple
    hit: frozenset
    coins: frozenset
    failed: frozenset
    using: tuple
    active: frozenset


class Oracle:
    def __init__(self, tree):
        self.tree, self.names = tree, list(tree.events)
        self.spares = [name for name, gate in tree.gates.items() if gate[0] == "spare"]
        rules = tree.dependencies
        self.links = [(name, each) for name, rule in rules.items() if "trigger" in rule for each in rule["events"]]
        self.states, self.moves, self.start = {}, [], {}
        uncertain = {name: data["probability"] for name, data in (tree.events | rules).items() if "probability" in data}
        for taken in itertools.product((False, True), repeat=len(uncertain)):
            chance = math.prod(p if true else 1 - p for true, p in zip(taken, uncertain.values(), strict=True))
            true = frozenset(itertools.compress(uncertain, taken))
            blank = State((0,) * len(self.names), frozenset(), true, frozenset(), (0,) * len(self.spares), frozenset())
            blank = blank._replace(active=self._active(blank))
            first = self._step(blank, phases=tuple(int(name in true) for name in self.names))
            for state, share in self._settled(blank, first):
                self.start[state] = self.start.get(state, 0) + chance * share
        pending = list(self.start)
        self.states = {state: number for number, state in enumerate(pending)}
        for state in pending:
            for target, rate in self._moves(state):
                if target not in self.states:
                    self.states[target] = len(pending)
                    pending.append(target)
                self.moves.append((self.states[state], self.states[target], rate))

    def _last(self, name):
        return self.tree.events[name].get("phases", 1)

    def _step(self, old, **changes):
        """None if it breaks a sequence or an exclusion."""
        new = old._replace(**changes)
        failed = {name for name, phase in zip(self.names, new.phases, strict=True) if phase == self._last(name)}
        failed |= {name for _, name in new.hit}
        using, orders = dict(zip(self.spares, old.using, strict=True)), set()
        for name, (operator, inputs) in self.tree.gates.items():
            now, strict = [each in failed for each in inputs], operator.endswith("exclusive")
            rose = [each in failed - old.failed for each in inputs]
            if operator == "spare":
                if using[name] is None or now[using[name]]:
                    busy = {self.tree.gates[gate][1][unit] for gate, unit in using.items() if unit is not None}
                    using[name] = next((i for i, each in enumerate(inputs) if not now[i] and each not in busy), None)
                holds = using[name] is None
            elif operator.startswith("pand"):
                for i in range(len(inputs) - 1):
                    is_new = rose[i + 1] and not (strict and rose[i])
                    orders |= {(name, i)} if now[i] and now[i + 1] and (is_new or (name, i) in old.failed) else set()
                holds = all((name, i) in orders for i in range(len(inputs) - 1))
            elif operator.startswith("por"):
                others = old.failed | failed if strict else old.failed
                holds = now[0] and (name in old.failed or (rose[0] and others.isdisjoint(inputs[1:])))
            else:
                holds = {"and": all(now), "or": any(now), "atleast": sum(now) >= 2, "xor": sum(now) % 2}[operator]
            failed |= {name} if holds else set()
        for rule in self.tree.dependencies.values():
            if rule["kind"] == "exclusive" and len(failed.intersection(rule["events"])) > 1:
                return None
            pairs = itertools.pairwise(rule["events"] if rule["kind"] == "sequence" else ())
            if any(later in failed - old.failed and earlier not in failed for earlier, later in pairs):
                return None
        new = new._replace(failed=frozenset(failed | orders), using=tuple(using.values()))
        return new._replace(active=self._active(new))

    def _can_end(self, name, seen=()):
        if name in seen:
            return False
        operator, inputs = self.tree.gates.get(name, ("", []))
        triggers = [self.tree.dependencies[rule]["trigger"] for rule, each in self.links if each == name]
        own = operator == "xor" or "repair_rate" in self.tree.events.get(name, ())
        return own or any(self._can_end(each, (*seen, name)) for each in (*inputs, *triggers))

    def _active(self, state):
        """What is woken stays so, unless it is in a spare that can be repaired."""
        gates = self.tree.gates
        if not hasattr(self, "_waits"):
            units = [each for gate in self.spares for each in gates[gate][1]]
            self._waits = set().union(*map(self.tree.under, units))
            self._always = [self.tree.top]
            for name in self._always:
                self._always += gates[name][1] if name in gates and name not in self.spares else []
            self._loose = set()
            for name in reversed(gates):
                for each in set(gates[name][1]) - {*self._always}:
                    if name in self._loose or (name in self.spares and self._can_end(each)):
                        self._loose.add(each)
        active = {*self._always, *({*self.names} - self._waits), *(state.active - self._loose)}
        for name in reversed(gates):
            if name in active and name in self.spares:
                unit = state.using[self.spares.index(name)]
                active |= set() if unit is None else {gates[name][1][unit]}
            elif name in active:
                active.update(gates[name][1])
        return frozenset(active)

    def _with_phase(self, state, name, phase):
        return tuple(phase if each == name else old for each, old in zip(self.names, state.phases, strict=True))

    def _settled(self, old, state, called=()):
        """The states in which the steps that take no time end, with their chances."""
        events = self.tree.events
        repaired = {name for name, was, now in zip(self.names, old.phases, state.phases, strict=True) if now < was}
        called = [*(name for name in self.names if name in state.active - old.active - repaired), *called]
        if called := [name for name in called if "start_failure" in events[name]]:
            name, *rest = called
            phases = self._with_phase(state, name, self._last(name))
            chance = events[name]["start_failure"] if (dead := self._step(state, phases=phases)) else 0
            if dead:
                yield from ((end, chance * share) for end, share in self._settled(state, dead, rest))
            yield from ((end, (1 - chance) * share) for end, share in self._settled(state, state, rest))
            return
        for link in self.links:
            rule = self.tree.dependencies[link[0]]
            due = rule["trigger"] in state.failed and ("probability" not in rule or link[0] in state.coins)
            if due != (link in state.hit) and (after := self._step(state, hit=state.hit ^ {link})):
                yield from self._settled(state, after)
                return
        yield state, 1.0

    def _moves(self, state):
        for name, phase in zip(self.names, state.phases, strict=True):
            data, last = self.tree.events[name], self._last(name)
            factor = 1 if name in state.active else data.get("dormancy", 0)
            rate = data.get("repair_rate") if phase == last else data.get("rate", 0) * factor
            if rate and (
                after := self._step(state, phases=self._with_phase(state, name, 0 if phase == last else last))
            ):
                if phase < last - 1:
                    after = state._replace(phases=self._with_phase(state, name, phase + 1))
                yield from ((end, rate * share) for end, share in self._settled(state, after))

    def holds(self, name):
        return np.array([name in state.failed for state in self.states])

    def own(self, event):
        return np.array([state.phases[self.names.index(event)] == self._last(event) for state in self.states])

    def _generator(self, *, stopped):
        size, (sources, targets, rates) = len(self.states), np.array(self.moves).reshape(-1, 3).T
        sources = sources.astype(int)
        rates = rates * ~self.holds(self.tree.top)[sources] if stopped else rates
        matrix = sparse.csr_array((rates, (targets.astype(int), sources)), shape=(size, size))
        return matrix - sparse.diags_array(np.bincount(sources, rates, size).astype(float))

    @property
    def initial(self):
        return np.array([self.start.get(state, 0.0) for state in self.states])

    def at(self, time, *, stopped=False):
        return expm_multiply(self._generator(stopped=stopped) * time, self.initial)

    def frequency(self, time):
        chances, top = self.at(time), self.holds(self.tree.top)
        return sum(chances[a] * rate for a, b, rate in self.moves if top[b] and not top[a])

    def mttf(self):
        top, generator = self.holds(self.tree.top), self._generator(stopped=True)
        links, reached, leads = abs(generator) > 0, self.initial > 0, top
        for _ in range(min(len(top), 200)):
            reached, leads = reached | (links @ reached), leads | (links.T @ leads)
        if (reached & ~leads).any():
            return math.inf
        up = np.flatnonzero(reached & ~top)
        return float(spsolve(sparse.csc_array(-generator[up][:, up]), self.initial[up]).sum()) if len(up) else 0.0
