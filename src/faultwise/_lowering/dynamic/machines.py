"""From some elements of the web to the recipe of their group."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

from faultwise._limits import GROUP_MEMBERS
from faultwise._lowering.dynamic.web import RESTRICTIONS, Basic, Element, Key, Web
from faultwise._model.events import Event
from faultwise._model.formula import DYNAMIC
from faultwise._model.groups import CommonCause, StandardGroup
from faultwise._stochastic.dynamic.group import DynamicGroup, Node, NodeKind
from faultwise._stochastic.recipes import Recipe

_SAME: dict[str, NodeKind] = {
    "not": "negation",
    "xor": "parity",
    "spare": "spare",
    "copy": "copy",
    "dependent": "dependent",
    "exclusive": "exclusive",
    "atleast": "vote",
}


def recipe_of(
    web: Web, keys: Sequence[Key], outputs: Mapping[str, Key], wakers: Mapping[Key, Sequence[tuple[Key, int]]]
) -> Recipe:
    """`keys` come inputs first, and `outputs` gives the element behind each basic event of the group."""
    nodes: list[Node] = []
    place: dict[Key, int] = {}
    events: dict[str, Event] = {}
    groups: dict[tuple[str, str], CommonCause | StandardGroup] = {}
    constants = [each for each in (False, True) if any(each in web.elements[key].inputs for key in keys)]
    for key in (*constants, *keys):
        if isinstance(key, Basic):
            members, group = _data_of(web, key.name)
            events |= {each.name: each for each in members}
            groups |= {(group.kind, group.name): group} if group else {}
            nodes.append(Node("event", name=key.name, members=tuple(each.name for each in members)))
        else:
            _add(web.elements[key], [place.get(each, 0) for each in web.elements[key].inputs], nodes)
        place[key] = len(nodes) - 1
    for key in keys:
        node = nodes[place[key]]
        if node.kind == "dependent":
            nodes[place[key]] = node._replace(inputs=(place[web.elements[key].inputs[0]],))
        elif node.kind == "spare" or len(node.members) == 1:  # a common cause strikes units that wait, too
            nodes[place[key]] = node._replace(wakers=tuple((place[gate], unit) for gate, unit in wakers.get(key, ())))

    model, elements = web.model, [web.elements[key] for key in keys]
    ties = tuple(
        dict.fromkeys(each.tie for each in elements if each.operator in (*DYNAMIC, *RESTRICTIONS, "dependent", "copy"))
    )
    first = model.gates.get(ties[0]) or model.dependencies.get(ties[0])
    exclusions = (model.dependencies[each.tie] for each in elements if each.operator == "exclusive")
    whole = DynamicGroup(
        name=ties[0],
        nodes=tuple(nodes),
        events=tuple(outputs),
        outputs=tuple(place[key] for key in outputs.values()),
        dependents=tuple(place[name] for name in web.links if name in place and nodes[place[name]].kind == "dependent"),
        choices=tuple(tuple(place[Basic(name)] for name in each.events if Basic(name) in place) for each in exclusions),
        groups=tuple(groups.values()),
        ties=ties,
        location=first and first.location,
    )
    if len(outputs) > GROUP_MEMBERS:
        whole.owner.refuse(whole.too_large(f"{GROUP_MEMBERS} gates and events that the rest of the model uses"))
    return Recipe(whole.name, tuple(events.values()), whole)


def _data_of(web: Web, basic: str) -> tuple[tuple[Event, ...], CommonCause | StandardGroup | None]:
    """The events whose data a basic event has, and the group whose numbers it needs."""
    recipe = web.lowered.recipes.get(basic)
    if recipe and isinstance(recipe.group, CommonCause):
        return recipe.events, recipe.group
    if recipe and isinstance(recipe.group, StandardGroup):
        return (web.model.events[basic],), recipe.group if recipe.group.kind == "standby" else None
    return recipe.events if recipe else (web.model.events[basic],), None


def _add(element: Element, inputs: Sequence[int], nodes: list[Node]) -> None:
    """The element's own node comes last. Order among many inputs is order between each and the next."""

    def added(kind: NodeKind, inputs: Sequence[int], number: int = 0) -> int:
        nodes.append(Node(kind, tuple(inputs), number))
        return len(nodes) - 1

    operator, _, exclusive = element.operator.partition("_")
    if operator in _SAME:
        added(_SAME[operator], inputs, element.number)
    elif operator == "sequence":
        for pair in pairwise(inputs):
            added("sequence", pair)
    elif operator == "or" or len(inputs) == 1:
        added("vote", inputs, 1)
    elif operator == "por":
        added(
            "first", [inputs[0], inputs[1] if len(inputs) == 2 else added("vote", inputs[1:], 1)], int(bool(exclusive))
        )
    elif operator == "pand":
        if len(pairs := [added("before", pair, int(bool(exclusive))) for pair in pairwise(inputs)]) > 1:
            added("vote", pairs, len(pairs))
    else:
        assert operator in ("and", "inhibit")
        added("vote", inputs, len(inputs))
