"""A top's diagrams joined to its sources. All numbers sit in tables with one column for each row of a batch."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from faultwise._budget import EXHAUSTED, Resources
from faultwise._kernel import Diagram, Layout
from faultwise._logic.plan import Unit, Variable
from faultwise._logic.polarity import BOTH, FALLS, RISES, Polarity, mirrored, possible
from faultwise._logic.structure import Module, Structure
from faultwise._quantify.blocks import Block, EventBlock, GroupBlock, block_for, layout_of
from faultwise._stochastic.components.laws import Constant
from faultwise._stochastic.source import Source
from faultwise._typing import Flags, Floats, Integers

_CELLS_AT_ONCE = 4_000_000
_NODES_AT_ONCE = 40_000_000  # a sweep cannot be interrupted, so each is kept to a fraction of a second
_SPLIT_TIME = 0.5  # of what is left


@dataclass(slots=True)
class Stage:
    """A module in a system, with its own rows of the tables."""

    edge: Variable
    module: Module
    blocks: list[Block]
    states: slice
    pairs: slice
    layout: Layout
    frozen: Diagram | None = None

    @property
    def diagram(self) -> Diagram:
        if self.frozen is None:
            kept = self.module.frozen
            shape = kept is not None and tuple(
                (len(block.variables), block.masks.tobytes(), block.pairs.tobytes()) for block in self.blocks
            )
            self.frozen = (kept or {}).get(shape) or self.module.bdd.freeze(self.layout)
            if kept == {}:
                kept[shape] = self.frozen
        return self.frozen


class Split(NamedTuple):
    """The failure/repair split: diagrams that tell rises from falls, for the stages with pairs that act both ways.

    `missing` marks the pairs that need one and did not fit the budget.
    """

    diagrams: dict[Variable, Diagram]
    missing: Flags


class System:
    """`place` gives the first state and pair of each module, and of each event that is alone in its block.

    The top itself, and events that simplification removed, have rows after those of the stages. With `apart`, the
    members of groups get a block each. The `held` events stay in the given states.
    """

    def __init__(
        self,
        structure: Structure,
        source_of: Callable[[str], Source],
        resources: Resources,
        *,
        apart: bool = False,
        held: Mapping[str, int] | None = None,
    ) -> None:
        self.structure, self.resources, self._held = structure, resources, held or {}
        self.blocks: list[EventBlock] = []
        self.stages: list[Stage] = []
        self.place: dict[Variable, tuple[int, int]] = {}
        self.state_count = self.pair_count = 0
        self._splits: list[Split] = []  # at most one, which copies share
        for edge, module in structure.modules.items():
            state, pair = self.state_count, self.pair_count
            units = [(each,) for each in module.variables] if apart else module.units
            blocks = [self._add(unit, source_of) for unit in units]
            states, pairs = slice(state, self.state_count), slice(pair, self.pair_count)
            self.stages.append(Stage(edge, module, blocks, states, pairs, layout_of(blocks)))
        self._add((structure.root,), source_of)
        present = {event for block in self.blocks for event in block.events}
        for event in structure.events:
            if event not in present:
                self._add((event,), source_of)

    def _add(self, unit: Unit, source_of: Callable[[str], Source]) -> Block:
        place = self.state_count, self.pair_count
        if unit[0] in self.structure.modules:
            block = Block(unit, *place)
        else:
            events = cast("tuple[str, ...]", unit)
            self.blocks.append(block := block_for(source_of(events[0]), events, *place, self._held))
        if len(unit) == 1:
            self.place[unit[0]] = place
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

    def rebuilt(self, sources: Mapping[Source, Source], held: Mapping[str, int] | None = None) -> System:
        """Unlike `using`, for sources with other states and jumps, or with events that are held."""
        by_event = {event: sources.get(each, each) for each in self.sources for event in each.events}
        return System(self.structure, by_event.__getitem__, self.resources, held={**self._held, **(held or {})})

    @property
    def sources(self) -> list[Source]:
        return list(dict.fromkeys(block.source for block in self.blocks))

    @property
    def groups(self) -> list[GroupBlock]:
        """The blocks of several events."""
        return [block for block in self.blocks if isinstance(block, GroupBlock) and len(block.events) > 1]

    @property
    def size(self) -> int:
        """The nodes that a sweep passes."""
        split = self._splits[0].diagrams if self._splits else {}
        return sum(split[stage.edge].size if stage.edge in split else stage.module.bdd.nodes for stage in self.stages)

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
            stage.diagram.probabilities(table[stage.states], table[state : state + 2])
        top: Floats = table[self.place[self.structure.root][0] + 1]
        return top

    def probability(self, times: Floats) -> Floats:
        return np.concatenate([self.evaluate(self.table(times[part])) for part in self.chunks(len(times))])

    @cached_property
    def polarity_in_module(self) -> Integers:
        """For each pair, what going from its first state to its second can do to its own module."""
        found: list[Polarity] = []
        for stage in self.stages:
            level, polarities = 0, stage.module.polarities
            for block in stage.blocks:
                found.extend(block.polarities(polarities[level : level + len(block.variables)]))
                level += len(block.variables)
        return np.array(found + [0] * (self.pair_count - len(found)))

    @cached_property
    def polarity_in_top(self) -> Integers:
        """The same for the top."""
        outer = np.array([possible(self.structure.polarity[stage.edge]) for stage in self.stages])[self.stage_of_pair]
        inner = self.polarity_in_module
        return np.bitwise_or(np.where(outer & RISES, inner, 0), np.where(outer & FALLS, mirrored(inner), 0))

    @cached_property
    def stage_of_state(self) -> Integers:
        return self._owners([stage.states for stage in self.stages], self.state_count)

    @cached_property
    def stage_of_pair(self) -> Integers:
        return self._owners([stage.pairs for stage in self.stages], self.pair_count)

    def _owners(self, parts: list[slice], count: int) -> Integers:
        return np.searchsorted([part.stop for part in parts[:-1]], np.arange(count), side="right")

    @property
    def lacks_split(self) -> bool:
        """Whether the split has been tried, and did not fit."""
        return any(each.missing.any() for each in self._splits)

    def split(self) -> Split:
        """Made once, as far as the budget goes."""
        if not self._splits:
            self._splits.append(self._make_split())
        return self._splits[0]

    def _make_split(self) -> Split:
        split = Split({}, (self.polarity_in_module == BOTH) & (self.polarity_in_top != 0))
        for block in self.groups:
            split.missing[block.pair : block.pair + len(block.pairs)] &= block.crossed()
        needy = [self.stages[index] for index in dict.fromkeys(self.stage_of_pair[split.missing].tolist())]
        node_pairs, resources = self.resources.node_pairs, self.resources.portion(_SPLIT_TIME)
        with suppress(*EXHAUSTED):
            for stage in sorted(needy, key=lambda stage: stage.module.bdd.nodes):
                with resources.large:
                    resources.report("Telling failures from repairs")
                    wanted, budget = split.missing[stage.pairs].tolist(), resources.budget(node_pairs)
                    split.diagrams[stage.edge] = stage.module.bdd.split(stage.layout, wanted, budget)
                split.missing[stage.pairs] = False
                node_pairs -= split.diagrams[stage.edge].size
        return split
