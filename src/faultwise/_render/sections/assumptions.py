"""All that the figures rest on, in one place: assumptions, approximations, warnings and gaps in the data."""

from __future__ import annotations

import math

from faultwise._model.changes import is_followed
from faultwise._model.checks.problems import counted
from faultwise._model.model import Model
from faultwise._model.sections import all_groups
from faultwise._render.blocks import Block, Grid, Row, Section, Text
from faultwise._render.findings import Findings
from faultwise._render.numbers import duration
from faultwise._render.wording import certainty, first_of, listed

_MOST_NAMED = 12
_EXACT = (
    "A figure is exact for the model as stated, up to rounding and numerical integration, unless it is marked ≈ or "
    "given as a range. A dash stands for one that is undefined or did not fit the limits."
)


def sections(findings: Findings) -> list[Section]:
    model = findings.model
    assumed = [Row(["the model", text]) for text in model._assumptions]
    assumed += [Row(["this run", text]) for text in findings.conditions]
    assumed += [Row(["the method", text]) for text in _of_the_method(model)]
    notes = [Row([first_of(names, _MOST_NAMED), note]) for note, names in _notes(findings).items()]
    return [
        Section("Assumptions", [Grid("", ["Made by", "Assumption"], assumed, role="notes", sortable=False)]),
        Section(
            "Approximations and notes",
            [
                Text(_EXACT if notes else f"{_EXACT} No analysis left a note."),
                Grid("", ["About", "Note"], notes, role="notes", sortable=False),
            ],
        ),
        Section("Warnings", [Grid("", ["Warning"], [Row([each]) for each in findings.warnings], sortable=False)]),
        Section("Gaps in the data", _gaps(model)),
    ]


def to_check(findings: Findings) -> str:
    """For the first screen."""
    model = findings.model
    counts = {
        "stated assumption": len(model._assumptions),
        "note": len(_notes(findings)),
        "warning": len(findings.warnings),
        "undeveloped event": len(_undeveloped(model)),
    }
    found = [counted(count, noun) for noun, count in counts.items() if count]
    if unsourced := _unsourced(model):
        found.append(f"{counted(len(unsourced), 'event')} without a source")
    return f"To check: {listed(found)}." if found else "There is no warning, and every event has its source."


def _unsourced(model: Model) -> list[str]:
    return [name for name, event in model.events.items() if event.house is None and not event.source]


def _undeveloped(model: Model) -> list[str]:
    return [name for name, event in model.events.items() if event.undeveloped]


def _gaps(model: Model) -> list[Block]:
    gaps = {"Events without a source": _unsourced(model), "Undeveloped events": _undeveloped(model)}
    return [Text(f"{what}: {', '.join(names) or 'none'}.") for what, names in gaps.items()]


def _notes(findings: Findings) -> dict[str, list[str]]:
    """Each with what it is about."""
    said = [(top.name, note) for top in findings.tops for note in (certainty(top.analysis), *top.notes)]
    said += (("the design study", note) for note in (findings.design.notes if findings.design else ()))
    if findings.comparison:
        notes = findings.comparison._notes()
        baseline = findings.comparison.cases[0].name
        said += (
            (f"{top} in {case}" if top else "the scenarios", note) for case, top, note in notes if case != baseline
        )
    said += (("the report", note) for note in findings.omissions)
    if linear := [event.name for event in findings.model.events.values() if event.linear]:
        said.append(
            ("the inputs", f"The linear approximation λ(θ/2 + τ) is used for {listed(linear)}, as the model asks.")
        )
    about: dict[str, list[str]] = {}
    for subject, note in said:
        if note:
            about.setdefault(note, []).append(subject)
    return about


def _of_the_method(model: Model) -> list[str]:
    """What holds unless the model says otherwise, as far as this model relies on it."""
    events = model.events.values()
    tested = [event for event in events if "test_interval" in event.data]
    ties = [f"the group {group.name}" for group in all_groups(model)]
    ties += (f"the units of {event.name}" for event in events if event.redundancy)
    but = f", except as the model states for {first_of(ties, _MOST_NAMED)}" if ties else ": there is no common cause"
    found = [f"Events fail and are repaired independently of each other{but}."]
    if model.time == math.inf:
        found.append("The figures are those of the long run.")
    elif model.time is not None:
        found.append(
            f"The mission time is {duration(model.time)}{', since the model gives none' * model._time_assumed}."
        )
    if any("rate" in event.data for event in events):
        found.append("A failure rate is constant: its component does not age.")
    if any(not event.data.keys().isdisjoint(("repair_time", "repair_rate", "repair")) for event in events):
        found.append("A repair leaves a component as good as new.")
    if tested:
        partly = any("test_coverage" in event.data for event in tested)
        found.append(f"A proof test finds every hidden failure{', or its test_coverage of them' * partly}.")
    if averaged := [event.name for event in tested if not is_followed(event)]:
        found.append(f"The probability is the average over the test cycle for {first_of(averaged, _MOST_NAMED)}.")
    for state in (True, False):
        fixed = [event.name for event in events if event.house is state]
        fixed += (name for name, forced in model._forced.items() if forced is state and name not in fixed)
        if fixed:
            found.append(f"Held {str(state).lower()}: {', '.join(fixed)}.")
    return found
