import pytest

import faultwise
from faultwise._cli.main import run
from faultwise._kernel import OutOfTime
from faultwise._stochastic import groups


@pytest.mark.parametrize("command", ["analyze", "cutsets", "curve", "sensitivity", "uncertainty"])
def test_a_top_that_does_not_fit_is_listed_after_the_others(command, tmp_path, capsys, monkeypatch):
    def too_slow(*_):
        raise OutOfTime

    monkeypatch.setattr(groups, "standard_chain", too_slow)
    model = faultwise.build(
        time=100,
        gates={"slow": "a and b", "quick": "x and y"},
        events={"a": {"rate": 0.1}, "b": {"rate": 0.1}, "x": 0.25, "y": 0.5},
        dependencies={"pair": {"kind": "standby", "events": ["a", "b"]}},
    )
    faultwise.convert(model, path := tmp_path / "model.yaml")
    assert run([command, str(path)]) == 0
    finished, unfinished = capsys.readouterr().out.split("Unfinished")
    assert "0.1250" in finished
    assert "slow" not in finished
    assert "'slow' does not fit the time limit" in unfinished
