"""What a state is worth: the top with that state held, against the top as it is."""

from __future__ import annotations

import numpy as np

from faultwise._model.groups import CommonCause
from faultwise._model.quantities import MEAN_PROBABILITY
from faultwise._quantify.importance.bases import Basis, MeanBasis, SteadyMeanBasis
from faultwise._quantify.importance.literals import FAILED
from faultwise._quantify.intensity import product
from faultwise._quantify.mission.changes import change_in
from faultwise._quantify.observation import ObservedEvaluation
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats


def raw(basis: Basis) -> Floats:
    """RAW = Q(ℓ) / Q. Rausand, the slide "Risk Achievement Worth - 1"."""
    return basis.relative(basis.terms.given)


def rrw(basis: Basis) -> Floats:
    """RRW = Q / Q(¬ℓ). Rausand, the slide "Risk Reduction Worth - 1"."""
    with np.errstate(divide="ignore"):
        return 1 / basis.relative(basis.terms.given[:, ::-1])


def raw_relative(basis: Basis) -> Floats:
    """(Q(ℓ) − Q) / Q. Andrews and Lunt 2024, equation 6."""
    return basis.relative(-basis.terms.gain[:, ::-1])


def rrw_relative(basis: Basis) -> Floats:
    """(Q − Q(¬ℓ)) / Q. Andrews and Lunt 2024, equation 7."""
    return basis.relative(basis.terms.gain)


def diagnostic(basis: Basis) -> Floats:
    """P(ℓ | f) = P(ℓ) Q(ℓ) / Q, by Bayes' rule."""
    return basis.relative(basis.of(lambda at: product(at.literals.probability, at.literals.given)))


def improvement_potential(basis: Basis) -> Floats:
    """IP = Q − Q(¬ℓ). Rausand, the slide "Improvement Potential - 1"."""
    return basis.terms.gain


def credible_improvement(basis: Basis) -> Floats:
    """CIP = Q − Q with the event's best data. Rausand, the slide "Improvement Potential - 5"."""
    evaluation, gains = basis.evaluation, basis.evaluation.undefined()
    for i, name in enumerate(evaluation.system.structure.events):
        if (event := evaluation.sources.events.get(name)) and event.best:
            gains[i, FAILED] = _gain_by(basis, i, evaluation.sources.with_event(event.best))
    if np.isnan(gains).all():
        evaluation.note("credible_improvement is undefined, since no event under this top has 'best' data.")
    return gains


def _gain_by(basis: Basis, index: int, better: Sources) -> Floats:
    evaluation, event = basis.evaluation, basis.evaluation.system.structure.events[index]
    system, old, new = evaluation.system, evaluation.sources.source_of(event), better.source_of(event)
    if isinstance(evaluation, ObservedEvaluation):
        return evaluation.probability - evaluation.probability_with(better)
    starts_to_vary = isinstance(basis, SteadyMeanBasis) and not new.constant and evaluation.finite
    if isinstance(basis, MeanBasis) or (starts_to_vary and evaluation.times[0]):
        # The better part may be tested at other times.
        return np.array([-change_in(MEAN_PROBABILITY, evaluation, system.rebuilt({old: new}))])
    if isinstance(better.recipe_of(event).group, CommonCause | None):  # Q is a straight line in its probability

        def difference(times: Floats, after: bool = False, rows: int | None = None) -> Floats:
            return old.probabilities(times, after=after) - new.probabilities(times, after=after)

        gain: Floats = evaluation.on_both_sides(difference)[FAILED] * evaluation.literals.derivative[index, FAILED]
        return gain
    improved = system.rebuilt({old: new})
    return evaluation.probability - improved.evaluate(evaluation.on_both_sides(improved.table))
