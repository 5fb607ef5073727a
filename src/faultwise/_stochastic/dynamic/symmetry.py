"""Parts of a dynamic group that are alike, so that states which differ only in which is which can be one."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import numpy as np

from faultwise._budget import timed
from faultwise._stochastic.dynamic.group import DynamicGroup
from faultwise._stochastic.dynamic.lives import Life


def alike_blocks(group: DynamicGroup, lives: Mapping[int, Life]) -> list[list[list[int]]]:
    """Sets of blocks that may change places, inner ones first.

    A block is an input of a vote with all that only it uses.

    Blocks are alike if they have the same gates and numbers, in the same order, over the same shared nodes. Exchanging
    two of them changes the order of their steps within one instant, so that must not matter: no block shares a spare
    gate's unit, and one with dependents has only static gates above it, and no dependent in what it shares.
    """
    nodes = group.nodes
    users: list[list[int]] = [[] for _ in nodes]
    for place, node in enumerate(nodes):
        for each in node.inputs:
            users[each].append(place)
    fixed = {*group.outputs, *(each for choice in group.choices for each in choice)}
    turn = {place: number for number, place in enumerate(group.dependents)}

    def beyond(start: set[int], *, upwards: bool) -> set[int]:
        pending = list(start)
        for place in pending:
            pending += (new := set(users[place] if upwards else nodes[place].inputs) - start)
            start |= new
        return start

    def block_of(root: int) -> list[int]:
        block, pending = {root}, [root]
        for place in pending:
            for each in nodes[place].inputs:
                if each not in block and each not in fixed and block.issuperset(users[each]):
                    block.add(each)
                    pending.append(each)
        return sorted(block)

    def pattern(block: list[int], vote: int) -> Hashable | None:
        own = {place: -1 - number for number, place in enumerate(block)}
        shared = {each for place in block for each in nodes[place].inputs if each not in own}
        if any(nodes[place].kind == "spare" and not shared.isdisjoint(nodes[place].inputs) for place in block):
            return None
        if dependents := sorted(own.keys() & turn, key=turn.__getitem__):
            above = {nodes[place].kind for place in beyond({vote}, upwards=True)}
            if above - {"vote", "negation", "parity"} or beyond(shared, upwards=False) & turn.keys():
                return None
        if any(place in lives and np.any(lives[place].start_failure) for place in block):
            return None
        return tuple(map(own.get, dependents)), *(
            (
                nodes[place].kind,
                nodes[place].number,
                tuple(own.get(each, each) for each in nodes[place].inputs),
                frozenset((own.get(gate, gate), unit) for gate, unit in nodes[place].wakers),
                tuple(np.asarray(number).tobytes() for number in lives.get(place, ())),
            )
            for place in block
        )

    found: list[list[list[int]]] = []
    for vote, node in enumerate(timed(nodes)):
        sets: dict[Hashable, list[list[int]]] = {}
        for root in node.inputs if node.kind == "vote" and len(node.inputs) > 1 else ():
            if users[root] == [vote] and root not in fixed and (key := pattern(block := block_of(root), vote)):
                sets.setdefault(key, []).append(block)
        found += (blocks for blocks in sets.values() if len(blocks) > 1)
    return found
