"""Galileo files, read and written."""

import math
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.dynamic import random_tree
from support.figures import close

from faultwise import FaultwiseWarning, InputError, analyze, build, load
from faultwise._formats import save

pytestmark = pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")
DATA = Path(__file__).parents[4] / "shared" / "data" / "galileo"
EVERYTHING = """/* all the
 words */ "T" or V "F" W X; // an FDEP as an input
toplevel T;
V 2of3 A B C; W vot2 A "D 1" P;
X AND Y Z; Y pand<= A B; Z por-excl S C;
S csp E G;
F fdep C B; H pdep=0.3 A E; Q seq A K; M mutex K B;
A lambda = 1e0 dorm=0 cov=0.5 repl=1; B lambda=.5; C lambda=0.25; "D 1" lambda=0;
P prob=0.1; E lambda=2 phases=2; G lambda=3; K lambda=1;
"""


@pytest.fixture
def read(tmp_path):
    def read(text):
        (path := tmp_path / "m.dft").write_text(text, encoding="utf-8")
        return load(path, time=1)

    return read


def probability(model):
    return analyze(model, measures="none").tops[0].probability


def test_every_word(read):
    with pytest.warns(FaultwiseWarning, match="'cov' is passed over"):
        document = read(EVERYTHING).to_dict()
    assert document["gates"] == {
        "T": "V or W or X",
        "V": "atleast(2, A, B, C)",
        "W": "atleast(2, A, `D 1`, P)",
        "X": "Y and Z",
        "Y": "pand(A, B)",
        "Z": "por_exclusive(S, C)",
        "S": "spare(E, G)",
    }
    assert [each["kind"] for each in document["dependencies"].values()] == [
        "trigger",
        "trigger",
        "sequence",
        "exclusive",
    ]


@pytest.mark.parametrize(
    ("gate", "dorm", "is_hot"), [("csp", "", 0), ("hsp", "", 1), ("hsp", "dorm=0", 0), ("wsp", "", 1)]
)
def test_the_dormancy_is_stated_or_follows_the_keyword(read, gate, dorm, is_hot):
    model = read(f"toplevel T; T {gate} A B; A lambda=1; B lambda=1 {dorm};")
    assert probability(model) == close(math.expm1(-1) ** 2 if is_hot else 1 - 2 / math.e)


def test_a_spare_without_dorm_gets_a_warning_where_tools_differ(read):
    with pytest.warns(FaultwiseWarning, match="taken as hot.*'B'"):
        read("toplevel T; T spare A B; A lambda=1; B lambda=1;")


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("lambda=2 phases=2", 1 - 3 / math.e**2),
        ("shape=2 rate=2", -math.expm1(-0.25)),
        ("mean=-1 stddev=2", (1 + math.erf(0.5 / math.sqrt(2))) / 2),
        ("lambda=1 repair=1", -math.expm1(-2) / 2),
        ("prob=0.5 repair=1", 0.5 / math.e),
    ],
)
def test_laws_are_read_and_written(read, tmp_path, data, expected):
    save(read(f"toplevel A; A {data};"), tmp_path / "again.dft")
    assert probability(load(tmp_path / "again.dft", time=1)) == close(expected, 1e-9)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("B 2insp4 A;", "inspections"),
        ("param x;", "parameters are not supported"),
        ("B lambda=1 repl=2;", "'repl'"),
        ("B lambda=1 prob=0.1;", "it has 'lambda', 'prob'"),
        ("B lamda=1;", "did you mean 'lambda'"),
        ("B nand A;", "'nand' is unknown"),
        ("B lambda=nan;", "needs a number"),
        ("B lambda=1e999;", "finite"),
        ("B lambda=1 lambda=2;", "twice"),
        ("B lambda=1 phases=1.5;", "whole number"),
        ("B lambda=1e-320 phases=2;", "scale"),
        ("B shape=0 rate=1;", "shape"),
        ("B or A\nC lambda=1;", "is a ';' missing"),
        ("B 2of3 A T;", "needs 3 inputs"),
        ("B or B;", "depends on itself"),
        ("B or C;", "neither a gate nor an event"),
        ("B fdep A;", "a trigger and a dependent"),
        ("B pdep A T;", "needs a number"),
        ("B fdep=0.5 A T;", "'fdep' is unknown"),
        ("B seq A A;", "each input once"),
        ("A lambda=2;", "also defined"),
        ("toplevel A;", "keep one"),
        ("B;", "must follow the name"),
        ('"" lambda=1;', "must not be empty"),
        ('"B lambda=1;', "quote is not closed"),
        ("/* B", "never closed"),
        ("B lambda=1", "does not end in ';'"),
    ],
)
def test_a_fault_is_named_with_its_line(read, line, words):
    with pytest.raises(InputError, match=rf"m\.dft:3: .*{words}"):
        read(f"toplevel T;\nT or A; A lambda=1;\n{line}")


def test_a_file_needs_its_toplevel(read):
    with pytest.raises(InputError, match="no 'toplevel'"):
        read("T or A; A lambda=1;")


PIECES = [
    "",
    ";",
    '"',
    "=",
    " ",
    "\n",
    "/*",
    "*/",
    "//",
    "-",
    "0",
    "1e308",
    "A",
    "T",
    "F",
    "S",
    " or ",
    " seq ",
    "<",
    "é",
]


@settings(derandomize=True, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck))
@given(st.lists(st.tuples(st.integers(0, len(EVERYTHING)), st.integers(0, 6), st.sampled_from(PIECES)), max_size=3))
def test_a_damaged_file_is_a_model_or_an_error_with_its_place(read, cuts):
    text = EVERYTHING
    for start, length, piece in cuts:
        text = text[:start] + piece + text[start + length :]
    try:
        read(text)
    except InputError as error:
        assert error.problems and all(problem.location for problem in error.problems)


def test_what_is_written_has_the_same_probability(tmp_path):
    compared = 0
    for seed in range(25):
        model = build(time=1, **random_tree(seed, restrictions=False).sections())
        try:
            save(model, path := tmp_path / f"{seed}.dft")
        except InputError as error:
            assert "'xor'" in str(error) or "'start_failure'" in str(error)
            continue
        assert probability(load(path, time=1)) == close(probability(model), 1e-10, 1e-15)
        compared += 1
    assert compared > 10


def test_writing_unfolds_formulas_and_names_what_it_leaves_out(tmp_path):
    model = build(
        time=1, gates={"top": "pand(a or false, b) and true"}, events={"a": {"rate": 1, "label": "x"}, "b": {"rate": 1}}
    )
    with pytest.warns(FaultwiseWarning, match="labels of 'a'"):
        save(model, tmp_path / "m.dft")
    assert probability(load(tmp_path / "m.dft", time=1)) == close(math.expm1(-1) ** 2 / 2)
    with pytest.raises(InputError, match=r"(?s)2 tops.*'not'.*'test_interval'"):
        save(build(gates={"x": "not a", "y": "a"}, events={"a": {"rate": 1, "test_interval": 5}}), tmp_path / "n.dft")


@pytest.mark.skipif(not DATA.is_dir(), reason="needs the public Galileo files")
@pytest.mark.parametrize(("name", "published"), [("cas", 0.6579003), ("cps", 0.00135668), ("ftpp_standard", 0.0192186)])
def test_published_trees(name, published):
    assert probability(load(DATA / f"{name}.dft", time=1)) == close(published, 5e-6)
