"""The section `subsystems`."""

from __future__ import annotations

from faultwise._errors import InputError
from faultwise._formats.native import schema
from faultwise._formats.native.nodes import Node
from faultwise._formats.native.section import Reading, Section
from faultwise._model.checks.problems import quoted


def _read(section: Node, reading: Reading) -> None:
    reading.draft.subsystems.update(reading.each(section, "subsystem", _read_subsystem))


def _read_subsystem(name: str, node: Node, reading: Reading) -> tuple[str, ...]:
    if name in reading.draft.subsystems:
        raise InputError("another file defines it too; keep one", node.location)
    if not (held := reading.gates_and_events(node)):
        raise InputError("the list is empty; name its events or gates", node.location)
    for each in held:
        if each not in reading.targets.logic:
            hint = reading.draft.problems.suggestion(each, reading.targets.logic)
            raise InputError(f"{quoted(each)} is neither a gate nor an event{hint}", node.location)
    return held


SUBSYSTEMS = Section(
    "subsystems",
    _read,
    lambda w: w.each(w.model.subsystems, lambda held, _: [*held]),
    schema.about(
        "Sets of events and gates whose importance is wanted as a whole. A name with * is a pattern.",
        schema.entries(schema.items(schema.NAME)),
    ),
)
