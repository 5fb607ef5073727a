"""A dynamic group, without its numbers."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

from faultwise._errors import Location
from faultwise._model.checks.problems import listed
from faultwise._model.events import Event
from faultwise._model.groups import CommonCause, StandardGroup
from faultwise._model.what_if.numbers import Substitute, substituted_group
from faultwise._stochastic.values import Owner

NodeKind: TypeAlias = Literal[
    "event", "vote", "negation", "parity", "before", "first", "spare", "copy", "dependent", "sequence", "exclusive"
]


class Node(NamedTuple):
    """One event or gate. `inputs` are the places of other nodes, which come earlier unless this is a `dependent`.

    `before` and `first` are priority-AND and priority-OR of two inputs, and their `number` is 1 if a tie is out of
    order. That of a `vote` is its minimum, and that of a `spare` the input that it starts on. A `copy` follows its
    input at once, and a `dependent` by a step of its own. A node with `wakers` is dormant until one of those spare
    gates is active and has that input in use. An event is the basic event `name`, with the data of its `members`.
    """

    kind: NodeKind
    inputs: tuple[int, ...] = ()
    number: int = 0
    wakers: tuple[tuple[int, int], ...] = ()
    name: str = ""
    members: tuple[str, ...] = ()


class DynamicGroup(NamedTuple):
    """The basic event `events[i]` has occurred while the node `outputs[i]` has failed.

    `dependents` are in the order in which they follow their triggers. Of each of the `choices`, at most one event is
    failed at time 0. `ties` names the gates and dependencies that hold the group together, and `groups` has the common
    cause and standby groups of its members.
    """

    name: str
    nodes: tuple[Node, ...]
    events: tuple[str, ...]
    outputs: tuple[int, ...]
    dependents: tuple[int, ...]
    choices: tuple[tuple[int, ...], ...]
    groups: tuple[CommonCause | StandardGroup, ...]
    ties: tuple[str, ...]
    location: Location | None
    kind: Literal["dynamic"] = "dynamic"
    in_shared_parts: tuple[Event, ...] = ()
    """Common cause members as their shared parts still see them, where only their own part has changed."""

    @property
    def owner(self) -> Owner:
        return Owner("dynamic group", self.name, self.location)

    def node_of(self, event: str) -> Node | None:
        return self.nodes[self.outputs[self.events.index(event)]] if event in self.events else None

    def below(self, place: int) -> set[int]:
        """The nodes that one depends on."""
        found, pending = set[int](), [place]
        for each in pending:
            pending += (new := set(self.nodes[each].inputs) - found)
            found |= new
        return found

    def too_large(self, what: str) -> str:
        return f"has more than {what}. It is tied together by {listed(self.ties, 12)}; give them fewer shared events"

    def changed(self, change: Substitute) -> DynamicGroup:
        groups = (substituted_group(each, change) for each in self.groups)
        return self._replace(groups=tuple(each for each in groups if isinstance(each, CommonCause | StandardGroup)))
