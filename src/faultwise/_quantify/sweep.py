"""One backward sweep of every module, chained up to the top by sums and products alone."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from faultwise._kernel import Diagram
from faultwise._logic.polarity import BOTH, FALLS, RISES
from faultwise._quantify.system import Split, Stage, System
from faultwise._typing import Floats


class Sweep:
    """How the top depends on each state and pair, for the probabilities in `table`, whose modules it fills in.

    `precise` sweeps in double-double arithmetic, one row at a time. Without a `split`, the critical probabilities of
    pairs that act both ways are NaN.
    """

    def __init__(self, system: System, table: Floats, *, precise: bool, split: Split | None = None) -> None:
        self.system, self.table, self.precise = system, table, precise
        self.split = split or Split({}, system.polarity_in_module == BOTH)
        self.probability = system.evaluate(table)
        rows = table.shape[1]
        top = system.place[system.structure.root][0]
        self.given_in_module = np.empty((system.state_count, 2, rows))
        """For each state s and its own module g: P(¬g | s) and P(g | s)."""
        self.given_in_module[top:] = table[top : top + 2]
        self._changes = np.zeros((system.pair_count, 3, rows))
        for stage in system.stages:
            given, changes = self.given_in_module[stage.states], self._changes[stage.pairs]
            self.diagram(stage).conditionals(table[stage.states], precise, given, changes)
        self._states, self._pairs = np.array([system.place[stage.edge] for stage in system.stages]).T

    def diagram(self, stage: Stage) -> Diagram:
        return self.split.diagrams.get(stage.edge) or stage.diagram

    @cached_property
    def given(self) -> Floats:
        """Q(s) = P(g | s) Q(g) + P(¬g | s) Q(¬g), for each state s and its module g.

        Andrews and Lunt 2024, equations 4a and 4b within a module, taken up through the modules.
        """
        return self.conditional(1)

    def conditional(self, outcome: int) -> Floats:
        """For each state, the chance that the top is false (0) or true (1) given that state."""
        matrices = self._to_top(self.given_in_module[self._states[:, None] + [0, 1]])[self.system.stage_of_state]
        given: Floats = (self.given_in_module * matrices[:, :, outcome]).sum(axis=1)
        return given

    @property
    def change_in_module(self) -> Floats:
        """P(g | b) − P(g | a), for each pair (a, b) and its own module g."""
        return self._changes[:, 0]

    @cached_property
    def change(self) -> Floats:
        """Q(b) − Q(a) for each pair (a, b), as the product of that of each module in the next one up.

        Andrews and Lunt 2024, equation 8: G_i = G_M1^Sys · G_M2^M1 ⋯ G_i^MN.
        """
        local = self.change_in_module
        change: Floats = local * self._to_top(local[self._pairs, None, None])[self.system.stage_of_pair, 0, 0]
        return change

    @cached_property
    def critical_in_module(self) -> Floats:
        """P(¬g[a] ∧ g[b]) and P(g[a] ∧ ¬g[b]), for each pair (a, b) and its own module g.

        Beeson and Andrews (failure intensity), equations 13 and 14: G^F = E[g₁] − E[g₁ ∧ g₀], G^R = E[g₀] − E[g₁ ∧ g₀].
        Where a pair acts one way only, one of them is 0, and the other is the net change.
        """
        polarity, net = self.system.polarity_in_module, self._changes[:, 0]
        critical = self._changes[:, 1:].copy()
        critical[polarity == RISES, 0] = net[polarity == RISES]
        critical[polarity == FALLS, 1] = -net[polarity == FALLS]
        np.maximum(critical, 0, out=critical)
        critical[self.split.missing] = np.nan
        return critical

    @cached_property
    def module_is_critical(self) -> Floats:
        """For each stage, the chance that its rise raises the top, and that its fall does."""
        own = self.critical_in_module[self._pairs]
        return self._to_top(np.stack([own, own[:, ::-1]], axis=1))[:, 0]

    @cached_property
    def critical_probability(self) -> Floats:
        """For each pair, the chance that going from a to b makes the top occur, and that going back does.

        Andrews and Lunt 2024, equation 8, with failure and repair apart: G^F = G^F_g G^F_top + G^R_g G^R_top.
        """
        local, outer = self.critical_in_module, self.module_is_critical[self.system.stage_of_pair]
        critical: Floats = local * outer[:, :1] + local[:, ::-1] * outer[:, 1:]
        for side, way in enumerate((RISES, FALLS)):
            critical[self.system.polarity_in_top & way == 0, side] = 0
        return critical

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
