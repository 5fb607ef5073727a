"""Event trees by brute force over all joint states, from the sections of a model. Nothing here imports faultwise.

Formulas and values are written so that Python parses them too.
"""

import ast
import itertools
import math
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from support import oracle

QUANTITIES = "frequency", "mean_frequency", "expected_failures"


@cache
def _parsed(formula):
    return ast.parse(str(formula), mode="eval").body


def truth(formula, column):
    """`column` gives the truth values of a name."""
    match _parsed(formula) if isinstance(formula, str | bool) else formula:
        case ast.Constant(value):
            return np.bool_(value)
        case ast.Name(name):
            return column(name)
        case ast.UnaryOp(_, operand):
            return ~truth(operand, column)
        case ast.BoolOp(operator, inputs):
            count = sum(truth(each, column).astype(int) for each in inputs)
            return count == len(inputs) if isinstance(operator, ast.And) else count > 0
        case ast.Call(_, [least, *inputs]):
            return sum(truth(each, column).astype(int) for each in inputs) >= least.value


class Path(NamedTuple):
    name: str
    tree: str
    end: str
    when: tuple = ()
    factors: tuple = ()
    settings: tuple = ()


def asked_in_order(barriers, outcomes, answers=()):
    """The sequences of the first form. A barrier is skipped if it changes the end for no answers to the later ones."""
    if not barriers:
        yield answers, ends_of([], outcomes, answers)[0]
        return
    name, *rest = barriers
    if ends_of(rest, outcomes, (*answers, (name, False))) == ends_of(rest, outcomes, (*answers, (name, True))):
        yield from asked_in_order(rest, outcomes, answers)
        return
    for state in False, True:
        yield from asked_in_order(rest, outcomes, (*answers, (name, state)))


def ends_of(barriers, outcomes, answers):
    found = []
    for states in itertools.product([False, True], repeat=len(barriers)):
        known = dict(answers) | dict(zip(barriers, states, strict=True))
        holding = (end for end, when in outcomes.items() if truth(when, lambda n, k=known: np.bool_(k.get(n))))
        found.append(next(holding))
    return found


def sequences_in(tree):
    if "sequences" in tree:
        return tree["sequences"]
    return {
        str(number): {"when": " and ".join("not " * (not state) + name for name, state in answers) or True, "end": end}
        for number, (answers, end) in enumerate(asked_in_order(tree["barriers"], tree["outcomes"]), 1)
    }


def _followed(trees, path):
    if path.end not in trees:
        yield path
        return
    tree = trees[path.end]
    stem = f"{path.name}.{path.end}".lstrip(".")
    for name, each in sequences_in(tree).items():
        settings = (*path.settings, *tree.get("set", {}).items(), *each.get("set", {}).items())
        when, factors = (*path.when, each.get("when", True)), (*path.factors, each.get("factor", 1))
        yield from _followed(trees, Path(f"{stem}.{name}", path.tree, each["end"], when, factors, settings))


class Part(NamedTuple):
    """`at` gives, for some times, the chance of each joint state and the flux between any two. `tests` repair it."""

    events: tuple
    at: object
    tests: tuple = ()


def _chain(events, masks, rates):
    chain = oracle.Chain("", events, masks, np.array(rates, dtype=float))
    moment = cache(chain.at)
    return Part(events, lambda times: [np.array([getattr(moment(t), k) for t in times]) for k in ("chances", "flux")])


@cache
def _single(name, data, horizon):
    data = dict(data)
    rate, interval, found = data.get("rate"), data.get("test_interval"), data.get("test_coverage", 1)
    if rate is not None and not interval:
        return _chain((name,), [0, 1], [[0, rate], [data.get("repair_rate", 0), 0]])

    def at(times):
        flux = np.zeros((len(times), 2, 2))
        if interval:
            since = np.where(times < data["first_test"], times, (times - data["first_test"]) % interval)
            failed = -np.expm1(-rate * (found * since + (1 - found) * times))
            flux[:, 0, 1] = rate * (1 - failed)
        else:
            failed = np.full(len(times), float(data.get("probability", 0)))
            flux[:, 0, 1] = data.get("frequency", 0)
            flux[:, 1, 0] = data.get("repair_frequency", data.get("frequency", 0))
        return np.c_[1 - failed, failed], flux

    return Part((name,), at, tuple(np.arange(data["first_test"], horizon, interval)) if interval else ())


