import json
from pathlib import Path

import pytest
from support.figures import close

import faultwise
from faultwise import InputError
from faultwise._formats.native.document import SECTIONS, document_of

HERE = Path(__file__).parent
TRAINS = HERE / "native" / "trains.yaml"
MODELS = [HERE / "everything.yaml", HERE / "studies.yaml", TRAINS, *faultwise.examples().values()]


def probability(model):
    return faultwise.analyze(model, measures=[]).tops[0].probability


@pytest.mark.parametrize("path", MODELS, ids=lambda path: Path(path).stem)
def test_to_dict_and_changed_keep_every_section(path):
    model = faultwise.load(path)
    sections = json.loads(json.dumps(model.to_dict()))
    for again in faultwise.build(**sections), model.changed(), model.changed(**sections):
        assert again.to_dict() == sections
        assert again.tops == model.tops
        assert {**document_of(again), "templates": 0, "parts": 0} == {**document_of(model), "templates": 0, "parts": 0}


def test_those_models_have_every_section():
    found = {key for path in MODELS for key in faultwise.load(path).to_dict()}
    assert found == {section.key for section in SECTIONS}


def test_numbers_are_numbers_and_names_stay_names():
    sections = {
        "format": 1,
        "title": "12",
        "tops": ["1e3"],
        "gates": {"1e3": "010 or true or house", "2": "true"},
        "events": {"010": 1e-4, "true": {"probability": 0.5, "label": "false"}, "house": False},
    }
    assert faultwise.build(**sections).to_dict() == sections


def test_changed_replaces_adds_and_removes_entries_and_leaves_the_model():
    model = faultwise.build(gates={"top": "a or b"}, events={"a": 0.1, "b": 0.2}, goals={"top": 0.1})
    before = model.to_dict()
    new = model.changed(gates={"top": "a and c"}, events={"b": None, "c": {"rate": 1e-3}}, time=100, goals=None)
    assert (list(new.events), new.time, dict(new.goals)) == (["a", "c"], 100, {})
    assert probability(new) == close(0.1 * 0.09516258196404043)
    model.to_dict()["events"].clear()
    assert model.to_dict() == before


def test_changed_reaches_one_option_and_the_names_in_parts():
    model = faultwise.load(HERE / "everything.yaml").changed(design={"options": {"faster": None}})
    assert (list(model.options), list(model.limits)) == (["spare"], ["cost", "weight"])
    model = faultwise.load(TRAINS)
    new = model.changed(parameters={"A.wear": 5e-4}, events={"B.drive.winding": 0.2}, gates={"B.supply": "bus_1"})
    twin = faultwise.load(TRAINS, set={"A.wear": 5e-4, "B.drive.winding": 0.2, "bus_2": 0})
    assert probability(new) == close(probability(twin))
    model.to_dict()["templates"]["train"].clear()
    assert model.to_dict() == faultwise.load(TRAINS).to_dict()


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"evnets": None}, "the key 'evnets' is unknown .did you mean 'events'"),
        ({"events": {"bus1": None}}, "there is no 'bus1' to remove"),
        ({"events": {"bus_1": 2}}, "event 'bus_1': probability: it is 2"),
        ({"events": {"A.valve": None}}, "belongs to a part, and cannot be removed"),
        ({"events": {"A.valve": 0}, "parts": {"A": None}}, "a part that is changed too"),
    ],
)
def test_changed_refuses(sections, message):
    with pytest.raises(InputError, match=message):
        faultwise.load(TRAINS).changed(**sections)


def test_a_changed_model_claims_no_file_and_overwrites_none(write):
    path = write("m.yaml", "gates: {top: a}\nevents: {a: 0.1}")
    model = faultwise.load(path).changed(events={"a": 0.2})
    assert not model.files
    with pytest.raises(InputError, match="one of the input files"):
        faultwise.convert(model, path)
