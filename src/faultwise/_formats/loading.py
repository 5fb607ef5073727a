"""From files or Python values to a checked model."""

from __future__ import annotations

import contextlib
import dataclasses
import gc
import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

from faultwise._errors import InputError, Location, Problem
from faultwise._formats.files import StrPath, decode, extension, marked_encoding, read_bytes
from faultwise._formats.text.units import OPEN_PSA_HOURS
from faultwise._formats.text.value_text import parse_time
from faultwise._model.draft import Draft
from faultwise._model.model import Model
from faultwise._model.values.built_ins import with_native_laws

if TYPE_CHECKING:
    from faultwise._formats.native.nodes import Node
    from faultwise._formats.open_psa.reader import OpenPsaReader

TABLE_EXTENSIONS = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods")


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
    """Reads one model from YAML files, Open-PSA files and workbooks, in any mix.

    `data` names tables of event data. `set` maps a parameter, an event or `EVENT.key` to a new value. `time` is the
    mission time, such as 1000, "1 y" or "steady". Raises `InputError` with all the faults of the model.
    """
    if not paths:
        raise InputError("no model file was given")
    draft = Draft()
    documents: list[Node] = []
    open_psa: OpenPsaReader | None = None
    failures: list[Problem] = []
    for path in _distinct(paths):
        try:
            content = _read(path, draft)
            if extension(path) in TABLE_EXTENSIONS:
                documents.append(_table_document(path, content, draft))
            elif _is_xml(path, content):
                open_psa = open_psa or _open_psa_reader(draft)
                open_psa.add(path, content)
            else:
                documents.append(_yaml_document(path, content, draft))
        except InputError as error:
            failures += error.problems
    if failures:  # without a whole file, most other messages would be about what it defines
        draft.problems.extend(failures)
        draft.problems.raise_any()
    if open_psa:
        open_psa.read()
    if documents:
        _read_documents(documents, draft)
    if open_psa:
        open_psa.finish()
    if open_psa and draft.time is None and draft.stated_time is None:
        draft.time, draft.time_assumed = OPEN_PSA_HOURS, True
    return _finish(draft, data, set, time)


@_collector_paused()
def build(**sections: object) -> Model:
    """Makes a model in code. The keywords and their values are those of the model file.

    >>> build(gates={"top": "a or b"}, events={"a": 0.1, "b": {"rate": "2 /y"}}, time="1 y")
    <Model: 1 gates, 2 events>
    """
    from faultwise._formats.native.nodes import node_of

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
    content = read_bytes(path)
    draft.files[path] = hashlib.sha256(content).hexdigest()
    return content


def _is_xml(path: str, content: bytes) -> bool:
    if extension(path) in (".xml", ".opsa", ".yaml", ".yml"):
        return extension(path) in (".xml", ".opsa")
    start = content[:400].decode(marked_encoding(content) or "latin-1", "ignore").lstrip()
    return start.startswith("<") and not start.startswith("<<")


def _open_psa_reader(draft: Draft) -> OpenPsaReader:
    from faultwise._formats.open_psa.reader import OpenPsaReader

    return OpenPsaReader(draft, lambda path: _read(path, draft))


def _yaml_document(path: str, content: bytes, draft: Draft) -> Node:
    from faultwise._formats.native.yaml_nodes import parse_yaml

    return parse_yaml(decode(content, path), Location(path), draft.problems)


def _table_document(path: str, content: bytes, draft: Draft) -> Node:
    from faultwise._formats.tables.reader import read_document

    return read_document(path, content, draft)


def _read_documents(documents: list[Node], draft: Draft) -> None:
    from faultwise._formats.native.document import read_documents

    read_documents(documents, draft)


def _finish(
    draft: Draft,
    data: StrPath | Iterable[StrPath] | None,
    settings: Mapping[str, object] | None,
    time: str | float | None,
) -> Model:
    event_settings = {}
    if settings:
        from faultwise._formats.overrides import set_events, set_parameters

        # Parameters come first, since they can decide an event's law, and so the keys that the other overrides meet.
        event_settings = set_parameters(draft, settings)
    draft.events = with_native_laws(draft.events, draft.parameters)
    for path in _distinct([data] if isinstance(data, str | os.PathLike) else data or ()):
        from faultwise._formats.tables.event_data import apply_data

        try:
            apply_data(path, _read(path, draft), draft)
        except InputError as error:
            draft.problems.extend(error.problems)
            draft.problems.raise_any()
    if event_settings:
        set_events(draft, event_settings)
    if data or event_settings:
        draft.events = with_native_laws(draft.events, draft.parameters)
    if time is not None:
        try:
            draft.time, draft.stated_time, draft.time_assumed = parse_time(time), None, False
        except InputError as error:
            draft.problems.extend(error.problems)
    return draft.finish()
