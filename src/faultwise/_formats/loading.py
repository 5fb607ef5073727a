"""From files or Python values to a checked model."""

from __future__ import annotations

import contextlib
import dataclasses
import gc
import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from functools import partial

from faultwise._budget import reserve
from faultwise._errors import InputError, Problem, hears_readings
from faultwise._formats.files import StrPath, read_bytes
from faultwise._formats.format import Format, Reader
from faultwise._formats.formats import format_to_read
from faultwise._formats.native.nodes import Node, node_of
from faultwise._formats.targets import note_input
from faultwise._formats.text.value_text import parse_time
from faultwise._model.draft import Draft
from faultwise._model.model import Model
from faultwise._model.values.built_ins import with_native_laws

_COPIES_OF_A_TEXT = 3  # its bytes, and what decoding and parsing make of them


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes a great many objects and no garbage, so the collector's passes over them are wasted time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def load(
    *paths: StrPath,
    data: StrPath | Iterable[StrPath] | None = None,
    set: Mapping[str, object] | None = None,
    time: str | float | None = None,
) -> Model:
    """Reads one model from YAML, Open-PSA, SAPHIRE, FTAP and Galileo files and workbooks, in any mix.

    `data` names tables of event data. `set` maps names to new values, as `--set` does. `time` is the
    mission time, such as 1000, "1 y" or "steady". Raises `InputError` with all the faults of the model.
    """
    if not paths:
        raise InputError("no model file was given")
    draft = Draft()
    documents: list[Node] = []
    readers: dict[Format, Reader] = {}
    failures: list[Problem] = []
    for path in _distinct(paths):
        try:
            content = _read(path, draft)
            form = format_to_read(path, content)
            if form.document:
                documents.append(form.document(path, content, draft))
            elif form.reader:
                readers[form] = readers.get(form) or form.reader(draft, partial(_read, draft=draft))
                readers[form].add(path, content)
        except InputError as error:
            failures += error.problems
    if failures:  # without a whole file, most other messages would be about what it defines
        draft.problems.extend(failures)
        draft.problems.raise_any()
    for reader in readers.values():
        reader.read()
    if documents:
        _read_documents(documents, draft)
    for form, reader in readers.items():
        reader.finish()
        if form.hours and draft.time is None and draft.stated_time is None:
            draft.time, draft.time_assumed = form.hours, True
    return _finish(draft, data, set, time)


@_collector_paused()
def build(**sections: object) -> Model:
    """Makes a model in code. The keywords and their values are those of the model file.

    >>> build(gates={"top": "a or b"}, events={"a": 0.1, "b": {"rate": "2 /y"}}, time="1 y")
    <Model: 1 gates, 2 events>
    """
    draft = Draft()
    given = {key: value for key, value in sections.items() if value is not None}
    _read_documents([node_of(given)], draft)
    return _finish(draft, None, None, None)


def revise(
    model: Model,
    *,
    data: StrPath | Iterable[StrPath] | None = None,
    set: Mapping[str, object] | None = None,
    time: str | float | None = None,
) -> Model:
    """A model with other data, values or time, as `load` takes them. The given model stays as it is."""
    if data or set:
        return _finish(Draft.of(model), data, set, time)
    if time is None:
        return model
    return dataclasses.replace(model, time=parse_time(time), _time_assumed=False, _stated_time=None)


def _distinct(paths: Iterable[StrPath]) -> list[str]:
    """A file that is named twice is read once."""
    found: dict[str, str] = {}
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the path of a file, but found a {type(path).__name__}")
        found.setdefault(os.path.abspath(path), os.fspath(path))
    return list(found.values())


def _read(path: str, draft: Draft) -> bytes:
    note_input(path)
    content = read_bytes(path)
    reserve(_COPIES_OF_A_TEXT * len(content), draft if format_to_read(path, content).keeps_text else None)
    draft.files[path] = hashlib.sha256(content).hexdigest()
    draft.inputs += (os.path.realpath(path),)
    return content


def _read_documents(documents: list[Node], draft: Draft) -> None:
    from faultwise._formats.native.document import read_documents

    read_documents(documents, draft)


def _finish(
    draft: Draft,
    data: StrPath | Iterable[StrPath] | None,
    settings: Mapping[str, object] | None,
    time: str | float | None,
) -> Model:
    if settings:
        from faultwise._formats.overrides import set_others, set_parameters

        # Parameters come first, since they can decide an event's law, and so the keys that the other overrides meet.
        set_parameters(draft, settings)
    draft.events = with_native_laws(draft.events, draft.parameters)
    for path in _distinct([data] if isinstance(data, str | os.PathLike) else data or ()):
        from faultwise._formats.tables.event_data import apply_data

        try:
            apply_data(path, _read(path, draft), draft)
        except InputError as error:
            draft.problems.extend(error.problems)
            draft.problems.raise_any()
    if settings:
        set_others(draft, settings)
    if data or settings:
        draft.events = with_native_laws(draft.events, draft.parameters)
    if time is not None:
        try:
            draft.time, draft.stated_time, draft.time_assumed = parse_time(time), None, False
        except InputError as error:
            draft.problems.extend(error.problems)
    model = draft.finish()
    if hear := hears_readings.get():
        hear(model._readings)
    return model
