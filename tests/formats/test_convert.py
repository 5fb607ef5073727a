"""`convert` of models that are unfinished or large."""

import pytest

import faultwise
from faultwise._cli.main import run


@pytest.mark.parametrize("extension", ["yaml", "xml", "xlsx"])
def test_events_without_data_are_converted(tmp_path, extension):
    events = {"a": {}, "b": {"label": "Pump", "undeveloped": True}, "c": 0.25, "d": None, "idle": {}}
    path = tmp_path / f"m.{extension}"
    faultwise.convert(faultwise.build(gates={"top": "a and b or c and d"}, events=events), path)
    copy = faultwise.load(path)
    assert {name: bool(event.data) for name, event in copy.events.items()} == dict.fromkeys(events, False) | {"c": True}
    assert (copy.events["b"].label, copy.events["b"].undeveloped) == ("Pump", True)


def chain(size):
    gates = "".join(f"  g{i}: e{i} or g{i + 1}\n" for i in range(size))
    return f"gates:\n{gates}  g{size}: e0\nevents:\n" + "".join(f"  e{i}: 1e-7\n" for i in range(size))


def test_a_long_section_is_written_whole(write, tmp_path):
    faultwise.convert(write("m.yaml", chain(2_500)), tmp_path / "copy.yaml")
    assert (tmp_path / "copy.yaml").read_text() == f"format: 1\n{chain(2_500)}"


@pytest.mark.parametrize("command", ["convert", "analyze"])
@pytest.mark.parametrize(("flag", "limit"), [("--time-limit", "1ms"), ("--memory-limit", "1MB")])
def test_reading_stops_at_a_limit(write, tmp_path, capsys, monkeypatch, command, flag, limit):
    monkeypatch.setattr("faultwise._budget.UNCOUNTED_BYTES", 0)
    model = write("m.yaml", chain(5_000) + "the fault at the end is never reached: [")
    output = tmp_path / ("out.yaml" if command == "convert" else "out.json")
    assert run([command, str(model), "-o", str(output), flag, limit]) == 3
    assert flag in capsys.readouterr().err
    assert not output.exists()