class World:
    """The model after some settings, with a column of truth values for each name."""

    def __init__(self, sections, settings):
        self.sections, self.forced, self.parameters = sections, {}, dict(sections.get("parameters", {}))
        self.events = dict(sections["events"])
        for name, value in settings:
            if isinstance(value, bool):
                self.forced[name] = value
            elif name in self.parameters:
                self.parameters[name] = value
            else:
                event, key = name.split(".")
                self.events[event] = self.events[event] | {key: value}
        self.shared, self.parts = {}, []
        scale = {}
        for name, group in sections.get("common_cause", {}).items():
            shared, beta = f"{name}[{' '.join(group['events'])}]", self.value(group["beta"])
            self.events[shared] = self.events[group["events"][0]]
            self.shared |= dict.fromkeys(group["events"], shared)
            scale |= dict.fromkeys(group["events"], 1 - beta) | {shared: beta}
        for group in sections.get("dependencies", {}).values():
            states = group["states"]
            members = tuple(sorted({event for state in states.values() for event in state["failed"]}))
            masks = [sum(1 << members.index(event) for event in state["failed"]) for state in states.values()]
            rates = [[self.value(state["to"].get(other, 0)) for other in states] for state in states.values()]
            self.parts.append(_chain(members, masks, rates))
        grouped = {event for part in self.parts for event in part.events}
        for name, data in self.events.items():
            if isinstance(data, bool):
                self.forced.setdefault(name, data)
            elif name not in grouped:
                numbers = {key: self.value(value) for key, value in data.items() if key != "enabler"}
                numbers |= {key: numbers[key] * scale.get(name, 1) for key in numbers.keys() & {"probability", "rate"}}
                self.parts.append(_single(name, tuple(numbers.items()), sections.get("time")))
        self.basic = [event for part in self.parts for event in part.events]
        self.all = np.arange(2 ** len(self.basic))
        self.shifts = [self.basic.index(part.events[0]) for part in self.parts]
        self._known = {}

    def value(self, text, time=None):
        if not isinstance(text, str):
            return text
        names = {name: self.value(each) for name, each in self.parameters.items() if name in text}
        return eval(text, {"exp": math.exp, "mission_time": lambda: time}, names)

    def bit(self, event):
        return 1 << self.basic.index(event)

    def column(self, name):
        if name in self.forced:
            return np.bool_(self.forced[name])
        if name in self.sections["gates"]:
            return truth(self.sections["gates"][name], self.column)
        return self.all & (self.bit(name) | self.bit(self.shared.get(name, name))) != 0

    def table(self, *formulas):
        return np.all([self.all >= 0, *(truth(each, self.column) & (self.all >= 0) for each in formulas)], axis=0)

    def under(self, *formulas):
        """The basic events that the formulas reach."""
        found = set()
        for name in (node.id for each in formulas for node in ast.walk(_parsed(each)) if isinstance(node, ast.Name)):
            if name in self.sections["gates"] and name not in self.forced:
                found |= self.under(self.sections["gates"][name])
            elif name in self.basic and name not in self.forced:
                found |= {name, self.shared.get(name, name)}
        return found

    def at(self, times):
        """For each part: its own state in each joint state, the chance of that, of all the others', and its flux."""
        if (key := times.tobytes()) not in self._known:
            own = [self.all >> s & 2 ** len(part.events) - 1 for part, s in zip(self.parts, self.shifts, strict=True)]
            found = [part.at(times) for part in self.parts]
            factors = np.array([chances[:, each] for (chances, _), each in zip(found, own, strict=True)])
            others = [np.delete(factors, i, axis=0).prod(axis=0) for i in range(len(own))]
            self._known[key] = list(zip(own, factors, others, [flux for _, flux in found], strict=True))
        return self._known[key]

    def probability(self, table, times, given=None):
        """An independent event is forced, and a member of a group is conditioned on."""
        index = next(i for i, part in enumerate(self.parts) if not given or given[0] in part.events)
        _, own, others, _ = self.at(times)[index]
        if not given:
            return (own * others) @ table
        holds = (self.all & self.bit(given[0]) != 0) == given[1]
        chances = (others if len(self.parts[index].events) == 1 else own * others) * holds
        with np.errstate(invalid="ignore"):
            return chances @ table / chances.sum(axis=1)

    def held(self, table, event, state):
        return table[self.all | self.bit(event) if state else self.all & ~self.bit(event)]

    def flow(self, before, after, times, starters=None, test=False):
        """Σ flux(s → s′) P(before[s] ∧ after[s′]). With `test`, what the repairs at that instant add."""
        total = np.zeros(len(times))
        for part, shift, (own, _, others, flux) in zip(self.parts, self.shifts, self.at(times), strict=True):
            if test:
                flux = np.zeros_like(flux)
                if times[0] in part.tests:
                    flux[:, 1, 0] = part.at(times - 1e-12)[0][:, 1] - part.at(times + 1e-12)[0][:, 1]
            for start, end in zip(*np.nonzero(flux.any(axis=0)), strict=True):
                changed = [event for bit, event in enumerate(part.events) if (start ^ end) >> bit & 1]
                if any(self.starts(event, starters) for event in changed):
                    jumps = (own == start) & before & after[self.all ^ (start ^ end) << shift]
                    total += flux[:, start, end] * (others @ jumps)
        return total

    def starts(self, event, starters):
        return not self.events.get(event, {}).get("enabler") and (starters is None or event in starters)


