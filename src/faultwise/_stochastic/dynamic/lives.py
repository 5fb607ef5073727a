"""How each event of a dynamic group fails and is repaired."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from faultwise._model.events import Event
from faultwise._model.groups import CommonCause
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.components.common_cause import part_law
from faultwise._stochastic.components.component import law_of
from faultwise._stochastic.components.laws import Constant, Revealed
from faultwise._stochastic.durations import Duration
from faultwise._stochastic.dynamic.group import DynamicGroup, Node
from faultwise._stochastic.values import NOT_NEGATIVE, PROBABILITY, Owner, Values

MOST_PHASES = 1_000


class Life(NamedTuple):
    """It passes through `phases`, each at `rate`, and is failed at time 0 with the chance `initial`.

    A `failure` or a `repair` that is not exponential stands in place of its rate.
    """

    rate: Value = 0.0
    repair_rate: Value = 0.0
    initial: Value = 0.0
    phases: int = 1
    dormancy: Value = 1.0
    start_failure: Value = 0.0
    failure: Duration | None = None
    repair: Duration | None = None

    @property
    def ages(self) -> bool:
        return self.failure is not None or self.repair is not None

    @property
    def is_repaired(self) -> bool:
        return self.repair is not None or bool(np.any(self.repair_rate))

    @property
    def heeds_calls(self) -> bool:
        return bool(np.any(self.start_failure) or np.any(self.dormancy != 1))


def lives_of(group: DynamicGroup, events: Mapping[str, Event], values: Values) -> dict[int, Life]:
    """By node."""
    return {place: _life(node, group, events, values) for place, node in enumerate(group.nodes) if node.kind == "event"}


def can_end(group: DynamicGroup, places: Iterable[int], lives: Mapping[int, Life]) -> bool:
    """Whether one of these nodes is repaired, or is a gate that a failure can end."""
    return any(
        lives[each].is_repaired if each in lives else group.nodes[each].kind in ("negation", "parity")
        for each in places
    )


def _life(node: Node, group: DynamicGroup, events: Mapping[str, Event], values: Values) -> Life:
    kept = {each.name: each for each in group.in_shared_parts if len(node.members) > 1}
    members = [kept.get(name, events[name]) for name in node.members]
    event, owner = members[0], Owner("event", members[0].name, members[0].location)
    within = next((each for each in group.groups if event.name in each.events), None)
    if event.redundancy:
        owner.refuse(f"has `redundancy`, which the {group.owner} cannot hold; write out its copies and their gate")
    if isinstance(within, CommonCause):
        # Each member's copy of the data counts equally, so that their derivatives add up to the whole.
        copies = [
            _at_rates(part_law(node.name, within, [each] * len(members), values), owner, group) for each in members
        ]
        rate, repair_rate, initial = (sum(numbers) / len(members) for numbers in zip(*copies, strict=True))
        life = Life(rate, repair_rate, initial)
    elif "failure" in event.data:
        life = life_by_distributions(event, values, owner)
    else:
        life = Life(*_at_rates(law_of(event, values), owner, group))
    if not node.wakers:
        return life
    dormancy = event.data.get("dormancy") if within is None or isinstance(within, CommonCause) else within.dormancy
    chance = event.data.get("start_failure")
    return life._replace(
        dormancy=0.0 if dormancy is None else values.read(dormancy, NOT_NEGATIVE, owner, "`dormancy`"),
        start_failure=0.0 if chance is None else values.read(chance, PROBABILITY, owner, "`start_failure`"),
    )


def _at_rates(law: object, owner: Owner, group: DynamicGroup) -> tuple[Value, Value, Value]:
    if isinstance(law, Revealed):
        return law.rate, law.repair_rate, law.demand
    if not (isinstance(law, Constant) and law.intensity == "none"):
        owner.refuse(
            f"is in the {group.owner}, which must know when it fails. Give it a `rate` or a `failure` distribution, "
            "with or without repair, or a constant `probability`; tests, diagnostics and a `frequency` do not go with "
            "dynamic gates"
        )
    return 0.0, 0.0, law.q


def life_by_distributions(event: Event, values: Values, owner: Owner) -> Life:
    """A gamma life whose shape is a whole number is that many exponential phases (Erlang)."""
    values.need_time(owner)
    failure = Duration.read(event.data["failure"], values, owner, "failure")
    shape = failure.arguments.get("shape", 1.0)
    if failure.kind == "exponential":
        life = Life(failure.arguments["rate"])
    elif failure.kind == "gamma" and not np.ndim(shape) and shape % 1 == 0 and shape <= MOST_PHASES:
        life = Life(1 / failure.arguments["scale"], phases=int(shape))
    else:
        life = Life(failure=failure) if np.isfinite(failure.start).all() else Life()
    if "repair" not in event.data:
        return life
    repair = Duration.read(event.data["repair"], values, owner, "repair")
    if repair.kind == "exponential":
        return life._replace(repair_rate=repair.arguments["rate"])
    return life._replace(repair=repair) if np.isfinite(repair.start).all() else life
