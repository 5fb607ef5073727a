import math

import pytest
from support.figures import close

from faultwise._errors import InputError
from faultwise._formats import parse_probability, parse_time
from faultwise._formats.text.value_text import parse_value
from faultwise._model.events import Parameter
from faultwise._model.values.evaluate import Evaluator
from faultwise._model.values.expression import Number

PARAMETERS = {name: Parameter(name, Number(value)) for name, value in {"a": 2, "b": 3, "a-b": 7, "d": 4}.items()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1e-5", 1e-5),
        ("010", 10),
        (".25", 0.25),
        ("20%", 0.2),
        ("90 s", 0.025),
        ("6min", 0.1),
        ("2 d", 48),
        ("0.5 Years", 4380),
        ("2 weeks", 336),
        ("3month", 2190),
        ("73 /month", 0.1),
        ("876 /y", 0.1),
        ("876/y", 0.1),
        ("876 / y", 0.1),
        ("500 FIT", 5e-7),
        ("1 / 5 y", 1 / 43800),
        ("(1 + 1) /h", 2),
        ("48 per d", 2),
        ("48 / d", 12),
        ("1 / min(a, b)", 0.5),
        ("1,0E-04", 1e-4),
        ("0,125", 0.125),
        ("1,5 * a", 3),
        ("1 + a * b", 7),
        ("12 / a / b", 2),
        ("12 / a * b", 18),
        ("10 - a - b + 1", 6),
        ("-a * -b", 6),
        ("a - b", -1),
        ("a-b", 7),
        ("2 × 1e−1", 0.2),
        ("pow(a, b) + min(1,5)", 9),
    ],
)
def test_reads_units_and_arithmetic(text, expected):
    assert Evaluator(PARAMETERS)(parse_value(text, PARAMETERS)) == close(expected, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("1,234", "thousands or decimals"),
        ("8,760 h", "thousands or decimals"),
        ("48 /d", "also a parameter"),
        ("5 fortnights", "the units are"),
        ("1 000", "found '000'"),
        ("2 × 10 −3", "'10 -3' is ambiguous"),
        ("1e999", "outside the range"),
        ("1e-999", "outside the range"),
        (".NaN", "not a finite number"),
        ("see note", "not a number"),
        ("2 ** 3", "found '*'"),
        ("__import__(1)", "not a function"),
        ("pow(2)", "cannot take 1"),
        ("(" * 5000 + "1" + ")" * 5000, "limit of 100"),
        ("-" * 5000 + "1", "limit of 100"),
        ("1" + " * 2 / 2" * 5000, "limit of 100"),
    ],
    ids=lambda text: text[:20],
)
def test_refuses_doubtful_values(text, says):
    with pytest.raises(InputError) as caught:
        parse_value(text, PARAMETERS)
    assert says in str(caught.value)


def test_a_long_sum_is_not_nesting():
    assert Evaluator({})(parse_value(" + ".join(["1"] * 5000))) == 5000


@pytest.mark.parametrize(("value", "hours"), [("1 y", 8760), (24, 24), (" Steady ", math.inf), (math.inf, math.inf)])
def test_times_are_hours(value, hours):
    assert parse_time(value) == hours


@pytest.mark.parametrize("value", ["-1", "5 /y", "soon", "", math.nan, "1 / 0", "exponential(1, 1)"])
def test_refuses_what_is_not_a_time(value):
    with pytest.raises(InputError, match="time"):
        parse_time(value)


def test_a_probability_is_between_0_and_1():
    assert parse_probability("5 %") == 0.05
    with pytest.raises(InputError, match="between 0 and 1"):
        parse_probability("5")


def test_a_parameter_named_like_a_week_or_a_month_wins_over_the_unit():
    parameters = {"week": Parameter("week", Number(120))}
    assert [Evaluator(parameters)(parse_value(text, parameters)) for text in ("60/week", "60 / week")] == [0.5, 0.5]
    with pytest.raises(InputError, match="is a parameter here"):
        parse_value("2 week", parameters)
