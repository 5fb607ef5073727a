"""A top's diagrams joined to its sources. All numbers sit in tables with one column for each row of a batch."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultwise._budget import EXHAUSTED, Resources
from faultwise._kernel import Diagram, Layout
from faultwise._logic.circuit import FALLS, RISES
from faultwise._logic.structure import BOTH, Module, Structure, possible
from faultwise._quantify.blocks import ONE_PAIR, Block, GroupBlock, block_for
from faultwise._stochastic.components.laws import Constant
from faultwise._stochastic.source import ONE_EVENT_STATES, Source
from faultwise._typing import Flags, Floats, Integers

_CELLS_AT_ONCE = 4_000_000
_NODES_AT_ONCE = 40_000_000  # a sweep cannot be interrupted, so each is kept to a fraction of a second


@dataclass(slots=True)
class Stage:
    """A module in a system: its own rows of the tables, and `blocks` with an edge in place of each inner module."""

    edge: int
    module: Module
    blocks: list[Block | int]
    states: slice
    pairs: slice
    layout: Layout
    diagram: Diagram | None = None
    split: Diagram | None = None


def layout_of(blocks: list[Block | int], pairs: list[Integers] | None = None) -> Layout:
    """With the blocks' own pairs, or with others."""
    masks = [ONE_EVENT_STATES if isinstance(block, int) else block.masks for block in blocks]
    if pairs is None:
        pairs = [ONE_PAIR if isinstance(block, int) else block.pairs for block in blocks]
    widths = [1 if isinstance(block, int) else len(block.events) for block in blocks]
    nothing = np.empty((0, 2), dtype=np.int64)
    flat_masks, flat_pairs = np.concatenate([nothing[:, 0], *masks]), np.concatenate([nothing, *pairs])
    return Layout(widths, list(map(len, masks)), flat_masks, list(map(len, pairs)), flat_pairs)


