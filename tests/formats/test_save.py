import dataclasses
import math
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from lxml import etree
from support.figures import close

import faultwise
from faultwise._errors import FaultwiseWarning, InputError, Location
from faultwise._formats import build, load, save
from faultwise._formats.targets import write_atomically
from faultwise._model.values.expression import Deviate

EVERYTHING = Path(__file__).with_name("everything.yaml")
needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="needs SCRAM")


def content(part):
    """What a model says, without where it was said."""
    if isinstance(part, Deviate):
        return content(part.distribution)
    if dataclasses.is_dataclass(part):
        return {
            field.name: content(getattr(part, field.name))
            for field in dataclasses.fields(part)
            if field.name not in ("files", "_inputs")
        }
    if hasattr(part, "items"):
        return {key: content(value) for key, value in part.items()}
    if isinstance(part, Location):
        return None
    return [content(item) for item in part] if isinstance(part, tuple) else part


@pytest.mark.parametrize("name", ["copy.yaml", "copy.XLSX"])
def test_a_round_trip_keeps_all_that_the_model_says(tmp_path, name):
    model = load(EVERYTHING)
    save(model, tmp_path / name)
    assert content(load(tmp_path / name)) == content(model)


@pytest.mark.filterwarnings("ignore:Open-PSA does not allow")
@pytest.mark.parametrize("name", ["copy.yaml", "copy.xlsx", "copy.xml"])
@pytest.mark.parametrize(
    "odd", ["null", "010", "1.234", "or", "true", "=A1", "a: b #c", "{x}", "-", "_x000D_", "`", "<<"]
)
def test_odd_names_and_labels_survive(tmp_path, name, odd):
    event = {"probability": "`p " + odd.replace("`", "``") + "`", "label": odd}
    gate = {"formula": "`" + odd.replace("`", "``") + "`", "label": odd}
    model = build(title=odd, time=8760, parameters={f"p {odd}": 0.5}, gates={"top": gate}, events={odd: event})
    save(model, tmp_path / name)
    assert content(load(tmp_path / name)) == content(model)


def test_a_chosen_design_is_saved_as_its_events(tmp_path):
    model = load(EVERYTHING)
    events = {**model.events, "b": model.options["spare"].replacement}
    save(dataclasses.replace(model, events=events, options={}, limits={}), tmp_path / "design.yaml")
    saved = load(tmp_path / "design.yaml")
    assert (saved.events["b"].redundancy.units, "demand" in saved.events["b"].data) == (2, False)
    assert (saved.options, saved.limits) == ({}, {})


def test_text_never_becomes_a_formula(tmp_path):
    save(load(EVERYTHING), tmp_path / "copy.xlsx")
    label = openpyxl.load_workbook(tmp_path / "copy.xlsx")["gates"]["C2"]
    assert (label.value, label.data_type) == ("=SUM(A1:A2)", "s")


def test_a_formula_too_long_for_a_cell_is_refused(tmp_path):
    names = [f"event_{number}" for number in range(3000)]
    with pytest.raises(InputError, match="'top' is too long for a workbook"):
        save(build(gates={"top": " or ".join(names)}, events=dict.fromkeys(names, 0.1)), tmp_path / "copy.xlsx")


def test_a_deviate_with_two_users_stays_one_draw(write, tmp_path):
    members = '<members><basic-event name="a"/><basic-event name="b"/></members>'
    total = '<distribution><beta-deviate><int value="1"/><int value="9"/></beta-deviate></distribution>'
    group = f'<define-CCF-group name="g" model="beta-factor">{members}{total}<factor><float value="0.1"/></factor>'
    gate = '<define-gate name="top"><event name="a"/></define-gate>'
    save(load(write("m.xml", f"<opsa-mef>{gate}{group}</define-CCF-group></opsa-mef>"), time=1), tmp_path / "copy.yaml")
    copy = load(tmp_path / "copy.yaml")
    [parameter] = copy.parameters.values()
    assert copy.events["a"].data["probability"].name == copy.events["b"].data["probability"].name == parameter.name
    assert isinstance(parameter.value, Deviate)


def test_open_psa_annotations_are_not_dropped_in_silence(write, tmp_path):
    gate = '<define-gate name="top"><attributes><attribute name="room" value="7"/></attributes><constant value="true"/>'
    tree = f'<define-fault-tree name="FT"><label>Tree</label>{gate}</define-gate></define-fault-tree>'
    with pytest.warns(FaultwiseWarning, match="left out") as caught:
        save(load(write("m.xml", f"<opsa-mef>{tree}</opsa-mef>")), tmp_path / "copy.yaml")
    assert len(caught) == 2


def test_open_psa_refuses_all_that_would_change_a_probability(tmp_path):
    with pytest.raises(InputError) as caught:
        save(load(EVERYTHING), tmp_path / "copy.xml")
    for name in ("c", "w", "block", "pumps", "motors", "generators", "lines", "crew", "modes", "drive", "coolers"):
        assert f"'{name}': Open-PSA cannot hold" in str(caught.value)
    assert not (tmp_path / "copy.xml").exists()


