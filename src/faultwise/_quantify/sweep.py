"""One backward sweep of every module, chained up to the top by sums and products alone."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from faultwise._logic.circuit import FALLS, RISES
from faultwise._logic.structure import BOTH
from faultwise._quantify.system import System
from faultwise._typing import Floats


class Sweep:
    """How the top depends on each state and pair, for the probabilities in `table`.

    `precise` sweeps in double-double arithmetic, one row at a time. With `split`, pairs that act both ways get their
    `crossings`; otherwise those are NaN.
    """

    def __init__(self, system: System, table: Floats, *, precise: bool, split: bool) -> None:
        self.system, self.table = system, table
        if split:
            system.split()
        self.probability = system.evaluate(table)
        rows = table.shape[1]
        top = system.place[system.structure.root][0]
        self._given = np.empty((system.state_count, 2, rows))
        self._given[top:] = table[top : top + 2]
        changes = np.zeros((system.pair_count, 3, rows))
        for stage in system.stages:
            diagram = (split and stage.split) or system.diagram(stage)
            diagram.conditionals(table[stage.states], precise, self._given[stage.states], changes[stage.pairs])
        self._changes = changes
        self._unsplit = system.unsplit if split else system.ways == BOTH
        self._states, self._pairs = np.array([system.place[stage.edge] for stage in system.stages]).T

    @cached_property
    def given(self) -> Floats:
        """Q given each state."""
        matrices = self._to_top(self._given[self._states[:, None] + [0, 1]])[self.system.stage_of_state]
        given: Floats = (self._given * matrices[:, :, 1]).sum(axis=1)
        return given

    @cached_property
    def change(self) -> Floats:
        """For each pair (a, b), Q given b less Q given a."""
        local = self._changes[:, 0]
        change: Floats = local * self._to_top(local[self._pairs, None, None])[self.system.stage_of_pair, 0, 0]
        return change

    @cached_property
    def local_crossings(self) -> Floats:
        """For each pair (a, b) and its own module g: P(¬g[a] ∧ g[b]) and P(g[a] ∧ ¬g[b])."""
        ways, net = self.system.ways, self._changes[:, 0]
        crossings = self._changes[:, 1:].copy()
        crossings[ways == RISES, 0] = net[ways == RISES]
        crossings[ways == FALLS, 1] = -net[ways == FALLS]
        np.maximum(crossings, 0, out=crossings)
        crossings[self._unsplit] = np.nan
        return crossings

    @cached_property
    def module_crossings(self) -> Floats:
        """For each stage, the chance that its rise raises the top, and that its fall does."""
        own = self.local_crossings[self._pairs]
        return self._to_top(np.stack([own, own[:, ::-1]], axis=1))[:, 0]

    @cached_property
    def crossings(self) -> Floats:
        """For each pair, the chance that going from a to b makes the top occur, and that going back does."""
        local, outer = self.local_crossings, self.module_crossings[self.system.stage_of_pair]
        crossings: Floats = local * outer[:, :1] + local[:, ::-1] * outer[:, 1:]
        for side, way in enumerate((RISES, FALLS)):
            crossings[self.system.ways_on_top & way == 0, side] = 0
        return crossings

    def _to_top(self, matrices: Floats) -> Floats:
        """From a matrix for each stage, the product of those on its way up to the top.

        Each round doubles the distance covered, so that a tree 50,000 modules deep takes 16 of them.
        """
        matrices[-1] = np.eye(matrices.shape[1])[:, :, None]
        parents = self.system.stage_of_pair[self._pairs]
        while (parents != len(parents) - 1).any():
            matrices = (matrices[:, :, :, None] * matrices[parents][:, None]).sum(axis=2)
            parents = parents[parents]
        return matrices
