"""The end states of a report."""

from __future__ import annotations

from copy import copy

from faultwise._analysis.analyze import Request, analysis_of, subsystems_of
from faultwise._budget import timed
from faultwise._render.diagram.captions import Numbers
from faultwise._render.findings import TopFindings
from faultwise._render.wording import gravest_first
from faultwise._reporting.tops import attempt
from faultwise._results.analysis import Analysis, TopAnalysis
from faultwise._run.event_trees import Target
from faultwise._run.run import Run
from faultwise._stochastic.deviates import deviates
from faultwise._stochastic.sources import Sources


def end_states_of(run: Run, measures: tuple[str, ...] | None) -> tuple[Analysis, list[TopFindings]]:
    without_tops = copy(run)
    without_tops.tops = ()
    result = analysis_of(
        without_tops, Request(measures, sil=True, by_default=measures is None, subsystems=subsystems_of(run.model))
    )
    return result, [_findings(run, run.trees.named[end.name], end) for end in gravest_first(result)]


def _findings(run: Run, target: Target, end: TopAnalysis) -> TopFindings:
    omissions: list[str] = []
    traits = None
    if end.method in ("exact", "simulated"):
        traits = attempt("curves or uncertainty", omissions, lambda: _traits(run, target))
    return TopFindings(Numbers(end, {}), *(traits or (False, False)), omissions=tuple(omissions))


def _traits(run: Run, target: Target) -> tuple[bool, bool]:
    """Whether it varies with time, and whether it rests on an uncertain parameter."""
    under: dict[Sources, set[str]] = {}
    varies = uncertain = False
    for path in timed(target.paths, every=1):
        sources, events = run.trees.events_under(path)
        under.setdefault(sources, set()).update(events)
        varies |= run.trees.weight_varies(path)
        for name, expression, settings, _ in path.multipliers:
            own = run.trees.sources(run.trees.variant(settings).lowered, settings)
            uncertain |= bool(deviates(own, (), {name: expression}))
    return (
        varies or not all(sources.source_of(event).constant for sources, events in under.items() for event in events),
        uncertain or any(deviates(*each) for each in under.items()),
    )
