"""The pieces that the JSON Schema of the model file is made of."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from faultwise._formats.native.read_values import DISTRIBUTION_FORMS

Schema: TypeAlias = dict[str, Any]


def ref(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


def about(description: str | None, schema: Schema) -> Schema:
    return {"description": description, **schema} if description else schema


def value(description: str | None = None) -> Schema:
    return about(description, ref("value"))


def flag(description: str) -> Schema:
    return about(description, {"type": "boolean"})


def count(description: str) -> Schema:
    return about(description, {"type": "integer", "minimum": 1})


def one_of(words: Iterable[str]) -> Schema:
    return {"enum": [*words]}


def any_of(*choices: Schema) -> Schema:
    return {"anyOf": [*choices]}


def items(item: Schema) -> Schema:
    """A single item may stand without its brackets."""
    return any_of({"type": "array", "items": item}, item)


def pair(item: Schema) -> Schema:
    return {"type": "array", "items": item, "minItems": 2, "maxItems": 2}


def entries(item: Schema) -> Schema:
    return {"type": ["object", "null"], "additionalProperties": item}


def fields(keys: Mapping[str, Schema], *required: str) -> Schema:
    needs = {"required": [*required]} if required else {}
    return {"type": "object", "properties": dict(keys), **needs, "additionalProperties": False}


def either(*forms: Iterable[str]) -> Schema:
    """Exactly one of these sets of keys is there."""
    return {"oneOf": [{"required": [*form]} for form in forms]}


def kind(name: str, keys: Mapping[str, Schema], *required: str) -> Schema:
    return fields({"kind": {"const": name}, **keys, "label": LABEL}, "kind", *required)


NAME, FORMULA, ARITHMETIC = ref("name"), ref("formula"), ref("arithmetic")
LABEL = about("Shown beside the name in results.", ref("text"))
MEMBERS = about("The members.", items(NAME))


def _distribution(name: str) -> Schema:
    forms = DISTRIBUTION_FORMS[name]
    special = {
        "error_factor": value("The 95th percentile divided by the median."),
        "bins": about("Pairs of upper bound and value.", {"type": "array", "minItems": 1, "items": pair(ARITHMETIC)}),
    }
    keys = {"kind": {"const": name}} | {key: special.get(key, value()) for form in forms for key in form}
    least = [form for form in forms if not any({*other} < {*form} for other in forms)]
    needs = {"required": ["kind", *least[0]]} if len(least) == 1 else {"required": ["kind"], **either(*least)}
    return {"properties": keys, **needs}


SHARED: dict[str, Schema] = {
    "text": {"type": ["string", "number", "boolean", "null"]},
    "name": about("Any scalar: no, on and 010 are ordinary names.", {"type": ["string", "number", "boolean", "null"]}),
    "formula": about(
        "Names joined by not, and, xor, or, brackets, atleast(k, ...), inhibit(cause, condition), and the dynamic "
        "gates pand, por and spare.",
        {"type": ["string", "number", "boolean"]},
    ),
    "arithmetic": about(
        "A number with an optional unit, a parameter, or arithmetic on them.", {"type": ["number", "string"]}
    ),
    "distribution": {"type": "object", "oneOf": [*map(_distribution, DISTRIBUTION_FORMS)]},
    "value": any_of(ARITHMETIC, ref("distribution") | {"unevaluatedProperties": False}),
}
