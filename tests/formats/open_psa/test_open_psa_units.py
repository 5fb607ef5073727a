"""Each expression is written as arithmetic, and a parameter as `name: unit = value`."""

import ast
import math
import random

import pytest
from support.figures import close
from support.open_psa import TIME, TOP, basic, event, gate, parameter, tag

from faultwise import analyze
from faultwise._errors import FaultwiseWarning, InputError
from faultwise._formats import load, save

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*converted to hours", "ignore:.*taken as a conversion", "ignore:.*customary"
)

OPERATORS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div", ast.Pow: "pow"}
TIMES = {"T": TIME, "T_years": '<system-mission-time unit="years"/>'}
GIVEN = (
    "yearly: years-1 = 0.1; hourly: hours-1 = 2e-5; fits: fit = 100; years: years = 2; hours: hours = 720;"
    "hpy: float = 8760; year: hours = 8760; nano: float = 10 ** -9"
)


def expression(node):
    match node:
        case ast.BinOp():
            return tag(OPERATORS[type(node.op)], expression(node.left), expression(node.right))
        case ast.UnaryOp():
            return tag("neg", expression(node.operand))
        case ast.Call():
            return tag(node.func.id.replace("_", "-"), *map(expression, node.args))
        case ast.Name():
            return TIMES.get(node.id, f'<parameter name="{node.id}"/>')
    return f'<float value="{node.value}"/>'


@pytest.fixture
def model(xml):
    """The last of the statements is the event, which is on line 3. The others follow, a line each."""

    def parsed(text):
        return expression(ast.parse(text.strip(), mode="eval").body)

    def written(text):
        *own, last = text.split(";")
        parts = [part.replace("=", ":").split(":") for part in (*own, *GIVEN.split(";"))]
        parameters = [parameter(name.strip(), parsed(value), unit.strip()) for name, unit, value in parts]
        return xml(TOP, event("e", parsed(last)), *parameters)

    return written


def probability(*paths, **keys):
    return analyze(load(*paths, **keys), time=4380, measures=[])["top"].probability


def failed(expected):
    return -math.expm1(-expected)


