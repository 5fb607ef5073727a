import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faultwise._errors import InputError
from faultwise._formats.text.formula_text import format_formula, parse_formula
from faultwise._model.formula import Connective


def gate(operator, *inputs, minimum=0):
    return Connective(operator, inputs, minimum)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a or b xor c and not d", gate("or", "a", gate("xor", "b", gate("and", "c", gate("not", "d"))))),
        ("NOT a And b", gate("and", gate("not", "a"), "b")),
        ("(a or b) and c", gate("and", gate("or", "a", "b"), "c")),
        ("a xor b xor c", gate("xor", "a", "b", "c")),
        ("AtLeast(2, a, b or c, d)", gate("atleast", "a", gate("or", "b", "c"), "d", minimum=2)),
        ("atleast(1; a; b)", gate("atleast", "a", "b", minimum=1)),
        ("Ölpumpe-2.A or 泵 or पंप or 010", gate("or", "Ölpumpe-2.A", "泵", "पंप", "010")),
        ("`valve 7 (spare)` or `and` or `a``b`", gate("or", "valve 7 (spare)", "and", "a`b")),
        ("order or nothing", gate("or", "order", "nothing")),
        ("a or TRUE", gate("or", "a", True)),
    ],
)
def test_reads_formulas_with_the_stated_precedence(text, expected):
    assert parse_formula(text) == expected


def test_an_event_named_true_is_not_the_constant():
    assert parse_formula("true", {"true"}) == "true"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("a and (b or c", "expected ')' after 'c'"),
        ("a and", "found nothing"),
        ("a b", "back quotes"),
        ("a & b", "found '&'"),
        ("a or b)", "found ')'"),
        ("atleast(two, a, b)", "whole number"),
        ("atleast(2)", "the inputs"),
        ("`open", "found '`'"),
        ("` `", "expected a name"),
        ("(" * 5000 + "a" + ")" * 5000, "limit of 100"),
        ("not " * 5000 + "a", "limit of 100"),
        ("a or b and (" * 60 + "c" + ")" * 60, "limit of 100"),
    ],
    ids=lambda text: text[:20],
)
def test_refuses_malformed_formulas(text, says):
    with pytest.raises(InputError) as caught:
        parse_formula(text)
    assert says in str(caught.value)


names = st.sampled_from(["a", "B-2.x", "or", "Not", "two words", "q`q", "泵", "(", "1"])
formulas = st.recursive(
    names | st.booleans(),
    lambda inner: st.one_of(
        inner.map(lambda item: gate("not", item)),
        st.builds(
            Connective,
            st.sampled_from(["and", "or", "xor"]),
            st.lists(inner, min_size=2, max_size=3).map(tuple),
            st.just(0),
        ),
        st.lists(inner, min_size=1, max_size=3).map(lambda items: gate("atleast", *items, minimum=len(items))),
    ),
    max_leaves=10,
)


@settings(derandomize=True, deadline=None)
@given(formulas)
def test_written_formulas_read_back_the_same(formula):
    assert parse_formula(format_formula(formula)) == formula