def test_open_psa_holds_an_exposure_and_refuses_devices_and_momentary_events(tmp_path):
    save(build(gates={"top": "a"}, events={"a": {"rate": 1e-3, "exposure": "2 d"}}), tmp_path / "copy.xml")
    assert faultwise.analyze(tmp_path / "copy.xml", time=5)["top"].probability == close(-math.expm1(-0.048))
    for event, says in ({"rate": 1, "diagnostic_coverage": 0.5}, "diagnostics"), ({"frequency": 1}, "a momentary"):
        with pytest.raises(InputError, match=f"'a': Open-PSA cannot hold {says}"):
            save(build(gates={"top": "a"}, events={"a": event}), tmp_path / "other.xml")


def test_open_psa_names_the_rest_of_what_it_leaves_out(tmp_path):
    events = {"a": {"probability": 0.1, "frequency": 1, "best": {"probability": 0}}}
    design = {"options": {"twin": {"event": "a", "redundancy": {"units": 2}, "cost": 1}}}
    with pytest.warns(FaultwiseWarning) as caught:
        save(build(gates={"top": "a"}, events=events, goals={"top": 0.1}, design=design), tmp_path / "copy.xml")
    said = " ".join(str(warning.message) for warning in caught)
    assert all(words in said for words in ("frequencies of 'a'", "'best' data of 'a'", "goals of 'top'", "'twin'"))


HOURS = 1000
REPAIRED = 1e-3 / 0.021 + (0.03 - 1e-3 / 0.021) * math.exp(-21)
FOR_SCRAM = {
    "unrepaired": ("u", 1 - math.exp(-0.1)),
    "repaired": ("r", REPAIRED),
    "tested": ("t", 1 - math.exp(-1e-4 * 250)),
    "ageing": ("w", 1 - math.exp(-0.25)),
    "uncertain": ("`valve 7` and k", 0.01 * 0.002),
    "parity": ("a xor b xor c", (1 - 0.8 * 0.6 * 0.4) / 2),
    "repeated": ("a and a and (b xor b xor c)", 0.1 * 0.3),
    "votes": ("atleast(1, a, b) and atleast(1, c) or atleast(2, a, b) and false", 0.28 * 0.3),
    "two_of_three": ("atleast(2, a, b, not c) or off", 0.02 + 0.07 + 0.14 - 2 * 0.014),
    "shared": ("A and B", 0.02 + 0.98 * 0.08**2),
}


@pytest.fixture
def standard(tmp_path):
    model = build(
        title="All that Open-PSA holds",
        time=HOURS,
        parameters={"lam": {"value": "0.876 /y", "label": "Rate"}},
        gates={name: formula for name, (formula, _) in FOR_SCRAM.items()},
        events={
            "u": {"rate": "lam", "enabler": True},
            "r": {"rate": 1e-3, "repair_time": 50, "demand": 0.03},
            "t": {"rate": "lam", "test_interval": 300, "first_test": 150},
            "w": {"failure": {"kind": "weibull", "shape": 2, "scale": 2000}},
            "valve 7": {"kind": "lognormal", "mean": 0.01, "sd": 0.002},
            "k": {"kind": "exponential", "rate": 500},
            "a": 0.1,
            "b": 0.2,
            "c": 0.3,
            "off": False,
            "A": {"probability": 0.1, "label": "First"},
            "B": 0.1,
        },
        common_cause={"pumps": {"kind": "beta", "events": ["A", "B"], "beta": 0.2}},
    )
    with pytest.warns(FaultwiseWarning):
        save(model, tmp_path / "copy.xml")
    return tmp_path / "copy.xml"


def test_a_round_trip_through_open_psa_keeps_laws_names_labels_and_time(standard, numbers):
    copy = load(standard)
    assert (copy.title, copy.time, copy._time_assumed) == ("All that Open-PSA holds", HOURS, False)
    assert numbers(copy, "r") == {"demand": 0.03, "rate": 1e-3, "repair_rate": 0.02}
    assert numbers(copy, "t") == close({"rate": 1e-4, "test_interval": 300, "first_test": 150})
    assert numbers(copy, "valve 7") == {"probability": 0.01}
    assert (copy.events["u"].enabler, copy.events["A"].label, copy.parameters["lam"].label) == (True, "First", "Rate")


@needs_scram
def test_scram_accepts_our_open_psa_and_gives_the_closed_forms(standard):
    subprocess.run(["scram", "--validate", standard], check=True)
    command = ["scram", standard, "--bdd", "--probability", "true", "--ccf", "true", "--mission-time", str(HOURS)]
    report = etree.fromstring(subprocess.run(command, check=True, capture_output=True).stdout)
    found = {top.get("name"): float(top.get("probability")) for top in report.iter("sum-of-products")}
    assert found == close({name: expected for name, (_, expected) in FOR_SCRAM.items()}, rel=1e-5)


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(InputError, match="extension decides"):
        save(load(EVERYTHING), tmp_path / "copy.txt")


def test_a_failed_write_leaves_the_file_as_it_was(write, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    path = write("kept.yaml", "old")
    monkeypatch.setattr("os.replace", fail)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, b"new", ())
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


def test_a_write_follows_a_link_and_keeps_the_mode(write):
    path = write("kept.yaml", "old")
    path.chmod(0o640)
    (link := path.with_name("link.yaml")).symlink_to(path)
    write_atomically(link, b"new", ())
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o640, True)


@pytest.mark.parametrize(("name", "says"), [("absent/out.yaml", "folder does not exist"), ("", "directory")])
def test_an_unwritable_place_is_an_input_error(tmp_path, name, says):
    with pytest.raises(InputError, match=says):
        write_atomically(tmp_path / name, b"", ())