RIGHT = {
    # the units are left to the reader
    "exponential(yearly, T)": failed(0.05),
    "exponential(yearly, T_years)": failed(0.05),
    "exponential(yearly, years)": failed(0.2),
    "exponential(fits, years)": failed(100e-9 * 17520),
    "exponential(500 * fits, hours)": failed(500 * 100e-9 * 720),
    "exponential(yearly / 12, T)": failed(0.05 / 12),
    "exponential(yearly * 0.001, T)": failed(0.05e-3),
    "exponential(100 * hourly, years)": failed(2e-3 * 17520),
    "exponential(yearly + hourly + fits, T)": failed(0.05 + 2.01e-5 * 4380),
    "exponential(yearly / 12 + yearly / 12, T)": failed(0.05 / 6),
    "exponential(1 / years, T)": failed(0.25),
    "exponential(fits, T + 620)": failed(5e-4),
    "exponential(sqrt(yearly * yearly), T)": failed(0.05),
    "exponential(ite(gt(T, years), 0, yearly), T)": failed(0.05),
    "Weibull(years, 2, 0, T)": failed(1 / 16),
    "periodic_test(yearly, hours, hours, T)": failed(6 / 8760),
    "GLM(0, yearly, 1 / hours, T)": 72 / 8832 * failed(0.05 + 4380 / 720),
    "yearly * hours / 2": 36 / 8760,
    "yearly * year": 0.1,
    "yearly * years": 0.2,
    "1 - exp(-yearly * T)": failed(0.05),
    "(yearly * T) ** 2 / 3": 0.0025 / 3,
    "hours / (hours + years)": 720 / 18240,
    "yearly * hours / (1 + yearly * hours)": 72 / 8832,
    "p: years-1 = 2 * yearly; exponential(p, T)": failed(0.1),
    "p: hours-1 = 2 * yearly; exponential(p, T)": failed(0.1),
    "p: float = 2 * yearly; exponential(p, T)": failed(0.1),
    "p: fit = 1 / hours; exponential(p, T)": failed(4380 / 720),
    "p: years = T; exponential(yearly, p)": failed(0.05),
    "p: years-1 = 0.3 * (hours / T); exponential(p, T)": failed(0.15 * 720 / 4380),
    "p: years-1 = hourly * hours; exponential(p, T)": failed(2e-5 * 360),
    "p: years-1 = 1e-5 * 8760; exponential(p, T)": failed(0.0438),
    "p: years = 30 / 365; exponential(yearly, p)": failed(3 / 365),
    # a bare number takes the unit that its parameter and the other terms have
    "p: fit = fits + 50; exponential(p, T)": failed(150e-9 * 4380),
    "p: fit = 2 * max(fits, 300); exponential(p, T)": failed(600e-9 * 4380),
    "p: years = years - 0.5; exponential(yearly, p)": failed(0.15),
    "p: fit = normal_deviate(fits, 10); exponential(p, T)": failed(100e-9 * 4380),
    "p: years-1 = uniform_deviate(yearly, 0.3); exponential(p, T)": failed(0.1),
    "p: years-1 = lognormal_deviate(0.1, 3, 0.95); exponential(p, T)": failed(0.05),
    "exponential(hourly + 1e-5, 1000)": failed(0.03),
    # the author has converted
    "exponential(yearly / 8760, T)": failed(0.05),
    "exponential(yearly / hpy, T)": failed(0.05),
    "exponential(yearly / year, T)": failed(0.05),
    "exponential(yearly / 8766, T)": failed(438 / 8766),
    "exponential(yearly / 365 / 24, T)": failed(0.05),
    "exponential(yearly / (365.25 * 24), 1000)": failed(100 / 8766),
    "exponential(1.1416e-4 * yearly, T)": failed(1.1416e-5 * 4380),
    "exponential(3 / 8760 * yearly, T)": failed(0.15),
    "exponential(yearly, T / 8760)": failed(0.05),
    "exponential(yearly, hours / year)": failed(72 / 8760),
    "exponential(yearly, 720 / 8760)": failed(72 / 8760),
    "exponential(yearly / 365, T / 24)": failed(0.05),
    "exponential(yearly / hpy, years * hpy)": failed(0.2),
    "exponential(1e-5, years * 8760)": failed(0.1752),
    "exponential(1e-5, T_years * 8760)": failed(0.0438),
    "exponential(hourly * 8760, years)": failed(0.3504),
    "exponential(fits * 1e-9, 1000)": failed(1e-4),
    "exponential(fits / 1e9, T)": failed(4.38e-4),
    "exponential((fits + 50) * nano, T)": failed(150e-9 * 4380),
    "exponential(fits * 1e-9 * 8760, years)": failed(100e-9 * 17520),
    "exponential(yearly / 8760 + fits * nano + 1e-6, T)": failed(0.05 + 1.1e-6 * 4380),
    "exponential(yearly / year + hourly, T)": failed(0.05 + 0.0876),
    "exponential(yearly + hourly * 8760, years)": failed(0.2 + 0.3504),
    "exponential(lognormal_deviate(yearly / 8760, 3, 0.95), T)": failed(0.05),
    "exponential(lognormal_deviate(yearly, 3, 0.95) / 8760, T)": failed(0.05),
    "yearly / 8760": 0.1 / 8760,
    "yearly / 8760 * 24": 2.4 / 8760,
    "yearly * T / 8760": 0.05,
    "yearly * T / year": 0.05,
    "(yearly * T + yearly * hours) / 8760": 510 / 8760,
    "fits * 1e-9 * 8760": 8.76e-4,
    "p: hours-1 = yearly / hpy; exponential(p, T)": failed(0.05),
    "p: hours-1 = yearly / year; exponential(p, T)": failed(0.05),
    "k: hours = 365 * 24; p: hours-1 = yearly / k; exponential(p, T)": failed(0.05),
    "p: float = yearly / hpy; exponential(p, 1000)": failed(100 / 8760),
    "p: float = yearly / 365; q: hours-1 = p / 24; exponential(q, T)": failed(0.05),
    "p: years-1 = hourly * hpy; exponential(p, T)": failed(0.0876),
    "p: years-1 = hourly * year; exponential(p, T)": failed(0.0876),
    "p: years-1 = fits * 8.76e-6; exponential(p, T)": failed(4.38e-4),
    "p: years-1 = 8760 / hours; exponential(p, T)": failed(4380 / 720),
    "p: years = T / hpy; exponential(yearly, p)": failed(0.05),
    "p: float = T / hpy; exponential(yearly, p)": failed(0.05),
    "p: hours = 1e9 / fits; exponential(1 / p, T)": failed(4.38e-4),
    "p: hours = years * 8760; exponential(1e-5, p)": failed(0.1752),
    "p: fit = hourly * 1e9; exponential(p, T)": failed(0.0876),
    "exponential(0.1, T / 8760)": failed(0.05),
}


