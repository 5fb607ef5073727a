"""A dynamic group in which some life or repair is not exponential, as a Petri net.

A net has no priorities, so each piece of work has a place that holds a token while it is due, and waits until all
earlier work is done. In order: gates from the bottom up, waking from the top down, starts, dependents, and clocks that
have run out.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np

from faultwise._budget import timed
from faultwise._model.groups import Petri, Transition
from faultwise._model.values.evaluate import Value
from faultwise._model.values.expression import Delay, Distribution, Number
from faultwise._stochastic.durations import Duration
from faultwise._stochastic.dynamic.group import DynamicGroup, Node
from faultwise._stochastic.dynamic.lives import Life, can_end
from faultwise._stochastic.dynamic.starts import refuse_start, starts_of
from faultwise._stochastic.petri.simulation import refuse_simulated
from faultwise._stochastic.petri.solving import net_source
from faultwise._stochastic.source import Source
from faultwise._stochastic.values import Values

_AT_ONCE = Number(0.0)


def simulated_source(group: DynamicGroup, lives: Mapping[int, Life], values: Values) -> Source:
    if values.sampled or any(np.ndim(number) for life in lives.values() for number in life[:6]):
        refuse_simulated(group.owner, "a life or a repair in it is not exponential")
    net = _Net(group, lives)
    net.begin(starts_of(group, lives, values))
    places = tuple(f"down {each}" for each in group.outputs)
    petri = Petri(group.name, group.events, places, net.marking, net.transitions, location=group.location)
    return net_source(petri, values, group.owner)


class _Net:
    def __init__(self, group: DynamicGroup, lives: Mapping[int, Life]) -> None:
        self.group, self.nodes, self.lives = group, group.nodes, lives
        self.marking: Counter[str] = Counter(["begin"])
        self.transitions: dict[str, Transition] = {}
        self._earlier = ["begin"]
        self._sleepers = [
            n for n, node in enumerate(self.nodes) if node.wakers and (n not in lives or lives[n].heeds_calls)
        ]
        gates = [n for n, node in enumerate(self.nodes) if node.kind not in ("event", "sequence", "exclusive")]
        self._told: dict[int, list[str]] = {n: [] for n in range(len(self.nodes))}
        self._counters: dict[int, list[str]] = {n: [] for n in range(len(self.nodes))}
        for n in gates:
            for each in self.nodes[n].inputs:
                self._told[each].append(f"due down {n}")
                self._counters[each] += [f"count {n}"] * (self.nodes[n].kind in ("vote", "parity"))
        for n in timed(each for each in gates if each not in group.dependents):
            self._gate(n, self.nodes[n])
        for n in reversed(self._sleepers):
            self._waking(n)
        for n in self._sleepers:
            self._starting(n)
        for n in group.dependents:
            self._gate(n, self.nodes[n])
        for n in lives:
            self._clocks(n, lives[n])

    def begin(self, starts: Iterable[tuple[list[int], Value]]) -> None:
        for failed, chance in starts:
            down = {f"down {each}" for each in failed}
            for n in failed:
                before, rivals = self._restrictions(n)
                if not down.issuperset(before) or not down.isdisjoint(rivals):
                    refuse_start(self.group, failed)
            self._add(["begin"], [place for n in failed for place in (*self._held(n), *self._told[n])], weight=chance)

    def _add(
        self,
        takes: Iterable[str] = (),
        gives: Iterable[str] = (),
        reads: Iterable[str] | Mapping[str, int] = (),
        unless: Iterable[str] | Mapping[str, int] = (),
        *,
        delay: Delay = _AT_ONCE,
        weight: Value = 1.0,
    ) -> None:
        if weight:
            tests = (dict(each) if isinstance(each, Mapping) else dict.fromkeys(each, 1) for each in (reads, unless))
            transition = Transition(dict(Counter(takes)), dict(Counter(gives)), next(tests), next(tests), None, delay)
            self.transitions[str(len(self.transitions))] = transition._replace(weight=Number(float(weight)))

    def _held(self, n: int) -> list[str]:
        """The tokens that are there while a node has failed."""
        return [f"down {n}", *self._counters[n]]

    def _work(self, flag: str, held: list[str], told: list[str], on_rise: Iterable[str] = ()) -> str:
        """Starts the work on a flag, which ends with a token in `flag` 1 or 0. Returns the place that it begins in."""
        due, free = f"due {flag}", f"free {flag}"
        self.marking.update([due, free])
        self._add([free], [f"at {flag}"], [due], self._earlier)
        self._earlier.append(due)
        self._add([f"{flag} 1", due], [free], [flag])
        self._add([f"{flag} 0", due], [free], unless=[flag])
        self._add([f"{flag} 1", due], [free, *held, *told, *on_rise], unless=[flag])
        self._add([f"{flag} 0", due, *held], [free, *told])
        return f"at {flag}"

    def _gate(self, n: int, node: Node) -> None:
        at, inputs = self._work(f"down {n}", self._held(n), self._told[n]), [f"down {each}" for each in node.inputs]
        no, yes, count = f"down {n} 0", f"down {n} 1", f"count {n}"
        if node.kind == "spare":
            self._claims(n, node, at)
        elif node.kind == "vote":
            self._add([at], [yes], {count: node.number} if node.number else ())
            self._add([at], [no], unless={count: node.number}, weight=bool(node.number))
        elif node.kind == "parity":
            for failed in range(len(inputs) + 1):
                self._add([at], [yes if failed % 2 else no], {count: failed} if failed else (), {count: failed + 1})
        elif node.kind in ("before", "first"):
            self._order(n, node, at)
        else:
            self._add([at], [no if node.kind == "negation" else yes], inputs)
            self._add([at], [yes if node.kind == "negation" else no], unless=inputs)

    def _order(self, n: int, node: Node, at: str) -> None:
        """The gate remembers what its inputs were."""
        memory = f"was first {n}", f"was second {n}"
        places = (*(f"down {each}" for each in node.inputs), *memory, f"down {n}")
        for case in product((False, True), repeat=5):
            a, b, was_a, was_b, held = case
            if node.kind == "before":
                holds = a and b and (held or (not was_b and (was_a or not node.number)))
            else:
                holds = a and (held or not (was_a or was_b or (node.number and b)))
            kept = [place for place, now in zip(memory, (a, b), strict=True) if now]
            self._add(
                [at, *(place for place, old in zip(memory, (was_a, was_b), strict=True) if old)],
                [f"down {n} {int(holds)}", *kept],
                [place for place, true in zip(places, case, strict=True) if true],
                [place for place, true in zip(places, case, strict=True) if not true],
            )

    def _claims(self, n: int, node: Node, at: str) -> None:
        told = self._woken_by(n)
        self.marking.update([f"uses {n} {node.number}", f"taken {node.inputs[node.number]}"])
        self._add([at, f"idle {n}"], [f"tries {n} 0"])
        self._add([f"tries {n} {len(node.inputs)}"], [f"idle {n}", f"down {n} 1"])
        for place, unit in enumerate(node.inputs):
            uses, taken, down = f"uses {n} {place}", f"taken {unit}", f"down {unit}"
            tries, onward = f"tries {n} {place}", f"tries {n} {place + 1}"
            self._add([at], [f"down {n} 0"], [uses], [down])
            self._add([at, uses, taken], [f"tries {n} 0", *told], [down])
            self._add([tries], [uses, taken, f"down {n} 0", *told], unless=[down, taken])
            self._add([tries], [onward], [down])
            self._add([tries], [onward], [taken], [down])

    def _woken_by(self, gate: int) -> list[str]:
        return [f"due active {n}" for n in self._sleepers if any(each == gate for each, _ in self.nodes[n].wakers)]

    def _can_be_repaired(self, n: int) -> bool:
        return can_end(self.group, {n, *self.group.below(n)}, self.lives)

    def _stays_active(self, n: int) -> bool:
        return not any(
            self._can_be_repaired(self.nodes[gate].inputs[unit]) or not self._stays_active(gate)
            for gate, unit in self.nodes[n].wakers
        )

    def _waking(self, n: int) -> None:
        flag, may_not_start = f"active {n}", n in self.lives and bool(self.lives[n].start_failure)
        at = self._work(flag, [flag], self._woken_by(n), [f"called {n}"] * may_not_start)
        for gate, unit in self.nodes[n].wakers:
            needs, onward = [f"uses {gate} {unit}", *[f"active {gate}"] * (gate in self._sleepers)], f"{at}+"
            if all(self.marking[each] for each in needs):
                self.marking[flag] = 1
            self._add([at], [f"{flag} 1"], needs)
            for place, missing in enumerate(needs):
                self._add([at], [onward], needs[:place], [missing])
            at = onward
        self._add([at], [f"{flag} {int(self._stays_active(n))}"], [flag])
        self._add([at], [f"{flag} 0"], unless=[flag])

    def _starting(self, n: int) -> None:
        if n in self.lives and (chance := self.lives[n].start_failure):
            if any(self._restrictions(n)):
                self._refuse(f"a `start_failure` of '{self.nodes[n].name}', which is in a sequence or an exclusion")
            called, down, mended = f"called {n}", f"down {n}", f"mended {n}"  # to run on from a repair is no call
            self._add([called], [*self._held(n), *self._told[n]], (), [down, mended, *self._earlier], weight=chance)
            self._add([called], unless=[down, mended, *self._earlier], weight=1 - chance)
            self._add([called], reads=[down])
            self._add([called], reads=[mended], unless=[down])
            self._add([mended], unless=[called, *self._earlier])
            self._earlier += [called, mended]

    def _restrictions(self, n: int) -> tuple[list[str], list[str]]:
        """The places that must hold a token for an event to fail, and those that must not."""
        before, rivals = list[str](), list[str]()
        for node in self.nodes:
            held_back = node.inputs[1:] if node.kind == "sequence" else node.inputs if node.kind == "exclusive" else ()
            if any(each not in self.lives for each in held_back):
                self._refuse("a sequence or an exclusion that holds back a gate, a dependent or a common cause member")
            if n in held_back:
                before += [f"down {node.inputs[0]}"] * (node.kind == "sequence")
                rivals += (f"down {each}" for each in node.inputs if node.kind == "exclusive" and each != n)
        return before, rivals

    def _refuse(self, what: str) -> None:
        self.group.owner.refuse(f"is solved as a Petri net, since its lives or repairs age, and so cannot have {what}")

    def _clocks(self, n: int, life: Life) -> None:
        down, active, fails, mends = f"down {n}", f"active {n}", f"fails {n}", f"mends {n}"
        before, rivals = self._restrictions(n)
        waits, stopped = n in self._sleepers and life.dormancy != 1, [down, fails, *rivals]
        if failure := _delay(life.failure, life.rate, life.phases):
            self._add((), [fails], [*before, *[active] * waits], stopped, delay=failure)
            if waits and life.dormancy:
                if life.failure or life.phases > 1:
                    self._refuse(
                        f"a `dormancy` between 0 and 1 for '{self.nodes[n].name}', whose life is not exponential"
                    )
                self._add(
                    (), [fails], before, [*stopped, active], delay=_delay(None, life.rate * life.dormancy) or failure
                )
            self._add([fails], [*self._held(n), *self._told[n]], unless=[down, *rivals, *self._earlier])
            for each in (down, *rivals):  # after a tie
                self._add([fails], reads=[each])
            self._earlier.append(fails)
        if repair := _delay(life.repair, life.repair_rate):
            self._add((), [mends], [down], [mends], delay=repair)
            mended = [f"mended {n}"] * (n in self._sleepers and bool(life.start_failure))
            self._add([mends, *self._held(n)], [*self._told[n], *mended], unless=self._earlier)
            self._earlier.append(mends)


def _delay(duration: Duration | None, rate: Value, phases: int = 1) -> Delay | None:
    if duration is None and not rate:
        return None
    if duration is None:
        kind, numbers = (
            ("gamma", {"shape": phases, "scale": 1 / rate}) if phases > 1 else ("exponential", {"rate": rate})
        )
        duration = Duration(kind, numbers)
    arguments = {key: Number(float(value)) for key, value in duration.arguments.items()}
    return arguments["low"] if duration.kind == "fixed" else Distribution(duration.kind, arguments)
