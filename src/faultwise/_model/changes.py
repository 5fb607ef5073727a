"""The kinds of event, and how a change to an event's keys is made."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from faultwise._errors import Location
from faultwise._model.events import Change, Event, Redundancy
from faultwise._model.values.expression import Expression
from faultwise._model.values.inspection import same

PARTIAL_INTERVAL, PARTIAL_COVERAGE = PARTIAL_KEYS = "partial_test.interval", "partial_test.coverage"
DEVICE_KEYS = ("diagnostic_coverage", "test_coverage", *PARTIAL_KEYS)
KEYS_OF_KIND = {
    "probability": ("probability", "frequency", "repair_frequency"),
    "rate": (
        *("rate", "repair_time", "repair_rate", "demand", "test_interval", "first_test", "test_duration"),
        *("exposure", "start_failure", "dormancy", *DEVICE_KEYS),
    ),
    "failure": ("failure", "repair", "start_failure", "dormancy"),
}
"""An event has exactly one of these leading keys, and only the keys that go with it. A `frequency` can stand alone."""

DATA_KEYS = tuple(dict.fromkeys(key for keys in KEYS_OF_KIND.values() for key in keys))
BLOCK_KEYS = tuple(f"redundancy.{key}" for key in Redundancy._fields)
_RIVALS = (tuple(KEYS_OF_KIND), ("repair_time", "repair_rate", "repair"))


class Setting(NamedTuple):
    """One entry of a `set`: a parameter's value, a change to an event, or the state that a gate or event is forced to.

    With `replaces`, the change takes the place of all the event's data.
    """

    name: str
    value: Expression | Change | bool
    replaces: bool = False
    location: Location | None = None


def kind_of(keys: Event | Change) -> str | None:
    is_momentary = isinstance(keys, Event) and "frequency" in keys.data
    return next((kind for kind in KEYS_OF_KIND if kind in keys.data), "probability" if is_momentary else None)


def is_device(event: Event) -> bool:
    """Whether it has diagnostics or imperfect tests."""
    return not event.data.keys().isdisjoint(DEVICE_KEYS)


def is_followed(event: Event) -> bool:
    """Whether it is followed through its tests, and not averaged over them."""
    return "test_interval" in event.data and ("first_test" in event.data or is_device(event))


def are_tested_apart(events: Sequence[Event]) -> bool:
    return not all(same(events[0].data.get("first_test"), event.data.get("first_test")) for event in events[1:])


def is_blank(event: Event) -> bool:
    """Whether it has neither data nor a state."""
    return not event.data and event.house is None


def changed(event: Event, change: Change) -> Event:
    """The event with the keys that the change names, and the rest kept.

    A key displaces its rivals. Between a constant and a law no key has a counterpart, so all the old ones go. Between
    `rate` and `failure` they stay, since dropping a repair time unasked would change the result.
    """
    old, new = kind_of(event), kind_of(change)
    afresh = change.house is not None or (old and new and old != new and "probability" in (old, new))
    dropped = {*change.without, *(key for keys in _RIVALS if change.data.keys() & keys for key in keys)}
    dropped.update(PARTIAL_KEYS if "partial_test" in dropped else ())
    kept = {} if afresh else {key: value for key, value in event.data.items() if key not in dropped}
    linear = event.linear and not afresh and "approximation" not in dropped
    touched = bool(change.data or change.without or afresh)
    fixed = change.house is not None  # forcing a state overrides all that describes the component
    return Event(
        name=event.name,
        data={**kept, **change.data},
        label=change.label or event.label,
        location=change.location if touched or event.location is None else event.location,
        house=change.house if touched else event.house,
        enabler=event.enabler if change.enabler is None else change.enabler,
        linear=linear if change.linear is None else change.linear,
        redundancy=_changed_block(None if fixed else event.redundancy, change),
        best_change=change.best or (None if fixed else event.best_change),
        stated=None if touched else event.stated,
        source=change.source or event.source,
        undeveloped=event.undeveloped if change.undeveloped is None else change.undeveloped,
    )


def _changed_block(block: Redundancy | None, change: Change) -> Redundancy | None:
    """A block that is not there has no units, which the checks refuse."""
    if not change.block_keys:
        return change.redundancy or block
    return (block or Redundancy(0))._replace(**{key: getattr(change.redundancy, key) for key in change.block_keys})


def keys_of(change: Change) -> set[str]:
    """Those that it sets, removes or displaces."""
    keys = {*change.data, *change.without, *(PARTIAL_KEYS if "partial_test" in change.without else ())}
    keys.update(*(rivals for rivals in _RIVALS if not keys.isdisjoint(rivals)))
    if change.redundancy:
        keys.update(f"redundancy.{key}" for key in change.block_keys or Redundancy._fields)
    others = {"approximation": change.linear, "label": change.label}
    return keys | {key for key, value in others.items() if value is not None}


def without_data(event: Event) -> Event:
    """What is left of an event whose data is about to be replaced."""
    return event._replace(data={}, linear=False, house=None, redundancy=None, stated=None)


def with_best(event: Event) -> Event:
    if event.best_change is None:
        return event
    return event._replace(best=changed(event, event.best_change)._replace(best_change=None))
