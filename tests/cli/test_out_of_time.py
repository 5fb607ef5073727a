import pytest
from support import models

import faultwise
from faultwise._cli.main import run


@pytest.mark.parametrize("command", ["analyze", "cutsets", "curve", "sensitivity", "uncertainty"])
def test_a_top_that_does_not_fit_is_listed_after_the_others(command, tmp_path, capsys, monkeypatch):
    faultwise.convert(models.half_finished(monkeypatch), path := tmp_path / "model.yaml")
    assert run([command, str(path)]) == 0
    finished, unfinished = capsys.readouterr().out.split("Unfinished")
    assert "0.1250" in finished
    assert "slow" not in finished
    assert "'slow' does not fit the time limit" in unfinished
