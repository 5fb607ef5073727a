"""Rewriting a function so that its diagram is cheaper to build (after FAUNET: Platz and Olsen 1976).

Every rule is a Boolean identity, so it holds for dependent events too; only modules need to know about groups.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Sequence
from typing import TypeAlias

from faultwise._budget import check_clock, timed
from faultwise._logic.graph import Graph

Rule: TypeAlias = Callable[[int, Callable[[int], int]], int]
_ROUNDS = 6


def simplify(graph: Graph, root: int) -> int:
    """An edge for the same function, with like gates merged and common inputs factored out."""
    root = _merge_like_gates(graph, root)
    for _ in range(_ROUNDS):
        factored = _factor(graph, root)
        if factored == root:
            break
        root = _merge_like_gates(graph, factored)
    return _join_companions(graph, root)


def rewrite(graph: Graph, root: int, gates: Sequence[int], due: Container[int], rule: Rule) -> int:
    """Replace each gate, inputs first, by `rule(gate, new)`, where `new` maps an old edge to its replacement.

    The rule is asked only about the gates that are `due` and those with an input that was replaced.
    """
    replaced = _Replacements()
    untouched, new, names = replaced.keys().isdisjoint, replaced.__getitem__, graph.gate
    for gate in timed(gates):
        if gate not in due and untouched(graph.inputs[gate]):
            continue
        old, edge = 2 * gate, rule(gate, new)
        if edge != old:
            for sign in 0, 1:
                replaced[old ^ sign] = edge ^ sign
                if old ^ sign in names:
                    names.setdefault(edge ^ sign, names[old ^ sign])
    return new(root)


class _Replacements(dict[int, int]):
    def __missing__(self, edge: int) -> int:
        return edge


def _uses(graph: Graph, gates: Sequence[int]) -> Counter[int]:
    return Counter([edge >> 1 for gate in timed(gates) for edge in graph.inputs[gate]])


def _merge_like_gates(graph: Graph, root: int) -> int:
    """a ∧ (b ∧ c) = a ∧ b ∧ c, where nothing else uses the inner gate."""
    gates = graph.gates_under(root)
    uses = _uses(graph, gates)
    private = {2 * gate for gate in timed(gates) if uses[gate] == 1 and graph.is_and(gate)}
    outer = {gate for gate in timed(gates) if not private.isdisjoint(graph.inputs[gate]) and graph.is_and(gate)}
    inner = private.intersection([edge for gate in outer for edge in graph.inputs[gate]])

    def merge(gate: int, new: Callable[[int], int]) -> int:
        edges = list(graph.inputs[gate])
        for edge in edges:
            if edge in inner:
                edges += graph.inputs[edge >> 1]
        return graph.like(gate, [new(edge) for edge in edges if edge not in inner])

    return rewrite(graph, root, [gate for gate in timed(gates) if 2 * gate not in inner], outer, merge)


def _factor(graph: Graph, root: int) -> int:
    def factor(gate: int, new: Callable[[int], int]) -> int:
        edges = [new(edge) for edge in graph.inputs[gate]]
        result = _factored_and(graph, edges) if graph.is_and(gate) else graph.like(gate, edges)
        if result == 2 * gate:
            graph.factored.add(gate)
        return result

    gates = graph.gates_under(root)
    return rewrite(graph, root, gates, set(gates) - graph.factored, factor)


def _factored_and(graph: Graph, edges: list[int]) -> int:
    """The AND of some edges. Those that are ORs, the clauses, are absorbed and factored."""
    clauses = {edge: graph.inputs[edge >> 1] for edge in edges if edge & 1 and graph.is_and(edge >> 1)}
    if not clauses:
        return graph.all_of(edges)

    # a ∧ (a ∨ x) = a, and a ∧ (¬a ∨ x) = a ∧ x. A clause's inputs are the negations of its literals.
    held = set(edges)
    denied = {edge ^ 1 for edge in held}
    result = [edge for edge in edges if edge not in clauses]
    holders: defaultdict[int, list[int]] = defaultdict(list)
    for clause, inputs in timed(list(clauses.items())):
        if not denied.isdisjoint(inputs):
            del clauses[clause]
        elif not held.isdisjoint(inputs):
            del clauses[clause]
            result.append(graph.all_of(edge for edge in inputs if edge not in held) ^ 1)
        else:
            for edge in inputs:
                holders[edge].append(clause)

    # (a ∨ x) ∧ (a ∨ y) = a ∨ (x ∧ y), for the most widely held a first.
    for holding in sorted((group for group in holders.values() if len(group) > 1), key=len, reverse=True):
        group = [clause for clause in holding if clause in clauses]
        if len(group) > 1:
            check_clock()
            sets = [set(clauses.pop(clause)) for clause in group]
            common = set.intersection(*sets)
            result.append(graph.all_of([*common, graph.any_of([graph.all_of(each - common) for each in sets])]) ^ 1)
    return graph.all_of([*result, *clauses])


def _join_companions(graph: Graph, root: int) -> int:
    """Give inputs that always occur together, in several gates, a gate of their own."""
    gates = graph.gates_under(root)
    users: defaultdict[int, list[int]] = defaultdict(list)
    for gate in timed(gates):
        for edge in graph.inputs[gate]:
            users[edge].append(gate)
    together: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    for edge, where in timed(users.items()):
        if len(where) > 1 and edge ^ 1 not in users and all(map(graph.is_and, where)):
            together[tuple(where)].append(edge)
    company = {edge: edges for edges in together.values() if len(edges) > 1 for edge in edges}

    def join(gate: int, new: Callable[[int], int]) -> int:
        edges = []
        for edge in graph.inputs[gate]:
            if edge not in company:
                edges.append(new(edge))
            elif edge == company[edge][0]:
                edges.append(graph.all_of(map(new, company[edge])))
        return graph.like(gate, edges)

    return rewrite(graph, root, gates, {gate for edge in company for gate in users[edge]}, join)
