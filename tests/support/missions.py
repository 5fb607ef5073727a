"""Every quantity of a whole mission by enumeration, from a model's own sections. Nothing here imports faultwise.

A quantity is linear in the mean chance of each joint state, or in the expected jumps between any two. So one pass over
the mission gives it for any function of the events: a top, a top with a state held, or a cut set.
"""

import math
from functools import cached_property, reduce

import numpy as np
from scipy.linalg import expm
from support import oracle

QUANTITIES = "probability", "mean_probability", "frequency", "expected_failures", "mean_frequency"
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


class Fixed:
    """The same chances and flux at all times."""

    instants = ()

    def __init__(self, part):
        self.name, self.events, self._part = part.name, part.events, part

    def at(self, time):
        return self._part


class Phased:
    """A chain whose `rates(t)` change, and whose states are moved by `remap(t)`, only at some `instants`."""

    def __init__(self, name, events, masks, rates, remap=None, instants=()):
        self.name, self.events, self.masks, self.rates, self.remap = name, events, np.array(masks), rates, remap
        self.instants, self._after = sorted(set(instants)), {}

    def _vector(self, time):
        """Just before `time`."""
        last = max((each for each in self.instants if each < time), default=None)
        if last is not None and last not in self._after:
            self._after[last] = self._vector(last) @ self.remap(last)
        start, rates = last or 0.0, self.rates(((last or 0.0) + time) / 2)
        generator = rates - np.diag(rates.sum(axis=1))
        if time == math.inf:
            generator[:, -1] = 1
            return np.linalg.inv(generator)[-1]
        return self._after.get(last, np.eye(len(rates))[0]) @ expm(generator * (time - start))

    def _lumped(self, chances, flows):
        lump = np.eye(2 ** len(self.events))[self.masks]
        flux = lump.T @ flows @ lump
        np.fill_diagonal(flux, 0)
        return oracle.Part(self.name, self.events, chances @ lump, flux)

    def at(self, time):
        vector = self._vector(time)
        return self._lumped(vector, vector[:, None] * self.rates(time * (1 - 1e-13)))

    def step(self, time):
        """The chances just after an instant, and what moves at it."""
        flows = self._vector(time)[:, None] * self.remap(time)
        return self._lumped(flows.sum(axis=0), flows)


def revealed(name, rate, repair_rate):
    return Phased(name, (name,), [0, 1], lambda _: np.array([[0, rate], [repair_rate, 0.0]]), lambda _: np.eye(2))


def hidden(name, rate, repair_rate, starts, duration=0.0, outage=True):
    """The states are working, hidden, in repair, and good under test. A `repair_rate` of None repairs at once."""
    ends = [start + duration for start in starts]

    def rates(time):
        testing, found = any(a < time < b for a, b in zip(starts, ends, strict=True)), np.zeros((4, 4))
        found[0, 1], found[2, 3 if testing else 0] = rate, repair_rate or 0
        return found

    def remap(time):
        begin, finish = np.eye(4)[[3, 1, 2, 3]], np.eye(4)[[0, 0 if repair_rate is None else 2, 2, 0]]
        return (begin if time in starts else np.eye(4)) @ (finish if time in ends else np.eye(4))

    return Phased(name, (name,), [0, 1, 1, int(outage)], rates, remap, [*starts, *ends])


def either(a, b):
    """Has failed when one of two independent modes has."""
    ones = np.eye(len(a.masks)), np.eye(len(b.masks))
    return Phased(
        a.name,
        a.events,
        np.bitwise_or.outer(a.masks, b.masks).ravel(),
        lambda time: np.kron(a.rates(time), ones[1]) + np.kron(ones[0], b.rates(time)),
        lambda time: np.kron(a.remap(time), b.remap(time)),
        [*a.instants, *b.instants],
    )


def unit(name, data, time, share=1.0, outage=True):
    """An independent event, or the `share` of it that one cause has."""
    if "rate" not in data:
        q, w = data.get("probability", 0.0), data.get("frequency", 0.0)
        return Fixed(oracle.constant(name, share * q, share * w, share * data.get("repair_frequency", w)))
    rate, repair = share * data["rate"], data.get("repair_rate")
    if "test_interval" not in data:
        return revealed(name, rate, repair or 0.0)

    def tests(first, interval):
        return [first + k * interval for k in range(int(time / interval) + 2)]

    full, partial = tests(data["first_test"], data["test_interval"]), data.get("partial_test", {"coverage": 0})
    detected, covered = data.get("diagnostic_coverage", 0), data.get("test_coverage", 1)
    unseen, duration = rate * (1 - detected), data.get("test_duration", 0.0)
    modes = [hidden(name, unseen * (covered - partial["coverage"]), repair, full, duration, outage)]
    if partial["coverage"]:
        starts = full + tests(partial["interval"], partial["interval"])
        modes.append(hidden(name, unseen * partial["coverage"], repair, starts))
    modes += [revealed(name, unseen * (1 - covered), 0.0)] * (covered < 1)
    modes += [revealed(name, rate * detected, repair)] * (detected > 0)
    return reduce(either, modes)


