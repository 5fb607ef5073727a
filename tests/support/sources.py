"""Short ways from a few lines of a model to its sources."""

import numpy as np

from faultwise._formats import build, load
from faultwise._lowering.passes import lower
from faultwise._stochastic.petri.regenerative import periods


def model_of(events, top=None, **sections):
    return build(gates={"top": top or " or ".join(events)}, events=events, **sections)


def law(data, time=1000.0):
    return lower(model_of({"A": data})).sources(time).source_of("A")


def group(fields, events=None, time=1000.0, **options):
    """The source of a group named `g`, which must hold an event A."""
    model = model_of(events or {}, "A", dependencies={"g": fields})
    return lower(model).sources(time, **options).source_of("A")


def at(source, time, after=False):
    """q, p, w and v of one event."""
    times = np.array([time], dtype=float)
    (p, q), (w, v) = source.probabilities(times, after=after)[:, 0], source.flux(times, after=after)[:, 0]
    return q, p, w, v


def joint(source, time):
    """The probability of each joint state, under the names of its failed events run together."""
    names = ["".join(sorted(e for bit, e in enumerate(source.events) if state >> bit & 1)) for state in source.states]
    return dict(zip(names, source.probabilities(np.array([time], dtype=float))[:, 0], strict=True))


def integral(function, source, horizon):
    """Of a function of times, between the breaks of a source."""
    edges = np.unique(np.r_[np.linspace(0, horizon, 41), source.breaks(horizon)])
    nodes, weights = np.polynomial.legendre.leggauss(20)
    half = np.diff(edges)[:, None] / 2
    return function((edges[:-1, None] + half * (nodes + 1)).ravel()) @ (half * weights).ravel()


def open_psa(folder, data, top='<basic-event name="A"/>'):
    path = folder / "model.xml"
    gate = f'<define-gate name="top">{top}</define-gate>'
    path.write_text(f'<opsa-mef><define-fault-tree name="t">{gate}{data}</define-fault-tree></opsa-mef>')
    return path


def expression_law(folder, expression, time=1000.0):
    path = open_psa(folder, f'<define-basic-event name="A">{expression}</define-basic-event>')
    return lower(load(path, time=time)).sources(time).source_of("A")


def floats(*numbers):
    return "".join(f'<float value="{number}"/>' for number in numbers)


def simulate(source, rounds=1):
    for _ in range(rounds):
        source.absorb([job() for job in source.plan()])
    return source


def without_solver(monkeypatch):
    """Every net that is no Markov chain is simulated."""
    monkeypatch.setattr(periods, "MOST_STATES", 0)
