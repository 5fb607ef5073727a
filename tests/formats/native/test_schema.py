import copy
import json
from importlib.resources import files
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from faultwise._errors import InputError
from faultwise._formats import build
from faultwise._formats.native import read_design, read_document, read_events, read_groups, read_values
from faultwise._model.events import Redundancy

SCHEMA = json.loads(files("faultwise").joinpath("model.schema.json").read_text(encoding="utf-8"))
PARTS = SCHEMA["$defs"]
VALIDATOR = Draft202012Validator(SCHEMA)
EVERYTHING = yaml.safe_load((Path(__file__).parents[1] / "everything.yaml").read_text(encoding="utf-8"))
CASES = Path(__file__).parents[4] / "shared" / "cases"


def keys_by_kind(part):
    kinds = {choice["properties"]["kind"]["const"]: choice["properties"] for choice in PARTS[part]["oneOf"]}
    return {kind: {*keys} - {"kind", "label"} for kind, keys in kinds.items()}


def test_the_schema_has_exactly_the_readers_keys():
    Draft202012Validator.check_schema(SCHEMA)
    data = {*PARTS["data"]["properties"]}
    assert {*SCHEMA["properties"]} == {*read_document.SECTIONS}
    assert data | {*PARTS["event"]["anyOf"][-1]["properties"]} == {*read_events.EVENT_KEYS}
    assert data | {*PARTS["change"]["anyOf"][-1]["properties"]} == {*read_events.CHANGE_KEYS}
    assert {*PARTS["redundancy"]["properties"]} == {*Redundancy._fields}
    assert {*PARTS["state"]["properties"]} == {*read_groups.STATE_KEYS}
    assert {*PARTS["transition"]["properties"]} == {*read_groups.TRANSITION_KEYS}
    assert {*PARTS["goal"]["anyOf"][-1]["properties"]} == {*read_design.QUANTITIES, "consequence"}
    assert {*PARTS["option"]["properties"]} == {*read_design.OPTION_KEYS, "cost"}
    assert keys_by_kind("common_cause") == {kind: {*keys} for kind, keys in read_groups.COMMON_CAUSE_KEYS.items()}
    assert keys_by_kind("dependency") == {kind: {*keys} for kind, keys in read_groups.DEPENDENCY_KEYS.items()}
    forms = read_values.DISTRIBUTION_FORMS
    assert keys_by_kind("distribution") == {kind: {key for form in forms[kind] for key in form} for kind in forms}


def mappings_in(value, path=()):
    if isinstance(value, dict):
        yield path
        for key, item in value.items():
            yield from mappings_in(item, (*path, key))


def test_schema_and_reader_both_accept_the_model_and_both_refuse_a_stray_key_anywhere():
    VALIDATOR.validate(EVERYTHING)
    build(**EVERYTHING)
    for path in mappings_in(EVERYTHING):
        holder = document = copy.deepcopy(EVERYTHING)
        for key in path:
            holder = holder[key]
        holder["stray"] = [[]]
        assert not VALIDATOR.is_valid({key: document[key] for key in path[:1] or ["stray"]}), path
        with pytest.raises(InputError, match="stray"):
            build(**document)


@pytest.mark.skipif(not CASES.is_dir(), reason="needs the shared cases")
def test_the_schema_accepts_the_shared_models():
    paths = [path for path in CASES.glob("*/*.yaml") if path.parent.name != "refused"]
    assert paths
    for path in paths:
        VALIDATOR.validate(yaml.safe_load(path.read_text(encoding="utf-8")))
