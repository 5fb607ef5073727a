import pytest

from faultwise._errors import InputError
from faultwise._formats import load
from faultwise._model.values.evaluate import Evaluator


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def xml(write):
    """Writes an Open-PSA file with each part on a line of its own, from line 2."""
    return lambda *parts, name="m.xml": write(name, "<opsa-mef>\n" + "\n".join(parts) + "\n</opsa-mef>")


@pytest.fixture
def refusal():
    """The message with which loading fails."""

    def refusal(*paths, **overrides):
        with pytest.raises(InputError) as caught:
            load(*paths, **overrides)
        return str(caught.value)

    return refusal


@pytest.fixture
def numbers():
    """The point values of an event's keys."""

    def numbers(model, event):
        evaluate = Evaluator(model.parameters, time=model.time)
        return {key: evaluate(value) for key, value in model.events[event].data.items()}

    return numbers