@pytest.mark.parametrize(("text", "expected"), RIGHT.items())
def test_units_that_agree_give_the_right_value(model, tmp_path, text, expected):
    save(load(path := model(text)), tmp_path / "saved.yaml")
    assert [probability(path), probability(tmp_path / "saved.yaml")] == close([expected] * 2, rel=1e-9)


BARE, TWICE = "meets a bare number", "would convert it again"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("exponential(yearly, 1)", BARE),
        ("exponential(yearly, hpy)", BARE),
        ("exponential(fits, 8760)", BARE),
        ("exponential(0.1, years)", BARE),
        ("exponential(0.1, T_years)", BARE),
        ("exponential(fits + 50, T)", BARE),
        ("exponential(normal_deviate(fits, 10), T)", BARE),
        ("exponential(hourly * 720 / hours, years)", BARE),
        ("GLM(0, yearly, 0.1, T)", BARE),
        ("Weibull(years, 2, 1, T)", BARE),
        ("periodic_test(fits, 720, 720, T)", BARE),
        ("yearly * 0.5", BARE),
        ("yearly * 0.5 + 0.01", BARE),
        ("1 - exp(-yearly)", BARE),
        ("yearly / (yearly + 365)", BARE),
        ("ite(lt(years, 5), 0.1, 0.2)", BARE),
        ("p: float = fits + 50; exponential(p, T)", BARE),
        ("p: hours-1 = fits + 50; exponential(p, T)", BARE),
        ("p: fit = hourly + 50; exponential(p, T)", BARE),
        ("exponential(yearly / 8000, T)", TWICE),
        ("exponential(yearly / 360, T / 24)", TWICE),
        ("exponential(yearly / 365, T)", TWICE),
        ("exponential(yearly * 8760, T)", TWICE),
        ("exponential(yearly / 8760, years)", TWICE),
        ("exponential(yearly * 4000 / 8760, T)", TWICE),
        ("exponential(yearly / 8000 + yearly / 8000, T)", TWICE),
        ("exponential(hourly, years * 8000)", TWICE),
        ("exponential(fits * 1e-6, T)", TWICE),
        ("exponential(yearly / 8760, T / 8760)", TWICE),
        ("yearly / 8760 * T / 8760", TWICE),
        ("yearly * T / 17520", TWICE),
        ("yearly / 8760 * years", TWICE),
        ("p: years-1 = yearly / hpy; exponential(p, T)", TWICE),
        ("p: years-1 = 0.1 / hpy; exponential(p, T)", TWICE),
        ("p: years-1 = lognormal_deviate(0.1 / 8760, 3, 0.95); exponential(p, T)", TWICE),
        ("p: years-1 = hourly * 500; exponential(p, T)", TWICE),
        ("p: fit = 100 * nano; exponential(p, T)", TWICE),
        ("p: years = 2 * 8760; exponential(yearly, p)", TWICE),
        ("p: years = yearly; exponential(yearly, p)", "it is a rate, but its unit is years"),
        ("p: hours = hourly; exponential(hourly, p)", "it is a rate, but its unit is hours"),
        ("yearly", "a rate where a plain number belongs"),
    ],
)
def test_units_that_do_not_agree_are_refused_where_they_meet(model, refusal, text, says):
    message = refusal(model(text))
    assert ("m.xml:4: parameter 'p'" if ";" in text else "m.xml:3: basic event 'e'") in message
    assert says in message and message.count("m.xml") == 1