def group(name, spec, events):
    if spec["kind"] == "exclusive":
        members, chances = tuple(spec["events"]), np.zeros(2 ** len(spec["events"]))
        chances[1 << np.arange(len(members))] = [events[each]["probability"] for each in members]
        chances[0] = 1 - chances.sum()
        return Fixed(oracle.Part(name, members, chances, np.zeros((len(chances),) * 2)))
    if spec["kind"] == "standby":  # of two: the first runs, the second runs, the first is down, the second is, both are
        members, idle = tuple(spec["events"]), spec["dormancy"]
        (a, b), (c, d) = ([events[each][key] for each in members] for key in ("rate", "repair_rate"))
        rates = [[0, 0, a, idle * b, 0], [0, 0, idle * a, b, 0], [0, c, 0, 0, b], [d, 0, 0, 0, a], [0, 0, d, c, 0]]
        return Phased(name, members, [0, 0, 1, 2, 3], lambda _: np.array(rates))
    states = spec["states"]
    members = tuple(sorted({event for state in states.values() for event in state["failed"]}))
    masks = [sum(1 << members.index(event) for event in state["failed"]) for state in states.values()]
    return Phased(
        name, members, masks, lambda _: np.array([[a["to"].get(b, 0) for b in states] for a in states.values()])
    )


class Mission:
    """`sections` has plain numbers. Truth tables are over the `declared` events, and `logic` adds the shared parts."""

    def __init__(self, sections, declared):
        events, self.time = sections["events"], math.inf if sections["time"] == "steady" else sections["time"]
        self.parts = [group(name, spec, events) for name, spec in sections.get("dependencies", {}).items()]
        self.enablers = {name for name, data in events.items() if data.get("enabler")}
        self.declared, self.shared = list(declared), {}
        for name, spec in sections.get("common_cause", {}).items():
            members, part = spec["events"], f"{name}[{' '.join(spec['events'])}]"
            self.shared[part] = members
            self.parts += [unit(each, events[each], self.time, 1 - spec["beta"]) for each in members]
            self.parts.append(unit(part, events[members[0]], self.time, spec["beta"], outage=False))
            self.enablers |= {part} if self.enablers.issuperset(members) else set()
        grouped = {event for part in self.parts for event in part.events}
        self.parts += [unit(name, events[name], self.time) for name in declared if name not in grouped]
        self.events = [*declared, *self.shared]
        self._states = np.arange(2 ** len(self.events))
        self._own = [
            sum((self._states >> self.events.index(event) & 1) << bit for bit, event in enumerate(part.events))
            for part in self.parts
        ]

    def logic(self, table):
        seen = self._states % 2 ** len(self.declared)
        for bit, members in enumerate(self.shared.values(), len(self.declared)):
            seen = seen | (self._states >> bit & 1) * sum(1 << self.declared.index(each) for each in members)
        return oracle.Logic(self.events, table[seen])

    def _rows(self, quantity):
        """Weights, and the parts at their times."""
        if quantity in ("probability", "frequency") or self.time in (0, math.inf):
            return np.ones(1), [[part.at(self.time) for part in self.parts]]
        return self._nodes

    @cached_property
    def _instants(self):
        return sorted({each for part in self.parts for each in part.instants if each < self.time})

    @cached_property
    def _nodes(self):
        edges = np.unique([0, *self._instants, self.time])
        times = (edges[:-1, None] + np.diff(edges)[:, None] * (_NODES + 1) / 2).ravel()
        weights = np.outer(np.diff(edges), _WEIGHTS).ravel() / 2 / self.time
        return weights, [[part.at(time) for part in self.parts] for time in times]

    def _factors(self, rows):
        """Shape (parts, rows, states)."""
        return np.array([[each.chances[own] for each in column] for column, own in zip(zip(*rows), self._own)])  # noqa: B905

    def _flows(self, weights, rows):
        """From each state to each other, but for the jumps of enablers alone."""
        factors, flows = self._factors(rows), np.zeros((len(self._states),) * 2)
        for index, (part, own) in enumerate(zip(self.parts, self._own, strict=True)):
            rest = self._states & ~sum(1 << self.events.index(event) for event in part.events)
            starters = sum(1 << self.events.index(event) for event in part.events if event not in self.enablers)
            a, b = np.nonzero((rest[:, None] == rest) & ((self._states[:, None] ^ self._states) & starters != 0))
            flux = np.array([row[index].flux for row in rows])[:, own[a], own[b]]
            flows[a, b] += weights @ (np.delete(factors, index, axis=0).prod(axis=0)[:, a] * flux)
        return flows

    @cached_property
    def _steps(self):
        """For each instant, the parts that jump at it."""
        steps = (
            {i: part.step(at) for i, part in enumerate(self.parts) if at in part.instants} for at in self._instants
        )
        return [{i: step for i, step in each.items() if step.flux.any()} for each in steps]

    @property
    def simultaneous(self):
        return any(len(each) > 1 for each in self._steps)

    def _impulses(self, order):
        """Parts that jump at one instant take turns, in the `order` of their places."""
        rows = []
        for time, steps in zip(self._instants, self._steps, strict=True):
            now = [(each := part.at(time))._replace(flux=0 * each.flux) for part in self.parts] if steps else []
            for i in sorted(steps)[::order]:
                rows.append([*now[:i], now[i]._replace(flux=steps[i].flux), *now[i + 1 :]])
                now[i] = now[i]._replace(chances=steps[i].chances)
        return self._flows(np.ones(len(rows)), rows) if rows else 0

    def quantity(self, name, order=1):
        weights, rows = self._rows(name)
        if "probability" in name:
            return Chances(self, weights, self._factors(rows))
        flows = self._flows(weights, rows)
        if name != "frequency" and 0 < self.time < math.inf:
            flows += self._impulses(order) / self.time
        return Failures(
            flows * (1 if name != "expected_failures" else math.nan if self.time == math.inf else self.time)
        )


