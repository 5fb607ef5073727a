"""No output replaces a file that the run read."""

import os

import pytest

import faultwise
from faultwise._cli.main import run

MAIN = """<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude"><xi:include href="part.xml"/>
<define-fault-tree name="t"><define-gate name="top"><or><basic-event name="a"/><basic-event name="{}"/></or>
</define-gate></define-fault-tree></opsa-mef>"""
FILES = {
    "main.xml": MAIN.format("b"),
    "broken.xml": MAIN.format('b"/><gate name="nothing'),
    "part.xml": '<model-data><define-basic-event name="a"><float value="0.1"/></define-basic-event></model-data>',
    "more.yaml": "events: {b: 0.1}\ngoals: {top: 0.5}\n",
    "data.csv": "event,probability\nb,0.2\n",
}
REFUSAL = "one of the input files"


@pytest.fixture(autouse=True)
def _files_stay(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        write(name, text)
    yield
    assert {name: (tmp_path / name).read_text() for name in FILES} == FILES


@pytest.mark.parametrize("output", ["main.xml", "part.xml", "data.csv", "./more.yaml", "main.xml/", "no/../main.xml"])
@pytest.mark.parametrize("command", ["analyze", "cutsets", "sensitivity", "design", "check"])
def test_a_result_replaces_no_input(command, output, capsys):
    assert run(f"{command} main.xml more.yaml --data data.csv --format csv -o {output}".split()) == 2
    assert REFUSAL in capsys.readouterr().err


@pytest.mark.parametrize("output", ["part.xml", "data.csv"])
def test_nor_do_the_findings_of_a_model_that_cannot_be_read(output, capsys):
    assert run(f"check broken.xml --data data.csv --format csv -o {output}".split()) == 2
    assert REFUSAL in capsys.readouterr().err


WRITERS = {
    "yaml": faultwise.convert,
    "svg": faultwise.draw,
    "html": faultwise.report,
    "xlsx": lambda model, output: faultwise.design(model, save=output),
}


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize("read", ["part.xml", "data.csv"])
@pytest.mark.parametrize("extension", WRITERS)
def test_a_function_writes_through_no_link_to_an_input(extension, read, link):
    link(read, f"out.{extension}")
    with pytest.raises(faultwise.InputError, match=REFUSAL):
        WRITERS[extension](faultwise.load("main.xml", "more.yaml", data="data.csv"), f"out.{extension}")


def test_inputs_are_known_from_another_folder_and_their_namesakes_are_free(tmp_path, monkeypatch):
    model = faultwise.load("main.xml", "more.yaml")
    (tmp_path / "other").mkdir()
    monkeypatch.chdir("other")
    with pytest.raises(faultwise.InputError, match=REFUSAL):
        faultwise.convert(model, "../more.yaml", set={"b": 0.3})
    for _ in range(2):
        faultwise.convert(model, "more.yaml")
    assert [*faultwise.load("more.yaml").events] == ["a", "b"]
