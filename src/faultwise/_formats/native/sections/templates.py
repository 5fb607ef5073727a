"""The sections `templates` and `parts`. Those of all files are read together, before the other sections."""

from __future__ import annotations

from copy import deepcopy

from faultwise._formats.native import schema
from faultwise._formats.native.parts.reading import HELD
from faultwise._formats.native.section import Section

_HELD = {section.key: section.schema for section in HELD}
_PARTS = schema.about("Copies of templates. What the part A holds is named A.NAME.", schema.entries(schema.ref("part")))
_INPUTS = schema.about("Each part gives a formula for each.", schema.items(schema.NAME))
_INSTEAD = schema.about("What this part has in place of its template's entries.", schema.fields(_HELD))
_ARGUMENT = schema.about(
    "The formula of an input, or the value of a parameter.", schema.any_of(schema.ref("gate"), schema.ref("parameter"))
)


TEMPLATES = Section(
    "templates",
    lambda *_: None,
    lambda w: w.each(w.model._templates, lambda template, _: deepcopy(template.stated)),
    schema.about("Pieces of a model that are written once.", schema.entries(schema.ref("template"))),
    {"template": schema.fields({"inputs": _INPUTS, **_HELD, "parts": _PARTS, "label": schema.LABEL})},
)
PARTS = Section(
    "parts",
    lambda *_: None,
    lambda w: w.each(w.model._parts, lambda part, _: deepcopy(part.stated)),
    _PARTS,
    {
        "part": schema.fields({"template": schema.NAME, "label": schema.LABEL, "instead": _INSTEAD}, "template")
        | {"additionalProperties": _ARGUMENT}
    },
)
