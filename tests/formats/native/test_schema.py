import copy
import json
from importlib.resources import files
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from faultwise._errors import InputError
from faultwise._formats import build
from faultwise._formats.native.document import json_schema
from faultwise._formats.native.sections.events import CHANGE_KEYS, EVENT_KEYS
from faultwise._model.events import Redundancy

SCHEMA = json.loads(files("faultwise").joinpath("model.schema.json").read_text(encoding="utf-8"))
PARTS = SCHEMA["$defs"]
VALIDATOR = Draft202012Validator(SCHEMA)
EVERYTHING = yaml.safe_load((Path(__file__).parents[1] / "everything.yaml").read_text(encoding="utf-8"))
CASES = Path(__file__).parents[4] / "shared" / "cases"


def test_the_shipped_schema_is_that_of_the_sections():
    Draft202012Validator.check_schema(SCHEMA)
    assert json_schema() == SCHEMA, "run 'make schema'"


def test_the_schema_has_exactly_the_keys_of_an_event():
    data = {*PARTS["data"]["properties"]}
    assert data | {*PARTS["event"]["anyOf"][-1]["properties"]} == {*EVENT_KEYS}
    assert data | {*PARTS["change"]["anyOf"][-1]["properties"]} == {*CHANGE_KEYS}
    assert {*PARTS["redundancy"]["properties"]} == {*Redundancy._fields}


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
