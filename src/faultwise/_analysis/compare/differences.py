"""What differs between two revisions of a model, in logic and in data."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from faultwise._budget import timed
from faultwise._formats.native.document import document_of
from faultwise._formats.native.section import Writing
from faultwise._formats.native.sections.events import write_change
from faultwise._formats.native.settings import write_settings
from faultwise._formats.native.write_values import Plain, format_number
from faultwise._formats.native.yaml_writer import flow_text
from faultwise._model.changes import Setting
from faultwise._model.event_trees import EventSequence, EventTree
from faultwise._model.events import Change, Event
from faultwise._model.formula import Connective, Formula
from faultwise._model.groups import CommonCause, Dependency
from faultwise._model.model import Model
from faultwise._model.values.expression import Number
from faultwise._model.values.inspection import same
from faultwise._model.variants import Variants, content_of
from faultwise._model.what_if.numbers import numbers_of, substituted_group
from faultwise._results.comparison import Difference

_IN_ANY_ORDER = ("and", "or", "xor", "atleast")
_NOT_COMPARED = ("quantity", "tops", "end_states", "subsystems", "scenarios", "goals", "design", "risk_lines")


class DataChange(NamedTuple):
    """`alone` makes the baseline with this change and no other, or raises `InputError`."""

    difference: Difference
    alone: Callable[[], Model]


class Revisions:
    """Labels, sources, units and the order of inputs make no difference. Parts are compared as they are expanded."""

    def __init__(self, old: Model, new: Model) -> None:
        self._old, self._new = old, new
        self._documents: list[dict[str, Any]] = [document_of(replace(each, _parts={})) for each in (old, new)]
        self._writings = Writing(old), Writing(new)
        added = {name: each for name, each in new.parameters.items() if name not in old.parameters}
        self._base = replace(old, parameters=old.parameters | added) if added else old
        """The baseline with the new parameters, which a change may name."""
        self._variants = Variants(self._base, any_time=True)

    @property
    def not_compared(self) -> list[str]:
        """The other sections that differ."""
        return [key for key in _NOT_COMPARED if self._documents[0].get(key) != self._documents[1].get(key)]

    def logic(self) -> Iterator[Difference]:
        shapes: list[tuple[str, str, Callable[[Any], Hashable]]] = [
            ("gate", "gates", lambda gate: _normal(gate.formula)),
            ("event", "events", lambda event: event.house),
            ("common cause group", "common_cause", _shape_of_group),
            ("dependency group", "dependencies", _shape_of_group),
            ("event tree", "event_trees", _shape_of_tree),
        ]
        for kind, section, shape in shapes:
            old, new = getattr(self._old, section), getattr(self._new, section)
            for name in timed({**old, **new}):
                if name not in old or name not in new or shape(old[name]) != shape(new[name]):
                    before, after = (
                        _text(_unlabelled(document.get(section, {}).get(name, {}))) if name in parts else None
                        for parts, document in zip((old, new), self._documents, strict=True)
                    )
                    yield Difference(name, kind, before, after)

    def data(self) -> Iterator[DataChange]:
        old, new = self._old, self._new
        if old.time != new.time and not (old._stated_time and new._stated_time and self._is_time_a_parameter()):
            hours = (None if each.time is None else f"{format_number(each.time)} h" for each in (old, new))
            before, after = (each and each.replace("inf h", "steady") for each in hours)
            yield DataChange(Difference("time", "time", before, after), partial(replace, old, time=new.time))
        for name, was, now in _in_both(old.parameters, new.parameters):
            if not same(was.value, now.value):
                yield self._of_value(name, "parameter", was.value, now.value, partial(self._with, name, now.value))
        yield from self._of_events()
        for section in "common_cause", "dependencies":
            for _, was, now in _in_both(getattr(old, section), getattr(new, section)):
                if _shape_of_group(was) == _shape_of_group(now):
                    for name, before, after in _in_both(numbers_of(was), numbers_of(now)):
                        if not same(before, after):
                            yield self._of_value(name, "group", before, after, partial(self._with, name, after))
        for _, was, now in _in_both(old.event_trees, new.event_trees):
            if _shape_of_tree(was) == _shape_of_tree(now):
                yield from self._of_tree(was, now)

    def _is_time_a_parameter(self) -> bool:
        """Then its change is that of the parameter."""
        old, new = self._old._stated_time, self._new._stated_time
        return bool(old and new and same(old.value, new.value))

    def _with(self, name: str, value: Any) -> Model:
        return self._variants([Setting(name, value)])

    def _of_value(self, name: str, kind: str, old: Any, new: Any, alone: Callable[[], Model]) -> DataChange:
        before, after = (
            None if value is None else _text(writing.value(value))
            for writing, value in zip(self._writings, (old, new), strict=True)
        )
        return DataChange(Difference(name, kind, before, after), alone)

    def _of_events(self) -> Iterator[DataChange]:
        """The members of a common cause group must have the same data, so they change together."""
        groups = {name: group.name for group in self._old.common_cause.values() for name in group.events}
        together: dict[tuple[bool, str], list[tuple[Event, Event]]] = {}
        for name, was, now in _in_both(self._old.events, self._new.events):
            if was.house is None and now.house is None and _differing_keys(was, now):
                together.setdefault((name in groups, groups.get(name, name)), []).append((was, now))
        for pairs in together.values():
            texts = dict.fromkeys(self._texts_of(*pair) for pair in pairs)
            before, after = ("; ".join(side) for side in zip(*texts, strict=True))
            difference = Difference(", ".join(was.name for was, _ in pairs), "event", before, after)
            yield DataChange(difference, partial(self._with_events, [now for _, now in pairs]))

    def _texts_of(self, old: Event, new: Event) -> tuple[str, ...]:
        keys, texts = _differing_keys(old, new), []
        for writing, event in zip(self._writings, (old, new), strict=True):
            stated = _data_of(event)
            written = write_change(stated._replace(data={k: v for k, v in stated.data.items() if k in keys}), writing)
            shown = {key: value for key, value in written.items() if key in keys or key == "partial_test"}
            texts.append(_text(shown["probability"] if keys == {"probability"} and shown else shown))
        return tuple(texts)

    def _with_events(self, events: list[Event]) -> Model:
        return self._variants(Setting(event.name, _data_of(event), replaces=True) for event in events)

    def _of_tree(self, old: EventTree, new: EventTree) -> Iterator[DataChange]:
        def alone(place: int | None, **change: Any) -> Model:
            if place is not None:
                sequences = list(old.sequences)
                sequences[place] = sequences[place]._replace(**change)
                change = {"sequences": tuple(sequences)}
            return replace(self._base, event_trees=self._old.event_trees | {old.name: old._replace(**change)})

        pairs: list[tuple[int | None, str, str, EventTree | EventSequence, EventTree | EventSequence]]
        pairs = [(None, old.name, "frequency", old, new)]
        pairs += (
            (i, f"{old.name}.{each.name}", "factor", each, new.sequences[i]) for i, each in enumerate(old.sequences)
        )
        for place, name, key, was, now in timed(pairs):
            if not same(before := getattr(was, key), after := getattr(now, key)):
                yield self._of_value(
                    f"{name}.{key}", "event tree", before, after, partial(alone, place, **{key: after})
                )
            texts = [_text(write_settings(e.settings, w)) for w, e in zip(self._writings, (was, now), strict=True)]
            if texts[0] != texts[1]:
                difference = Difference(f"{name}.set", "event tree", texts[0], texts[1])
                yield DataChange(difference, partial(alone, place, settings=now.settings))


def _in_both(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    return ((name, each, new[name]) for name, each in timed(old.items()) if name in new)


def _text(entry: Plain) -> str:
    return entry if isinstance(entry, str) else flow_text(entry).strip().removeprefix("{").removesuffix("}") or "none"


def _unlabelled(entry: Plain) -> Plain:
    if not isinstance(entry, dict):
        return entry
    rest = {key: value for key, value in entry.items() if key not in ("label", "source", "functional_events")}
    return next(iter(rest.values())) if [*rest] in (["formula"], ["probability"], ["house"]) else rest


def _data_of(event: Event) -> Change:
    data = {"probability": event.stated} if event.stated else event.data
    return Change(
        data, linear=event.linear, enabler=event.enabler, redundancy=event.redundancy, location=event.location
    )


def _differing_keys(old: Event, new: Event) -> set[str]:
    was, now = _data_of(old), _data_of(new)
    keys = {key for key in {**was.data, **now.data} if not same(was.data.get(key), now.data.get(key))}
    blocks = [[*(each.redundancy or ())] for each in (was, now)]
    is_same_block = len(blocks[0]) == len(blocks[1]) and all(
        same(a, b) if isinstance(a, tuple) and isinstance(b, tuple) else a == b  # type: ignore[arg-type]
        for a, b in zip(*blocks, strict=True)
    )
    others = {"approximation": was.linear != now.linear, "enabler": was.enabler != now.enabler}
    return keys | {key for key, differs in (others | {"redundancy": not is_same_block}).items() if differs}


def _normal(formula: Formula) -> Hashable:
    if not isinstance(formula, Connective):
        return formula
    operator, inputs = "and" if formula.operator == "inhibit" else formula.operator, list(map(_normal, formula.inputs))
    return operator, formula.minimum, *(sorted(inputs, key=repr) if operator in _IN_ANY_ORDER else inputs)


def _shape_of_group(group: CommonCause | Dependency) -> Hashable:
    """All but its numbers."""
    bare = substituted_group(group, lambda *_: Number(0.0))._replace(label=None, location=None)
    if bare.kind == "standby":
        bare = bare._replace(dormancy=None)
    return content_of(bare._replace(events=tuple(sorted(bare.events))) if isinstance(bare, CommonCause) else bare)


def _shape_of_tree(tree: EventTree) -> Hashable:
    paths = ((getattr(path, "name", None), _normal(path.when), path.end) for path in tree.paths)
    return tree.is_root, tree.initiator, tree.barriers, *paths
