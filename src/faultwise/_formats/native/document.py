"""The table of the model file's sections, and what follows from it: reading, writing and the JSON Schema."""

from __future__ import annotations

from faultwise._errors import InputError
from faultwise._formats.native import schema
from faultwise._formats.native.nodes import Fields, Node, key_of
from faultwise._formats.native.parts.assembling import define_parts, read_parts
from faultwise._formats.native.parts.folding import fold_parts
from faultwise._formats.native.schema import Schema
from faultwise._formats.native.section import Document, Reading, Writing, filled
from faultwise._formats.native.sections import (
    authorship,
    common_cause,
    dependencies,
    design,
    event_trees,
    events,
    gates,
    goals,
    header,
    parameters,
    scenarios,
    subsystems,
    templates,
    tops,
)
from faultwise._model.draft import Draft
from faultwise._model.model import Model
from faultwise._model.what_if.targets import Targets

SECTIONS = (
    header.FORMAT,
    header.TITLE,
    *authorship.LINES,
    authorship.ASSUMPTIONS,
    header.TIME,
    header.QUANTITY,
    parameters.PARAMETERS,
    templates.TEMPLATES,
    templates.PARTS,
    tops.TOPS,
    gates.GATES,
    events.EVENTS,
    common_cause.COMMON_CAUSE,
    dependencies.DEPENDENCIES,
    event_trees.EVENT_TREES,
    event_trees.END_STATES,
    subsystems.SUBSYSTEMS,
    scenarios.SCENARIOS,
    goals.GOALS,
    design.DESIGN,
    goals.RISK_LINES,
)
"""In the order in which they are read and written."""


def read_documents(documents: list[Node], draft: Draft) -> None:
    """Raises only if nothing can be made of a document; other faults go to the draft."""
    reading = Reading(draft, {*draft.parameters, *draft.unread_parameters}, {*draft.gates, *draft.events})
    names = {"parameters": reading.parameters, "gates": reading.logic, "events": reading.logic}
    for document in documents:
        for key, node in document.value.items() if isinstance(document.value, dict) else ():
            if isinstance(node.value, dict) and key_of(key) in names:
                names[key_of(key)].update(node.value)
    files = list(map(_fields_of, documents))
    read_parts(documents, reading)
    for section in SECTIONS:  # one at a time, so that a pattern finds its matches in every file
        reading.targets = Targets(draft, draft.unread)
        for fields in files:
            section.read_from(fields, reading)
        define_parts(draft, section.key)
    for fields in files:
        try:
            fields.check()
        except InputError as error:
            draft.problems.extend(error.problems)


def _fields_of(document: Node) -> Fields:
    if not isinstance(document.value, dict):
        found = "this is not a model" if document.value else "the file is empty"
        raise InputError(f"{found}; a model has the keys 'gates' and 'events'", document.location)
    fields = Fields(document, [section.key for section in SECTIONS])
    if "format" in fields:
        header.check_format(fields.nodes["format"])
    return fields


def document_of(model: Model) -> Document:
    """A model in plain dicts, lists and texts. YAML and workbooks are both made from it."""
    writing = Writing(model)
    document = {section.key: section.write(writing) for section in SECTIONS}
    if model._parts:
        fold_parts(document, model)
    stated = document["parameters"]
    assert isinstance(stated, dict)
    stated.update(writing.added_parameters())
    return filled(document)


def json_schema() -> Schema:
    """What `make schema` writes to model.schema.json."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "faultwise model",
        **schema.fields({section.key: section.schema for section in SECTIONS}),
        "$defs": schema.SHARED | {name: part for section in SECTIONS for name, part in section.definitions.items()},
    }