def test_a_conversion_by_hand_is_noted_and_keeps_the_law(model, numbers):
    with pytest.warns(FaultwiseWarning) as notes:
        assert numbers(load(model("exponential(yearly, T / 8760)")), "e") == close({"rate": 0.1 / 8760})
    assert [str(note.message).partition("m.xml:")[2] for note in notes] == [
        "4: parameters in years or FIT were converted to hours, which not all tools do: 'yearly', 'fits', 'years'",
        "3: a factor was taken as a conversion of units, and counts once, in 'e'",
    ]


def test_parameters_can_be_set_on_either_side_of_a_conversion(model):
    path = model("p: float = yearly / hpy; exponential(p, T)")
    for change in ({"yearly": "0.2 /y"}, {"hpy": 4380}, {"p": 0.2 / 8760}):
        assert probability(path, set=change) == close(failed(0.1))


def test_units_are_followed_through_the_parameters_of_a_model_file(model, write, refusal):
    more = write("more.yaml", "parameters: {span: 2 * half, half: 1 y, k: 8760, n: 1, twice: 2 * yearly}")
    for text in ("exponential(yearly, span)", "exponential(yearly / k, 17520)", "exponential(twice, 8760)"):
        assert probability(model(text), more) == close(failed(0.2))
    assert BARE in refusal(model("exponential(yearly, n)"), more)


def test_the_members_of_a_group_are_converted_together(xml):
    total = tag("exponential", tag("div", tag("lognormal-deviate", "p", 3, 0.95), "k"), TIME)
    body = tag("members", basic("ab")) + tag("distribution", total) + tag("factor", tag("mul", "p", "t"))
    given = [parameter(n, f'<float value="{v}"/>', u) for n, v, u in [("p", 0.1, "years-1"), ("k", 8760, "float")]]
    group = f'<define-CCF-group name="g" model="beta-factor">{body}</define-CCF-group>'
    path = xml(gate("top", tag("and", basic("ab"))), group, *given, parameter("t", '<int value="876"/>', "hours"))
    common, own = 0.01 * failed(0.05), 0.99 * failed(0.05)
    assert probability(path) == close(common + (1 - common) * own**2)


def test_any_spelling_of_a_rate_and_a_time_is_right_or_refused(model):
    rates = ["yearly", "yearly / 8760", "yearly / hpy", "yearly / year", "yearly / 24 / 365", "in_fit", "in_fit * nano"]
    times = ["T", "T_years", "T / 8760", "T / year", "T_years * hpy", "T_years * year"]
    forms = [
        "exponential({n} * ({r}), {t})",
        "1 - exp(-({r}) * ({t}) * {n})",
        "p: float = {r}; exponential(p * {n}, {t})",
        "p: hours-1 = {r}; q: years = {t}; exponential({n} * p, q)",
        "exponential(({r} + {s}) / 2 * {n}, {t})",
    ]
    rng, right = random.Random(11), 0
    for _ in range(120):
        n = rng.choice([0.5, 1, 3, 12])
        text = rng.choice(forms).format(n=n, r=rng.choice(rates), s=rng.choice(rates), t=rng.choice(times))
        try:
            found = probability(model(f"in_fit: fit = {1e8 / 8760}; {text}"))
        except InputError:
            continue
        right += 1
        assert found == close(failed(0.05 * n), rel=1e-9), text
    assert right > 40
