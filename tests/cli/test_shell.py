"""What Windows does otherwise, as far as it can be imitated here."""

import errno
import json
import os
from pathlib import Path

import pytest

from faultwise._cli import output, shell
from faultwise._cli.main import run


@pytest.fixture(autouse=True)
def _on_windows(tmp_path, monkeypatch):
    monkeypatch.setattr(shell, "ON_WINDOWS", True)
    monkeypatch.chdir(tmp_path)
    Path("m[1] gates.yaml").write_text("gates: {top: a}\n")
    Path("m[1] events.yaml").write_text("events: {a: 0.25}\n")


def failing(code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    return fail


def test_the_program_expands_patterns_and_brackets_are_none(capfd):
    assert run(["analyze", "m[1]*.yaml", "--format", "json"]) == 0
    assert json.loads(capfd.readouterr().out)["tops"][0]["probability"] == 0.25
    assert run(["analyze", "*.xml"]) == 2
    assert "*.xml: there is no such file" in capfd.readouterr().err


def test_a_command_is_quoted_for_its_shell():
    assert (
        shell.command_line(["faultwise", r"C:\my plant\m.yaml", r"d\r.html"])
        == r'faultwise "C:\my plant\m.yaml" d\r.html'
    )


def test_a_file_that_is_open_elsewhere_stays_and_the_user_is_told_to_close_it(monkeypatch, capfd):
    Path("r.xlsx").write_text("old")
    monkeypatch.setattr(os, "replace", failing(errno.EACCES))
    assert run(["analyze", "*.yaml", "-o", "r.xlsx"]) == 2
    assert "if another program has it open, close it there" in capfd.readouterr().err
    assert (Path("r.xlsx").read_text(), len(os.listdir())) == ("old", 3)


def test_a_closed_pipe_is_no_error_but_a_full_disk_is(monkeypatch, capfd):
    with monkeypatch.context() as patch:
        patch.setattr(os, "dup2", lambda given, _: os.close(given))
        patch.setattr(output, "emit", failing(errno.EINVAL))
        assert run(["analyze", "*.yaml"]) == 0
        patch.setattr(output, "emit", failing(errno.ENOSPC))
        with pytest.raises(OSError, match="space"):
            run(["analyze", "*.yaml"])
