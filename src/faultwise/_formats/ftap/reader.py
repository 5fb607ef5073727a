"""Reads FTAP files into a draft."""

from __future__ import annotations

from faultwise._budget import timed
from faultwise._errors import Problem, warn
from faultwise._formats.files import decode
from faultwise._formats.ftap.statements import NO_VALUE, Imported, Statements, statements_in
from faultwise._formats.text.units import HOURS_PER_YEAR, UNITS
from faultwise._model.checks.problems import counted, listed
from faultwise._model.draft import Draft
from faultwise._model.events import Event
from faultwise._model.formula import names_in
from faultwise._model.ordering import ordered
from faultwise._model.sections import names_used
from faultwise._model.values.expression import Number


class FtapReader:
    """An initiator is momentary: its value is a frequency, which may pass 1 a year, and its probability is 0."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._files: list[Statements] = []

    def add(self, path: str, content: bytes) -> None:
        self._files.append(statements_in(decode(content, path), path))

    def read(self) -> None:
        """Each export holds all that its tops need, so what another file has said in the same way is said once."""
        draft = self._draft
        for file in self._files:
            gates, events = dict(draft.gates), dict(draft.events)
            for gate in timed(file.gates):
                if gate.name not in gates or gates[gate.name].formula != gate.formula:
                    draft.define(draft.gates, "gate", gate.name, gate)
            for event in map(_event, timed(file.values)):
                if event.name not in events or events[event.name].data != event.data:
                    draft.define_event(event)
            draft.tops |= file.tops
            draft.title = draft.title or file.title
            draft.readings += (
                Problem(f"the truncation (LIMIT {limit:g}) is not applied", place) for limit, place in file.limits
            )
            if unvalued := [each for each in file.values if each.value == NO_VALUE]:
                names = listed([each.name for each in unvalued])
                fault = f"{counted(len(unvalued), 'event')} with the value -1, which marks a missing one"
                warn(f"{fault}, taken as 1 as FTREX does: {names}", unvalued[0].location)

    def finish(self) -> None:
        """An event that `IMPORT` lacks is one without data, unless another file defines it."""
        draft = self._draft
        for gate in timed(gate for file in self._files for gate in file.gates):
            for name in names_in(gate.formula):
                if name not in draft.gates and name not in draft.events and name not in draft.unread:
                    draft.events[name] = Event(name, {}, location=gate.location)
        self._choose_quantity()

    def _choose_quantity(self) -> None:
        """What FTREX gives for a top with initiators, their values being factors, is its failures in a year."""
        draft = self._draft
        initiators = {each.name: each.location for file in self._files for each in file.values if each.is_initiator}
        if not initiators:
            return
        uses = {name: names_in(gate.formula) for name, gate in timed(draft.gates.items())}
        places = dict(initiators)
        for name in timed(ordered(uses)[0]):
            if place := next((places[below] for below in uses[name] if below in places), None):
                places[name] = place
        tops = list(draft.tops) or sorted(uses.keys() - names_used(draft))
        if not (started := [name for name in tops if name in places]):
            return
        if draft.time is None and draft.stated_time is None:
            draft.time = float(HOURS_PER_YEAR)
        fact = (
            f"an initiator lasts no time, so it adds to the frequency of {listed(started)} and not to the probability"
        )
        if draft.quantity is None and started == tops:
            draft.quantity = "expected_failures"
            draft.readings.append(Problem(f"{fact}; the quantity is expected_failures", places[started[0]]))
        elif draft.quantity is None:
            warn(f"{fact}; for FTREX's figure, give --quantity expected_failures", places[started[0]])


def _event(imported: Imported) -> Event:
    name, value, is_initiator, location = imported
    value = 1.0 if value == NO_VALUE else value
    data = {"frequency": UNITS["/y"].applied(value)} if is_initiator else {"probability": Number(value)}
    return Event(name, data, location=location)
