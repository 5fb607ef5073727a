"""Bad data for time and dependent events: each message names the file, a line, and the event or group."""

import re

import pytest

import faultwise

PAIR = "events:\n  a: {rate: 1e-3, repair_time: 5}\n  b: {rate: 1e-3, repair_time: 5}\n"
GROUP = "dependencies:\n  g: "
COMMON = "common_cause:\n  g: "
MARKOV = GROUP + "{kind: markov, %s states: {up: {to: {%s}}, down: {failed: [a, b]}}}"
PETRI = GROUP + "{kind: petri, marking: {p: 1}, failed: {a: p, b: %s}, transitions: {%s}}"
BAD = {
    "a negative rate": ("events:\n  b: 0.1\n  a: {rate: -1e-3}", "'a'", "negative|0 or more"),
    "a time as a rate": ("events:\n  b: 0.1\n  a: {rate: 5 y}", "'a'", "time"),
    "two repairs": ("events:\n  b: 0.1\n  a: {rate: 1, repair_time: 1, repair_rate: 1}", "'a'", "repair_rate"),
    "two laws": ("events:\n  b: 0.1\n  a: {rate: 1, probability: 0.1}", "'a'", "probability"),
    "unequal members": (
        "events: {a: 0.1, b: 0.2}\n" + COMMON + "{kind: beta, events: [a, b], beta: 0.1}",
        "'g'",
        "same",
    ),
    "a factor above 1": (PAIR + COMMON + "{kind: beta, events: [a, b], beta: 1.1}", "'g'", "1"),
    "two groups": (
        PAIR + GROUP + "{kind: standby, events: [a, b]}\n  h: {kind: shared_repair, events: [a, b]}",
        "'g'",
        "'h'",
    ),
    "a common cause too": (
        PAIR + GROUP + "{kind: standby, events: [a, b]}\ncommon_cause:\n  h: {kind: beta, events: [a, b], beta: 0.1}",
        "'g'",
        "'h'",
    ),
    "an unknown state": (MARKOV % ("", "dwon: 1"), "'g'", "dwon"),
    "a negative rate in a chain": (MARKOV % ("", "down: -1"), "'g'", "negative|0 or more"),
    "a start that is not certain": (MARKOV % ("initial: {up: 0.5, down: 0.4},", "down: 1"), "'g'", "add up"),
    "an unknown place": (PETRI % ("nowhere", "t: {from: [p], to: [p], rate: 1}"), "'g'", "nowhere"),
    "a negative rate in a net": (PETRI % ("q", "t: {from: [p], to: [q], rate: -1}"), "'g'", "negative|0 or more"),
    "an endless loop": (
        PETRI % ("q", "t: {from: [p], to: [q], delay: 0}, u: {from: [q], to: [p], delay: 0}"),
        "'g'",
        "endless loop",
    ),
    "too much to exclude": (
        "events: {a: 0.7, b: 0.6}\n" + GROUP + "{kind: exclusive, events: [a, b]}",
        "'g'",
        "add up to 1.3",
    ),
}


@pytest.fixture
def analyse(tmp_path):
    def analyse(text, time="time: 100\n"):
        (tmp_path / "plant.yaml").write_text(f"{time}gates:\n  top: a and b\n{text}\n")
        return faultwise.analyze(tmp_path / "plant.yaml")

    return analyse


@pytest.mark.parametrize(("text", "name", "says"), BAD.values(), ids=BAD)
def test_bad_data_are_refused(analyse, text, name, says):
    with pytest.raises(faultwise.InputError, match=r"plant\.yaml:\d+") as caught:
        analyse(text)
    message = str(caught.value).split("plant.yaml", 1)[1]
    assert name in message
    assert re.search(says, message)


def test_a_rate_without_a_time_is_refused(analyse):
    with pytest.raises(faultwise.InputError, match=r"plant\.yaml:\d+.*'a'.*--time"):
        analyse(PAIR, time="")


def test_a_state_space_past_the_limit_is_refused(analyse):
    events = {name: i for i, name in enumerate("abcdefghij", 1)}
    lines = "".join(f"  {name}: {{rate: {i}e-4, repair_time: 5}}\n" for name, i in events.items())
    with pytest.raises(faultwise.InputError, match=r"plant\.yaml:\d+.*'g' has more than 250,000 states"):
        analyse(f"events:\n{lines}{GROUP}{{kind: shared_repair, events: [{', '.join(events)}]}}")


@pytest.mark.parametrize(
    ("event", "time", "says"),
    [
        ("{rate: 1e-3}", "steady", "never repaired"),
        ("{rate: 1e-3, test_interval: 300, approximation: linear}", "100", r"poor above 0\.1"),
    ],
)
def test_doubtful_data_get_a_warning(analyse, event, time, says):
    with pytest.warns(faultwise.FaultwiseWarning, match=f"'a'.*{says}"):
        analyse(f"events:\n  b: 0.1\n  a: {event}", f"time: {time}\n")
