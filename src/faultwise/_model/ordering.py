"""Puts gates or parameters after those that they use, and finds their cycles."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from faultwise._budget import check_clock, timed

_MOST_CYCLES = 10  # a dense tangle has more cycles than anyone can read


def ordered(uses: Mapping[str, Iterable[str]]) -> tuple[list[str], list[list[str]]]:
    """The keys, each after the keys that it uses, and some cycles as paths that end where they start."""
    finished: dict[str, bool] = {}
    order: list[str] = []
    cycles: list[list[str]] = []
    for root in timed(uses):
        if root in finished:
            continue
        finished[root] = False
        path, pending = [root], [iter(uses[root])]
        while path:
            if not (len(finished) + len(order)) & 1023:
                check_clock()
            for name in pending[-1]:
                if name not in uses:
                    continue
                if name not in finished:
                    finished[name] = False
                    path.append(name)
                    pending.append(iter(uses[name]))
                    break
                if not finished[name] and len(cycles) < _MOST_CYCLES:
                    cycles.append([*path[path.index(name) :], name])
            else:
                pending.pop()
                order.append(path.pop())
                finished[order[-1]] = True
    return order, cycles


def shown(cycle: list[str]) -> str:
    if len(cycle) > 60:
        cycle = [*cycle[:30], f"({len(cycle) - 60:,} more)", *cycle[-30:]]
    return " -> ".join(cycle)
