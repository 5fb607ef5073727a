"""Checks event trees and end states: their names, their numbers and their transfers."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from faultwise._budget import timed
from faultwise._errors import Location, suggestion, warn
from faultwise._model.checks.check_gates import checked_inputs, unknown_name
from faultwise._model.checks.check_values import FACTOR, RATE, ValueChecker
from faultwise._model.checks.problems import Problems, listed, quoted
from faultwise._model.event_trees import EndState, EventSequence, EventTree, Outcome, counted_trees
from faultwise._model.ordering import ordered, shown
from faultwise._model.sections import Sections


@dataclass
class TreeChecker:
    parts: Sections
    unread: Collection[str]
    values: ValueChecker
    problems: Problems

    def check(self) -> None:
        trees = self.parts.event_trees
        if not trees:
            return
        self._known = {*self.parts.gates, *self.parts.events, *self.unread}
        for tree in timed(trees.values()):
            self._check_tree(tree)
            check_numbers(tree, self.values)
        self._check_clashes()
        for cycle in ordered({name: dict.fromkeys(p.end for p in tree.paths) for name, tree in trees.items()})[1]:
            tree = trees[cycle[0]]
            place = next(path.location for path in tree.paths if path.end == cycle[1]) or tree.location
            self._fail(tree, f"its transfers go in a circle: {shown(cycle)}; end one of them in an end state", place)

    def _fail(self, tree: EventTree, message: str, location: Location | None = None) -> None:
        self.problems.add(f"event tree {quoted(tree.name)}: {message}", location or tree.location)

    def _check_tree(self, tree: EventTree) -> None:
        if not tree.paths:
            hint = self.problems.suggestion(tree.name, [name for name, t in self.parts.event_trees.items() if t.paths])
            self._fail(tree, f"no file gives its 'sequences', or its 'barriers' and 'outcomes'{hint}")
        self._check_names(tree, "initiator", filter(None, [tree.initiator]), tree.start_location)
        if (event := self.parts.events.get(tree.initiator or "")) and event.house is not None:
            fault = f"its initiator {quoted(event.name)} is a house event, which never occurs; give a 'frequency'"
            self._fail(tree, fault, tree.start_location)
        self._check_names(tree, "barriers", tree.barriers, None)
        for path in timed(tree.paths):
            subject = f"outcome {quoted(path.end)}" if isinstance(path, Outcome) else f"sequence {quoted(path.name)}"
            names = checked_inputs(
                path.when, f"event tree {quoted(tree.name)}: {subject}", path.location, self.problems
            )
            if isinstance(path, EventSequence):
                self._check_names(tree, subject, names, path.location)
            elif strays := list(dict.fromkeys(name for name in names if name not in tree.barriers)):
                hint = self.problems.suggestion(strays[0], tree.barriers)
                self._fail(tree, f"{subject}: it names {listed(strays)}, which 'barriers' lacks{hint}", path.location)

    def _check_names(self, tree: EventTree, subject: str, names: Iterable[str], location: Location | None) -> None:
        for name in names:
            if name not in self._known:
                self._known.add(name)  # one message for a name, however many sequences use it
                self._fail(
                    tree,
                    f"{subject}: {unknown_name(name, self.parts.gates, self.parts.events, self.problems)}",
                    location,
                )

    def _check_clashes(self) -> None:
        """Gates, trees, sequences and end states can all be tops, so they share their names. An event cannot."""
        trees = self.parts.event_trees
        ends = {p.end: p.location or t.location for t in trees.values() for p in t.paths if p.end not in trees}
        ends |= {name: state.location or ends.get(name) for name, state in self.parts.end_states.items()}
        named = [("a gate", name, gate.location) for name, gate in self.parts.gates.items()]
        named += (("an event tree", name, tree.location) for name, tree in trees.items())
        named += (("a sequence", f"{t.name}.{s.name}", s.location) for t in trees.values() for s in t.sequences)
        named += (("an end state", name, location) for name, location in ends.items())
        first: dict[str, tuple[str, Location | None]] = {}
        for noun, name, location in timed(named):
            stem, _, number = name.rpartition(".")
            if stem in trees and trees[stem].outcomes and re.fullmatch("[1-9][0-9]*", number):
                first[name] = "the name of a numbered sequence", trees[stem].location
            if name in first:
                other, place = first[name]
                where = f" ({place})" if place else ""
                self.problems.add(f"{quoted(name)} is both {noun} and {other}{where}; rename one", location)
            first[name] = noun, location


def check_numbers(tree: EventTree, values: ValueChecker) -> None:
    subject = f"event tree {quoted(tree.name)}"
    if tree.frequency is not None:
        values.check(tree.frequency, RATE, f"{subject}: frequency", tree.start_location or tree.location)
    for sequence in timed(tree.sequences):
        if sequence.factor is not None:
            key = f"{subject}: sequence {quoted(sequence.name)}: factor"
            values.check(sequence.factor, FACTOR, key, sequence.location or tree.location, timed=True)


def reached_ends(trees: Mapping[str, EventTree]) -> dict[str, Location | None]:
    """The end states of the trees that are counted, each with the place where it is first named."""
    ends: dict[str, Location | None] = {}
    for tree in counted_trees(trees):
        for path in tree.paths:
            if path.end not in trees:
                ends.setdefault(path.end, path.location or tree.location)
    return ends


def finish_end_states(
    parts: Sections, ends: Mapping[str, Location | None], values: ValueChecker
) -> dict[str, EndState]:
    """All that are reached or declared, with their consequences."""
    states = {name: EndState(name, location=location) for name, location in ends.items()} | parts.end_states
    for name, state in states.items():
        if state.stated is not None:
            subject = f"end state {quoted(name)}: consequence"
            number = values.check(state.stated, FACTOR._replace(power=None), subject, state.location)
            states[name] = state._replace(consequence=values.known(number, subject, state.location))
    return states


def warn_of_uncounted(parts: Sections, ends: Collection[str]) -> None:
    """Either would take risk out of the sum unseen."""
    counted = {tree.name for tree in counted_trees(parts.event_trees)}
    for name, tree in parts.event_trees.items():
        if name not in counted:
            reason = "it has no 'frequency' or 'initiator', and no counted tree transfers to it"
            warn(f"event tree {quoted(name)} is not counted: {reason}", tree.location)
    for name, state in parts.end_states.items():
        if name not in ends:
            warn(f"no sequence ends in the end state {quoted(name)}{suggestion(name, ends)}", state.location)
