"""What the pages on the architecture and the methods say about the source."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "src" / "faultwise"
METHODS = re.findall(
    r"^\|[^|]+\| ([^|]+) \| `(\S+\.py)` \| `(\w+)` \|$", (ROOT / "docs/methods.md").read_text("utf-8"), re.M
)


def test_formulas_from_all_five_sources_are_mapped():
    assert len(METHODS) >= 20
    assert len({source.partition(",")[0] for source, *_ in METHODS}) == 5


@pytest.mark.parametrize(("source", "file", "name"), METHODS)
def test_each_method_is_where_the_page_says_and_cites_its_equation(source, file, name):
    nodes = ast.walk(ast.parse((SOURCE / file).read_text("utf-8")))
    found = [
        ast.get_docstring(node) or ""
        for node in nodes
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == name
    ]
    text, (paper, _, numbers) = " ".join(" ".join(found).split()), source.partition(", ")
    assert paper in text
    for number in re.findall(r"\d+", numbers):
        assert re.search(rf"equations? [\d a-z]*?\b{number}[ab]?\b", text)


def test_the_files_that_the_architecture_names_exist():
    names = set(re.findall(r"`([\w/]+(?:\.py|\.hpp|/))`", (ROOT / "docs/architecture.md").read_text("utf-8")))
    paths = [
        path.as_posix() + "/" * path.is_dir()
        for top in ("src", "kernel", "tests", "benchmarks")
        for path in (ROOT / top, *(ROOT / top).rglob("*"))
    ]
    assert len(names) > 20
    assert [name for name in names if not any(path.endswith(f"/{name}") for path in paths)] == []


def test_no_folder_has_more_than_16_files():
    folders = [path for top in (SOURCE, ROOT / "kernel") for path in (top, *top.rglob("*/")) if path.is_dir()]
    sizes = {path: sum(file.suffix in (".py", ".cpp", ".hpp") for file in path.iterdir()) for path in folders}
    assert {path: size for path, size in sizes.items() if size > 16} == {}
