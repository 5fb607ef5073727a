"""Turns the built-in laws of the mission time into the keys of an event, which gives them their intensities."""

from __future__ import annotations

from collections.abc import Mapping

from faultwise._budget import timed
from faultwise._model.events import Event, Parameter
from faultwise._model.ordering import ordered
from faultwise._model.values.expression import (
    MISSION_TIME,
    Delay,
    Distribution,
    Expression,
    Number,
    Operation,
    Reference,
)
from faultwise._model.values.inspection import holds_operator, references_in

KEYS_OF_LAW = {
    ("exponential", 2): ("rate",),
    ("GLM", 4): ("demand", "rate", "repair_rate"),
    ("Weibull", 4): ("scale", "shape", "shift"),
    ("periodic-test", 4): ("rate", "test_interval", "first_test"),
    ("periodic-test", 5): ("rate", "repair_rate", "test_interval", "first_test"),
}
"""By name and number of arguments, the keys of all arguments but the last, which is the time."""


def with_native_laws(events: Mapping[str, Event], parameters: Mapping[str, Parameter]) -> dict[str, Event]:
    """The events, with each probability that is such a law, itself or through parameters, replaced by its keys."""
    targets: dict[str, Delay] = {}
    of_time: set[str] = set()

    def followed(value: Delay) -> Delay:
        return targets.get(value.name, value) if isinstance(value, Reference) else value

    def is_timed(value: Delay) -> bool:
        return holds_operator(value, (MISSION_TIME.operator,), of_time)

    uses = {name: references_in(parameter.value) for name, parameter in timed(parameters.items())}
    for name in timed(ordered(uses)[0]):
        value = parameters[name].value
        targets[name] = followed(value)
        if is_timed(value):
            of_time.add(name)

    def native(event: Event) -> Event:
        stated = event.stated or (event.data.get("probability") if len(event.data) == 1 else None)
        if not isinstance(stated, (Reference, Operation)):
            return event
        law = followed(stated)
        if isinstance(law, Operation) and (keys := KEYS_OF_LAW.get((law.operator, len(law.arguments)))):
            *arguments, time = law.arguments
            if followed(time) == MISSION_TIME and not any(map(is_timed, arguments)):
                direct = law is stated and time == MISSION_TIME
                data = _data(law.operator, dict(zip(keys, arguments, strict=True)))
                return event._replace(data=data, stated=None if direct else stated)
        return event._replace(data={"probability": stated}, stated=None)

    return {name: native(event) for name, event in timed(events.items())}


def _data(law: str, arguments: dict[str, Expression]) -> Mapping[str, Delay]:
    for key in ("shift", "demand"):
        if arguments.get(key) == Number(0.0):
            del arguments[key]
    return {"failure": Distribution("weibull", arguments)} if law == "Weibull" else arguments