class Enumeration:
    def __init__(self, sections, time=None, before=()):
        """The settings `before` are made first, so that the trees' win."""
        self.sections, self.trees, self._before = sections, sections["event_trees"], before
        time = sections.get("time", 0.0) if time is None else time
        self.time, self._worlds = math.inf if time == "steady" else time, {}

    @cached_property
    def paths(self):
        roots = [name for name, tree in self.trees.items() if tree.keys() & {"frequency", "initiator"}]
        return [path for name in roots for path in _followed(self.trees, Path("", name, name))]

    def paths_to(self, name):
        return [path for path in self.paths if name in (path.name, path.tree, path.end)]

    def start(self, tree):
        return Path(tree, tree, tree, settings=tuple(self.trees[tree].get("set", {}).items()))

    def world(self, path):
        if (key := repr(path.settings)) not in self._worlds:
            self._worlds[key] = World(self.sections, (*self._before, *path.settings))
        return self._worlds[key]

    def initiator(self, path):
        return self.trees[path.tree].get("initiator")

    def under(self, path):
        return self.world(path).under(*path.when, self.initiator(path) or True)

    def weight(self, path):
        start = self.world(self.start(path.tree)).value(self.trees[path.tree].get("frequency", 1))
        return start * math.prod(self.world(path).value(each, self.time) for each in path.factors)

    def _over_time(self, world, quantity, rate, at_test=None):
        if quantity == "frequency" or self.time in (0, math.inf):
            return math.nan if quantity == "expected_failures" else rate(np.array([self.time]))[0]
        tests = sorted({time for part in world.parts for time in part.tests})
        ends, (nodes, weights) = np.array([0, *tests, self.time]), _gauss()
        halves = np.diff(ends)[:, None] / 2
        total = rate((ends[:-1, None] + halves * (nodes + 1)).ravel()) @ (halves * weights).ravel()
        total += sum(at_test(np.array([time]))[0] for time in tests) if at_test else 0
        return total / self.time if quantity == "mean_frequency" else total

    def _occurrences(self, world, quantity, *logic, starters=None):
        return self._over_time(
            world, quantity, lambda t: world.flow(*logic, t, starters), lambda t: world.flow(*logic, t, starters, True)
        )

    def of_path(self, path, quantity="frequency", given=None):
        """`given` is an event and its state."""
        world = self.world(path)
        table = world.table(*path.when)
        if not self.initiator(path):
            return self.weight(path) * self._over_time(world, quantity, lambda t: world.probability(table, t, given))
        starts = world.table(self.initiator(path))
        if given:
            starts, table = world.held(starts, *given), world.held(table, *given)
        return self.weight(path) * self._occurrences(world, quantity, ~starts, starts & table)

    def value(self, name, quantity="frequency", given=None):
        return sum(self.of_path(path, quantity, given) for path in self.paths_to(name))

    def cut_sets(self, path, quantity):
        """Each minimal set of failed events, with its value before the weight."""
        world, initiator = self.world(path), self.initiator(path)
        causes = np.flatnonzero(world.table(*path.when, initiator or True))
        for state in (state for state in causes if np.count_nonzero(causes & ~state == 0) == 1):
            holds = world.all & state == state
            if initiator:
                value = self._occurrences(world, quantity, ~holds, holds, starters=world.under(initiator))
            else:
                value = self._over_time(world, quantity, lambda t, holds=holds: world.probability(holds, t))
            yield tuple(sorted(event for event in world.basic if state & world.bit(event))), value


@cache
def _gauss():
    return np.polynomial.legendre.leggauss(14)
