import dataclasses
import inspect
import re
from pathlib import Path

import pytest
from manual import runner

import faultwise
from faultwise import _limits
from faultwise._cli.arguments import COMMANDS
from faultwise._cli.main import run
from faultwise._run.options import Options

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
WITH_EXAMPLES = [page for page in PAGES if re.search(r"^```(sh|python|yaml|xml)", page.read_text(), re.MULTILINE)]


def text_of(name):
    return (ROOT / "docs" / name).read_text()


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples_run(page):
    assert runner.run(page)


def test_the_runner_notices_a_wrong_output(tmp_path):
    (page := tmp_path / "page.md").write_text("```python\nprint(1 + 1)\n```\n```text output\n3\n```\n")
    with pytest.raises(AssertionError):
        runner.run(page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_tests_that_the_validation_page_names_are_there():
    named = set(re.findall(r"`(\w+/[\w/.]*)`", text_of("validation.md")))
    assert len(named) > 20
    assert [each for each in named if not ((ROOT / "tests" / each).exists() or (ROOT / each).exists())] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


def test_every_public_name_and_option_is_in_the_manual():
    words = set(re.findall(r"\w+", text_of("api.md") + text_of("results.md")))
    assert {*faultwise.__all__, *Options.__annotations__} - words == set()
    for name in faultwise.__all__:
        if dataclasses.is_dataclass(kind := getattr(faultwise, name)):
            assert {field.name for field in dataclasses.fields(kind) if field.name[0] != "_"} - words == set(), name


def test_the_stub_has_every_public_name():
    stub = Path(faultwise.__file__).with_suffix(".pyi").read_text()
    assert sorted(re.findall(r"\b(\w+) as \1\b", stub)) == faultwise.__all__


def rows_of(page):
    return [re.split(r"(?<!\\)\|", line)[1:-1] for line in text_of(page).splitlines() if line.startswith("| `")]


def flags_in(text):
    return set(re.findall(r"--[a-z-]+", text))


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_gives_each_command_just_the_flags_that_it_has(command, capsys):
    with pytest.raises(SystemExit):
        run([command, "--help"])
    rows, shared = rows_of("command-line.md"), command != "examples"
    stated = [last for first, _, last in rows if first.strip(" `").split()[0] == command]
    stated += [first for first, _, last in rows if shared and flags_in(first) and f"`{command}`" not in last]
    assert flags_in(" ".join(stated)) == flags_in(capsys.readouterr().out) - {"--help"}


@pytest.mark.parametrize("command", [each for each in COMMANDS if each not in ("convert", "examples")])
def test_the_manual_gives_each_analysis_just_the_keywords_that_it_has(command):
    (row,) = (row for row in rows_of("api.md") if row[0].startswith(f" `{command}("))
    keywords = inspect.signature(getattr(faultwise, command)).parameters.keys() - {"model", "output", "options"}
    assert set(re.findall(r"`(\w+)`", row[1])) - {"model"} == keywords


def test_each_limit_stands_in_the_manual():
    numbers = re.findall(r"\d[\d,]*\d|\d", text_of("limits.md"))
    assert [name for name, value in vars(_limits).items() if name.isupper() and f"{value:,}" not in numbers] == []


def test_each_measure_stands_in_the_manual_as_it_is_declared():
    for each in faultwise.MEASURES.values():
        formula = each.formula.replace("|", r"\|")
        assert f"| `{each.name}` | {each.question} | {formula} |" in text_of("measures.md")
