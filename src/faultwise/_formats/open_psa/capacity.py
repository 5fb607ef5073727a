"""What Open-PSA can hold of a model: each event as one expression, and all that has no place."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from faultwise._errors import InputError, Problem, warn
from faultwise._formats.open_psa.event_trees.alignments import alignments_of
from faultwise._formats.text.units import OPEN_PSA_HOURS
from faultwise._model.changes import are_tested_apart, is_device
from faultwise._model.checks.check_gates import connectives_in
from faultwise._model.checks.problems import listed, quoted
from faultwise._model.events import Event
from faultwise._model.formula import DYNAMIC, names_in
from faultwise._model.groups import CommonCause, title_of
from faultwise._model.model import Model
from faultwise._model.values.built_ins import KEYS_OF_LAW
from faultwise._model.values.expression import MISSION_TIME, Delay, Distribution, Expression, Number, Operation
from faultwise._model.values.inspection import parts_of
from faultwise._model.values.stated import values_in

_ZERO, _ONE = Number(0.0), Number(1.0)


def expression_of(event: Event) -> Expression:
    """The probability of a basic event as the standard writes it. Raises an error with what it has no words for."""
    if event.redundancy:
        raise InputError("a redundant block; write out its copies and their gate")
    if is_device(event):
        raise InputError("diagnostics or imperfect tests; write each way to fail as an event, and join them by 'or'")
    if "frequency" in event.data and "probability" not in event.data:
        raise InputError("a momentary initiator, which has only a 'frequency'; give it a 'probability'")
    data = {
        key: value
        for key, value in event.data.items()
        if not isinstance(value, Distribution) and not (key in ("repair_time", "test_duration") and _is_zero(value))
    }
    if event.stated or "probability" in data:
        return event.stated or data["probability"]
    if "failure" in event.data:
        return _ageing(event.data["failure"], is_repaired="repair" in event.data)
    if "exposure" in data:
        return Operation("exponential", (data["rate"], data["exposure"]))
    if "repair_time" in data:
        data["repair_rate"] = Operation("div", (_ONE, data.pop("repair_time")))
    if "test_interval" not in data:
        return _law("exponential", 2, data) if data.keys() == {"rate"} else _law("GLM", 4, data)
    if "first_test" not in data:
        raise InputError("a test cycle that is averaged; give 'first_test' to follow it through time")
    if "test_duration" in data:
        raise InputError("a 'test_duration' with this meaning; remove it")
    return _law("periodic-test", 5 if "repair_rate" in data else 4, data)


def _is_zero(value: Delay) -> bool:
    return isinstance(value, Number) and value.value == 0


def _law(name: str, arguments: int, data: Mapping[str, Expression]) -> Operation:
    return Operation(name, (*(data.get(key, _ZERO) for key in KEYS_OF_LAW[name, arguments]), MISSION_TIME))


def _ageing(failure: Delay, *, is_repaired: bool) -> Expression:
    if is_repaired:
        raise InputError("a 'repair' after a 'failure' distribution")
    if not isinstance(failure, Distribution) or failure.kind not in ("weibull", "exponential"):
        raise InputError("a time to failure that is neither Weibull nor exponential")
    name, arguments = ("Weibull", 4) if failure.kind == "weibull" else ("exponential", 2)
    return _law(name, arguments, failure.arguments)


def check_capacity(model: Model) -> None:
    """Refuses what a probability depends on, and names the rest of what is left out."""
    refused = [(title_of(group), "dependent events", group.location) for group in model.dependencies.values()]
    refused += (
        (f"gate {quoted(name)}", f"the dynamic operator '{each.operator}'", gate.location)
        for name, gate in (model.gates.items() if model._has_dynamic_gates else ())
        for each in connectives_in(gate.formula)
        if each.operator in DYNAMIC
    )
    refused += (
        (f"event tree {quoted(name)}", f"a 'set' of {quoted(each.name)}, but only of house events", each.location)
        for name, tree in model.event_trees.items()
        for each in (*tree.settings, *(setting for path in tree.sequences for setting in path.settings))
        if not isinstance(each.value, bool) or each.name not in model.events or model.events[each.name].house is None
    )
    members = {name for group in model.dependencies.values() for name in group.events}
    for name, event in model.events.items():
        try:
            if (event.data or event.redundancy) and name not in members:
                expression_of(event)
        except InputError as error:
            refused.append((f"event {quoted(name)}", str(error), event.location))
    for group in model.common_cause.values():
        if reason := _beyond_the_standard(group, [model.events[name] for name in group.events]):
            refused.append((title_of(group), reason, group.location))
    if refused:
        raise InputError(Problem(f"{subject}: Open-PSA cannot hold {what}", place) for subject, what, place in refused)
    _name_what_is_left_out(model)


def _beyond_the_standard(group: CommonCause, members: Sequence[Event]) -> str | None:
    member = members[0]
    if are_tested_apart(members):
        return "members that differ in 'first_test'"
    if group.staggered:
        return "staggered alpha factors; state the group as 'mgl'"
    if not member.data:
        return "a group whose members have no data; give them data"
    if not group.scales_probability and "probability" not in member.data:
        return "factors that scale a rate; add 'scales: probability', which changes the results a little"
    return None


def _name_what_is_left_out(model: Model) -> None:
    events = model.events.values()
    ends = {path.end for tree in model.event_trees.values() for path in tree.paths}
    alignments = alignments_of(model)
    left_out = {
        "the frequencies of": [event.name for event in events if event.data.keys() & {"frequency", "repair_frequency"}],
        "the 'best' data of": [event.name for event in events if event.best_change],
        "the choice of the tops": list(model._listed_tops),
        "the templates": list(model._templates),
        "the goals of": list(model.goals),
        "the unreached end states": [name for name in model.end_states if name not in ends],
        "the subsystems": list(model.subsystems),
        "the scenarios": [name for name, each in model.scenarios.items() if each.alignment not in alignments],
        "the design options": list(model.options),
        "the design limits": list(model.limits),
        "the section": ["risk_lines"] if model._risk_lines else [],
    }
    for what, names in left_out.items():
        if names:
            warn(f"Open-PSA cannot hold {what} {listed(names)}: left out")
    if model._parts and not model._listed_tops:
        used = {name for gate in model.gates.values() for name in names_in(gate.formula)}.union(model.tops)
        if loose := [name for name in model.gates if name not in used]:
            warn(f"the parts are written out in full, where their unused gates become tops: {listed(loose)}")
    kept = [name for name, tree in model.event_trees.items() if tree.has_start]
    if kept := kept + [name for name, state in model.end_states.items() if state.stated]:
        fact = "Open-PSA has no place for the frequency, initiator or consequence of"
        warn(f"{fact} {listed(kept)}: they are kept in attributes, which other tools do not read")
    parts = [part for value in values_in(model) for part in parts_of(value)]
    is_timed = MISSION_TIME in parts or any(
        e.data and e.data.keys().isdisjoint(("probability", "exposure")) for e in events
    )
    if is_timed and model.time != OPEN_PSA_HOURS:
        if model.time is None:
            warn(
                f"the model has no mission time, and {OPEN_PSA_HOURS:,g} h is assumed for an Open-PSA file without one"
            )
        else:
            warn("Open-PSA has no mission time: it is kept in an attribute, and other tools must be given it")
    if any(isinstance(part, Distribution) and part.kind == "histogram" for part in parts):
        warn("histograms are written as the Open-PSA standard defines them; SCRAM reads their values as weights")
