"""How much a top's quantity changes when some sources do, with the digits of the change and not of the quantity."""

from __future__ import annotations

import math

import numpy as np

from faultwise._model.quantities import Quantity
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.mission import quadrature
from faultwise._quantify.mission.impulses import SystemImpulses
from faultwise._quantify.mission.integrals import edges_for, tolerance_for
from faultwise._quantify.system import System
from faultwise._typing import Floats

_NOISE = 1e-7
"""A change below this part of the quantity need not have seven digits of its own."""


def change_in(quantity: Quantity, evaluation: TopEvaluation, changed: System) -> float:
    """For a mean or a total over a finite time. The difference is integrated, between the breaks of both systems."""
    hours, both = (
        float(evaluation.times[0]),
        (evaluation, TopEvaluation(changed, evaluation.sources, evaluation.times, finite=True)),
    )
    varying = list(dict.fromkeys(source for each in both for source in each.system.sources if not source.constant))

    def integrand(each: TopEvaluation, times: Floats) -> Floats:
        system = each.system
        for source in system.sources:
            source.expect(times)
        if not quantity.counts:
            return system.probability(times)
        return np.concatenate([each.frequency_at(times[part]) for part in system.chunks(len(times))])

    def difference(times: Floats) -> Floats:
        changed.resources.clock.check()
        return (integrand(both[1], times) - integrand(both[0], times))[None]

    least = _NOISE * (evaluation.failures if quantity.counts else evaluation.integrals.area)
    edges, tolerance = edges_for(varying, evaluation.times), tolerance_for(varying)
    least = least * max(1, *(source.accuracy / 1e-14 for source in varying))
    found = quadrature.integrate(difference, edges, lambda total: np.maximum(np.abs(total), least), tolerance)
    change = float(found.integrals.sum())
    if quantity.counts:
        before, after = (_caused_at_once(each, hours) for each in both)
        change += after - before
    return change / hours if quantity.span == "mean" else change


def _caused_at_once(evaluation: TopEvaluation, hours: float) -> float:
    impulses = SystemImpulses(evaluation.system, evaluation.jumps, hours)
    return math.fsum(failures[: evaluation.jumps.muted].sum() for _, failures in impulses.failures(precise=True))
