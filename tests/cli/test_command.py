import csv
import io
import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.figures import close

import faultwise
from faultwise._cli.arguments import COMMANDS
from faultwise._cli.main import run

MODEL = """\
gates:
  top: (a and b) or (not a and c)
events:
  a: {probability: 0.1, label: "[bold]Pump[/bold] :smile:"}
  b: 0.2
  c: 0.3
"""
EXACT = 0.1 * 0.2 + 0.9 * 0.3


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("m.yaml").write_text(MODEL)

    def call(line):
        status = run(line.split())
        return SimpleNamespace(status=status, **capfd.readouterr()._asdict())

    return call


def test_table_has_four_digits_marks_working_states_and_keeps_labels_as_text(command):
    done = command("analyze m.yaml")
    assert (done.status, done.err) == (0, "")
    assert "0.2900" in done.out
    assert "working" in done.out
    assert "[bold]Pump[/bold] :smile:" in done.out


def test_json_is_the_apis_result(command):
    document = json.loads(command("analyze m.yaml --format json").out)
    assert document == faultwise.analyze("m.yaml").to_dict()
    assert (document["format"], document["tops"][0]["probability"]) == (1, close(EXACT))


def test_a_note_beside_csv_names_no_case_or_top_if_it_has_none(command):
    assert command("compare m.yaml --format csv").err.startswith("note: There is nothing to compare with")


def test_csv_has_every_row_however_few_the_terminal_shows(command):
    assert "3 more" in command("analyze m.yaml --rows 1").out
    rows = list(csv.DictReader(io.StringIO(command("analyze m.yaml --format csv --rows 1").out)))
    assert sorted((row["event"], row["state"]) for row in rows) == [
        ("a", "failed"),
        ("a", "working"),
        ("b", "failed"),
        ("c", "failed"),
    ]


def test_set_changes_an_event(command):
    document = json.loads(command("analyze m.yaml --set a=true --set b=0.5 --format json").out)
    assert document["tops"][0]["probability"] == 0.5


@pytest.mark.parametrize(("goal", "status"), [(0.3, 0), (0.28, 1)])
def test_require_goals_gates_on_the_goal(command, goal, status):
    Path("goal.yaml").write_text(f"goals:\n  top: {{probability: {goal}}}\n")
    assert command("analyze m.yaml goal.yaml").status == 0
    assert command("analyze m.yaml goal.yaml --require-goals").status == status


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("analyse m.yaml", "did you mean 'analyze'"),
        ("analyze absent.yaml", "absent.yaml"),
        ("analyze m.yaml --top tpo", "did you mean 'top'"),
        ("analyze m.yaml --measures birnbam", "did you mean 'birnbaum'"),
        ("analyze m.yaml --set a", "NAME=VALUE"),
        ("analyze m.yaml --rows 0", "--rows"),
        ("analyze m.yaml --require-goals", "has a goal"),
        ("analyze m.yaml -o out.doc", "names no format"),
        ("analyze m.yaml -o m.yaml --format json", "m.yaml"),
        ("cutsets m.yaml --cutoff 2", "probability"),
        ("design m.yaml", "goal"),
        ("report m.yaml", "--output"),
    ],
)
def test_bad_usage_gets_status_2_and_a_remedy(command, line, says):
    done = command(line)
    assert (done.status, done.out) == (2, "")
    assert says in done.err
    assert Path("m.yaml").read_text() == MODEL


def test_check_gives_all_errors_at_once_with_their_lines(command):
    Path("bad.yaml").write_text("gates:\n  top: pump or loop\n  loop: top and b\nevents:\n  pumps: 0.1\n  b: 2\n")
    done = command("check bad.yaml")
    assert done.status == 2
    for part in "bad.yaml:2", "did you mean 'pumps'", "bad.yaml:6", "loop":
        assert part in done.err


def test_a_limit_without_an_answer_gets_status_3_and_leaves_the_output_alone(command):
    Path("out.json").write_text("earlier")
    done = command("analyze m.yaml --memory-limit 10B -o out.json")
    assert (done.status, Path("out.json").read_text()) == (3, "earlier")
    assert "--memory-limit" in done.err


def test_examples_are_copied_but_never_over_a_changed_file(command):
    assert command("examples here").status == 0
    assert {path.stem for path in Path("here").iterdir()} == set(faultwise.examples())
    Path("here/leak.yaml").write_text("mine")
    assert (command("examples here").status, Path("here/leak.yaml").read_text()) == (2, "mine")


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(name, capsys):
    with pytest.raises(SystemExit) as stop:
        run([name, "--help"])
    text = capsys.readouterr().out
    assert stop.value.code == 0
    assert f"faultwise {name}" in text
    if name == "analyze":
        assert all(measure.formula in text for measure in faultwise.MEASURES.values())


def test_a_plain_analysis_imports_nothing_heavy(command):
    program = "import sys; from faultwise._cli.main import main; main(); print(*sys.modules)"
    words = [sys.executable, "-c", program, "analyze", "m.yaml", "-o", "out.json"]
    loaded = subprocess.run(words, capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded
    assert not {"scipy", "matplotlib", "pandas", "jinja2", "distributed", "rich", "numpy.ma"}.intersection(loaded)
