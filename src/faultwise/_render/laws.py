"""The law of an event in words, as docs/component-laws.md names it."""

from __future__ import annotations

from faultwise._model.changes import is_device, is_followed
from faultwise._model.events import Event
from faultwise._model.groups import CommonCause, Dependency
from faultwise._model.values.expression import MISSION_TIME
from faultwise._model.values.inspection import parts_of


def law_of(event: Event, group: CommonCause | Dependency | None = None) -> str:
    words = [_own_law(event)] if event.data or event.house is not None or not group else []
    if block := event.redundancy:
        words.append(f"{block.needed:,} of {block.units:,} units needed")
    if isinstance(group, CommonCause):
        words.append(f"in the common cause group {group.name}")
    elif group:
        words.append(f"{'in' if event.data else 'set by'} the group {group.name}")
    return "; ".join(words)


def _own_law(event: Event) -> str:
    data = event.data
    if event.house is not None:
        return "house event"
    if "probability" in data:
        return "formula of time" if MISSION_TIME in parts_of(data["probability"]) else "constant probability"
    if "failure" in data:
        return f"time to failure, {'renewed by repair' if 'repair' in data else 'not repaired'}"
    if "rate" not in data:
        return "momentary initiator" if data else "no data"
    if "exposure" in data:
        return "constant rate over an exposure time"
    kind = "device with diagnostics or imperfect tests" if is_device(event) else "constant rate"
    if "test_interval" in data:
        cycle = "followed through its tests" if is_followed(event) else "averaged over its test cycle"
        return f"{kind}, {cycle}" + ", by the linear approximation" * event.linear
    return f"{kind}, {'not ' * data.keys().isdisjoint(('repair_time', 'repair_rate'))}repaired"