def _ratios(top, with_it, without):
    return {
        "raw": oracle.over(with_it, top),
        "rrw": None if not top else top / without if without else math.inf,
        "derivative": with_it - without,
        "raw_relative": oracle.over(with_it - top, top),
        "rrw_relative": oracle.over(top - without, top),
        "improvement_potential": top - without,
    }


class Chances:
    """The probability, or its mean."""

    def __init__(self, mission, weights, factors):
        self._mission, self._weights, self._factors, self._chances = mission, weights, factors, factors.prod(axis=0)

    def __call__(self, table):
        return self._weights @ self._chances @ table

    def _given(self, logic, literal):
        parts, holds = self._mission.parts, logic.holds(literal)
        index = next(i for i, part in enumerate(parts) if literal[0] in part.events)
        if len(parts[index].events) == 1:
            return self._weights @ np.delete(self._factors, index, axis=0).prod(axis=0) * holds
        with np.errstate(invalid="ignore"):
            return self._weights @ (self._chances * holds / (self._chances @ holds)[:, None])

    def measures(self, logic, literal):
        top, other, holds = self(logic.table), oracle.opposite(literal), logic.holds(literal)
        with_it, without = self._given(logic, literal), self._given(logic, other)
        implicants = [logic.holds(*term) for term in logic.prime_implicants if literal in term]
        return _ratios(top, with_it @ logic.table, without @ logic.table) | {
            "birnbaum": with_it @ logic.table - without @ (logic.forced(literal) & logic.forced(other)),
            "criticality": oracle.over(self(holds & logic.critical(literal)), top),
            "diagnostic": oracle.over(self(holds & logic.table), top),
            "fussell_vesely": oracle.over(self(np.any([logic.all < 0, *implicants], axis=0)), top),
            "fussell_vesely_rare_event": oracle.over(sum(map(self, implicants)), top),
        }


class Failures:
    """The frequency, its mean or its integral."""

    def __init__(self, flows):
        self._flows = flows

    def __call__(self, table):
        return ~table @ self._flows @ table

    def measures(self, logic, literal, momentary=False):
        def held(each):
            meaningless = logic.forced(each).all() or (momentary and each[1] == "failed")
            return math.nan if meaningless else self(logic.forced(each))

        top, holds, bit = self(logic.table), logic.holds(literal), logic.bit(literal[0])
        causing = self._flows * np.outer(~logic.table, logic.table & holds)
        initiator, enabler = causing[logic.all ^ bit, logic.all].sum(), holds @ causing @ logic.critical(literal)
        shares = {"initiator": initiator, "enabler": enabler, "criticality": initiator + enabler}
        shares = {name: oracle.over(value, top) for name, value in shares.items()}
        return _ratios(top, held(literal), held(oracle.opposite(literal))) | shares


def with_numbers(sections, numbers):
    """The sections with each parameter's name replaced by its number."""
    if isinstance(sections, dict):
        return {key: with_numbers(value, numbers) for key, value in sections.items()}
    return numbers.get(sections, sections) if isinstance(sections, str) else sections