class System:
    """`place` gives the first state and pair of each module, and of each event that is alone in its block.

    The top itself, and events that simplification removed, have rows after those of the stages. With `apart`, the
    members of groups get a block each.
    """

    def __init__(
        self, structure: Structure, source_of: Callable[[str], Source], resources: Resources, *, apart: bool = False
    ) -> None:
        self.structure, self.resources = structure, resources
        self.blocks: list[Block] = []
        self.stages: list[Stage] = []
        self.place: dict[str | int, tuple[int, int]] = {}
        self.state_count = self.pair_count = 0
        for edge, module in structure.modules.items():
            state, pair = self.state_count, self.pair_count
            blocks: list[Block | int] = []
            for each in module.blocks:
                if isinstance(each, int):
                    blocks.append(self._add_module(each))
                else:
                    blocks += [self._add(events, source_of) for events in ([(e,) for e in each] if apart else [each])]
            states, pairs = slice(state, self.state_count), slice(pair, self.pair_count)
            self.stages.append(Stage(edge, module, blocks, states, pairs, layout_of(blocks)))
        self._add_module(structure.root)
        present = {event for block in self.blocks for event in block.events}
        for event in structure.events:
            if event not in present:
                self._add((event,), source_of)
        self.unsplit: Flags | None = None
        """Once `split` has run, the pairs that act both ways and did not fit the budget."""

    def _add_module(self, edge: int) -> int:
        self.place[edge] = self.state_count, self.pair_count
        self.state_count += 2
        self.pair_count += 1
        return edge

    def _add(self, events: tuple[str, ...], source_of: Callable[[str], Source]) -> Block:
        block = block_for(source_of(events[0]), events, self.state_count, self.pair_count)
        self.blocks.append(block)
        if len(events) == 1:
            self.place[events[0]] = block.state, block.pair
        self.state_count += len(block.masks)
        self.pair_count += len(block.pairs)
        return block

    def using(self, sources: Mapping[Source, Source]) -> System:
        """The same diagrams with some sources replaced by others that have the same states and jumps."""
        other = copy.copy(self)
        other.blocks = [copy.copy(block) if block.source in sources else block for block in self.blocks]
        for block in other.blocks:
            block.source = sources.get(block.source, block.source)
        return other

    @property
    def sources(self) -> list[Source]:
        return list(dict.fromkeys(block.source for block in self.blocks))

    @property
    def groups(self) -> list[GroupBlock]:
        """The blocks of several events."""
        return [block for block in self.blocks if isinstance(block, GroupBlock) and len(block.events) > 1]

    @property
    def size(self) -> int:
        return sum(stage.split.size if stage.split else stage.module.bdd.nodes for stage in self.stages)

    def chunks(self, rows: int) -> Iterator[slice]:
        """Parts of a batch, each small enough to sweep at once."""
        most = min(_CELLS_AT_ONCE // (self.state_count + self.pair_count), _NODES_AT_ONCE // (self.size + 1))
        step = max(most // 4 * 4, 4)
        for start in range(0, rows, step):
            if start:
                self.resources.clock.check()
            yield slice(start, min(start + step, rows))

    def table(self, times: Floats, *, after: bool = False, rows: int | None = None) -> Floats:
        """The probability of each state of each block. `evaluate` fills in the modules."""
        table = np.empty((self.state_count, rows or len(times)))
        first, values = [], []
        for block in self.blocks:
            source = block.source
            if isinstance(source, Constant) and isinstance(source.q, float):
                first.append(block.state)
                values.append((source.p, source.q))
            else:
                table[block.states] = block.project(source.probabilities(times, after=after))
        if first:
            table[np.add.outer(first, [0, 1])] = np.array(values)[:, :, None]
        return table

    def evaluate(self, table: Floats) -> Floats:
        """Fill in the probabilities of the modules, and return the top's."""
        for stage in self.stages:
            state = self.place[stage.edge][0]
            self.diagram(stage).probabilities(table[stage.states], table[state : state + 2])
        top: Floats = table[self.place[self.structure.root][0] + 1]
        return top

    def probability(self, times: Floats) -> Floats:
        return np.concatenate([self.evaluate(self.table(times[part])) for part in self.chunks(len(times))])

    def diagram(self, stage: Stage) -> Diagram:
        if stage.diagram is None:
            stage.diagram = stage.module.bdd.freeze(stage.layout)
        return stage.diagram

    @cached_property
    def ways(self) -> Integers:
        """For each pair, the flags for what going from its first state to its second can do to its own module."""
        ways = [0] * self.pair_count
        for stage in self.stages:
            level, pair, directions = 0, stage.pairs.start, stage.module.directions
            for block in stage.blocks:
                if isinstance(block, GroupBlock):
                    ways[pair : pair + len(block.pairs)] = block.ways(directions[level : level + len(block.events)])
                    level, pair = level + len(block.events), pair + len(block.pairs)
                else:
                    ways[pair] = possible(directions[level])
                    level, pair = level + 1, pair + 1
        return np.array(ways)

    @cached_property
    def ways_on_top(self) -> Integers:
        """The same for the top."""
        outer = np.array([possible(self.structure.directions[stage.edge]) for stage in self.stages])[self.stage_of_pair]
        mirrored = (self.ways & RISES) << 1 | self.ways >> 1
        return np.bitwise_or(np.where(outer & RISES, self.ways, 0), np.where(outer & FALLS, mirrored, 0))

    @cached_property
    def stage_of_state(self) -> Integers:
        return self._owners([stage.states for stage in self.stages], self.state_count)

    @cached_property
    def stage_of_pair(self) -> Integers:
        return self._owners([stage.pairs for stage in self.stages], self.pair_count)

    def _owners(self, parts: list[slice], count: int) -> Integers:
        return np.searchsorted([part.stop for part in parts[:-1]], np.arange(count), side="right")

    def split(self) -> None:
        """Prepare to tell rises from falls for the pairs that act both ways, as far as the budget goes."""
        if self.unsplit is not None:
            return
        self.unsplit = (self.ways == BOTH) & (self.ways_on_top != 0)
        for block in self.groups:
            self.unsplit[block.pair : block.pair + len(block.pairs)] &= block.crossed()
        needy = [self.stages[index] for index in dict.fromkeys(self.stage_of_pair[self.unsplit].tolist())]
        node_pairs, resources = self.resources.node_pairs, self.resources.share(0.5)
        for stage in sorted(needy, key=lambda stage: stage.module.bdd.nodes):
            try:
                with resources.large:
                    resources.report("Telling failures from repairs")
                    wanted = self.unsplit[stage.pairs].tolist()
                    stage.split = stage.module.bdd.split(stage.layout, wanted, resources.budget(node_pairs))
            except EXHAUSTED:
                break
            self.unsplit[stage.pairs] = False
            node_pairs -= stage.split.size
