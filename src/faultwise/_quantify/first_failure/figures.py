"""The unreliability F(t) = 1 − Π R(t) over a top's independent parts, and MTTF = ∫ (1 − F)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultwise._budget import EXHAUSTED, check_clock, limit_of
from faultwise._errors import LimitError
from faultwise._quantify.first_failure.parts import Beyond, Part, parts_of
from faultwise._quantify.first_failure.product import always_stops, mean_time_to_stop
from faultwise._quantify.mission import quadrature
from faultwise._quantify.task import Task
from faultwise._stochastic.markov.chain import NEVER_DENSE, ChainSource
from faultwise._typing import Floats

_TOLERANCE = 1e-9
_TAIL = 1e-12
"""The integral stops where t R(t) is this small a part of it."""
_MOST_WORK = 5e9  # steps times transitions of a large chain
_LONG_RUN = np.array([math.inf])


class FirstFailure(NamedTuple):
    unreliability: float | None = None
    mttf: float | None = None
    notes: tuple[str, ...] = ()


def first_failure(task: Task) -> FirstFailure:
    found, missing = FirstFailure(), "The unreliability and the MTTF are"
    try:
        parts = parts_of(task)
        with np.errstate(divide="ignore"):
            logs = [np.log1p(-min(part.chances(task.times)[1, 0], 1.0)) for part in parts]
        has_time = task.sources.values.horizon is not None or task.static
        found, missing = FirstFailure(0.0 - float(np.expm1(sum(logs))) if has_time else None), "The MTTF is"
        return found._replace(mttf=_mttf(task.name, parts))
    except (Beyond, LimitError) as error:
        reason = str(error)
    except EXHAUSTED as error:
        reason = f"that did not fit the {limit_of(error)}"
    return found._replace(notes=(f"{missing} not given: {reason}.",))


def _mttf(name: str, parts: Sequence[Part]) -> float:
    sources = [source for part in parts for source in part.sources]
    if simulated := next((each for each in sources if each.simulated), None):
        raise Beyond(f"'{simulated.name}' is simulated over the mission only, so the unreliability is an estimate too")
    if not any(always_stops(part.chain) if part.chain else not part.chances(_LONG_RUN)[0, 0] for part in parts):
        return math.inf
    if len(parts) == 1 and parts[0].chain:
        return mean_time_to_stop(name, parts[0].chain)
    if all(each.constant for each in sources):
        return 0.0
    parts = [_for_long_times(name, part) for part in parts]
    chains = [each for part in parts for each in part.sources if isinstance(each, ChainSource)]

    def reliability(times: Floats) -> Floats:
        check_clock()
        for each in chains:
            steps, chain = times.max() / each.time_scale, each.chain
            if len(chain.failed) > NEVER_DENSE and steps * len(chain.sources) > _MOST_WORK:
                raise Beyond(f"a chain of {len(chain.failed):,} states would have to be followed for too long")
        product: Floats = np.prod([part.chances(times)[:1] for part in parts], axis=0)
        return product

    edges, area = [0.0, min([each.time_scale for each in sources if 0 < each.time_scale < math.inf], default=1.0)], 0.0
    while (rest := edges[-1] * float(reliability(np.array(edges[-1:]))[0, 0])) > _TAIL * area:
        if edges[-1] > 1e300:
            raise Beyond("the reliability falls too slowly for its integral to be found")
        area += rest / 2
        edges.append(2 * edges[-1])
    every = np.unique(np.concatenate([edges, *(each.breaks(edges[-1]) for each in sources)]))
    found = quadrature.integrate(reliability, every, np.abs, _TOLERANCE, 2 * len(sources))
    if found.doubts(_TOLERANCE):
        raise Beyond("the integral of the reliability did not converge")
    return float(found.integrals.sum())


def _for_long_times(name: str, part: Part) -> Part:
    """A chain chooses its solver by the latest time that it expects."""
    if part.chain is None:
        return part
    source = ChainSource(name, (name,), part.chain, 1e12 * part.sources[0].time_scale)
    return Part(source.probabilities, [source], part.chain)
