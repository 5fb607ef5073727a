"""Checks the logic: names, votes and cycles."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from faultwise._budget import timed
from faultwise._errors import Location
from faultwise._model.checks.problems import Problems, counted, listed, quoted
from faultwise._model.events import Event, Gate
from faultwise._model.formula import DYNAMIC, Connective, Formula
from faultwise._model.ordering import ordered, shown


def connectives_in(formula: Formula) -> Iterator[Connective]:
    pending = [formula]
    while pending:
        item = pending.pop()
        if isinstance(item, Connective):
            yield item
            pending.extend(item.inputs)


def repeated_names(connective: Connective) -> list[str]:
    counts = Counter(item for item in connective.inputs if isinstance(item, str))
    return [name for name, count in counts.items() if count > 1]


def check_gates(
    gates: Mapping[str, Gate], events: Mapping[str, Event], unread: Collection[str], problems: Problems
) -> list[str]:
    """Returns those that have a dynamic operator."""
    dynamic: dict[str, None] = {}
    uses = {
        name: checked_inputs(gate.formula, f"gate {quoted(name)}", gate.location, problems, dynamic, name)
        for name, gate in timed(gates.items())
    }
    known = {*gates, *events, *unread}
    for name, inputs in timed(uses.items()):
        if known.issuperset(inputs):
            continue
        for unknown in timed(inputs):
            if unknown not in known:
                known.add(unknown)  # one message for a name, however many gates use it
                problems.add(
                    f"gate {quoted(name)}: {unknown_name(unknown, gates, events, problems)}", gates[name].location
                )
    for name, event in events.items():
        if name in gates:
            place = f" ({gates[name].location})" if gates[name].location else ""
            problems.add(f"{quoted(name)} is both an event and a gate{place}; rename one", event.location)
    for cycle in ordered(uses)[1]:
        message = f"gate {quoted(cycle[0])} depends on itself: {shown(cycle)}; break this cycle"
        problems.add(message, gates[cycle[0]].location)
    return list(dynamic)


def check_tops(
    tops: Mapping[str, Location | None], gates: Collection[str], unread: Collection[str], problems: Problems
) -> None:
    for name, location in timed(tops.items()):
        if name not in gates and name not in unread:
            problems.add(f"the top {quoted(name)} is not a gate{problems.suggestion(name, gates)}", location)


def unknown_name(name: str, gates: Collection[str], events: Collection[str], problems: Problems) -> str:
    hint = problems.suggestion(name, events, gates)
    return f"{quoted(name)} is neither a gate nor an event{hint}; mend the name or give it data"


def checked_inputs(
    formula: Formula,
    subject: str,
    location: Location | None,
    problems: Problems,
    dynamic: dict[str, None] | None = None,
    gate: str = "",
) -> list[str]:
    """The names in a formula. Its votes are checked in the same walk, since large models wait for it.

    Only a `gate` may have a dynamic operator, and is then added to `dynamic`.
    """
    names = []
    pending = [formula]
    for item in timed(pending):
        if isinstance(item, str):
            names.append(item)
        elif isinstance(item, Connective):
            pending += item.inputs
            if item.operator == "atleast" and (fault := _fault_of_vote(item)):
                problems.add(f"{subject}: {fault}", location)
            elif item.operator in DYNAMIC and dynamic is None:
                problems.add(
                    f"{subject}: '{item.operator}' can stand only in a gate; define one, and name it", location
                )
            elif item.operator in DYNAMIC and dynamic is not None:
                dynamic[gate] = None
    return names


def _fault_of_vote(vote: Connective) -> str | None:
    if not 1 <= vote.minimum <= len(vote.inputs):
        inputs = counted(len(vote.inputs), "input")
        return f"'atleast' asks for {vote.minimum} of {inputs}; ask for 1 to {len(vote.inputs)}"
    if repeats := repeated_names(vote):
        return f"'atleast' would count {listed(repeats)} more than once; name each input once"
    return None
