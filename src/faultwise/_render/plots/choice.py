"""The plots that each result has, on the user's axes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from faultwise._errors import InputError, suggestion
from faultwise._render.plots import comparison as comparison_plots
from faultwise._render.plots import design as design_plots
from faultwise._render.plots import end_states as end_state_plots
from faultwise._render.plots import importance as importance_plots
from faultwise._render.plots import variation as variation_plots
from faultwise._render.wording import leading_measure
from faultwise._results import base
from faultwise._results.analysis import Analysis, TopAnalysis
from faultwise._results.comparison import Comparison
from faultwise._results.curves import Curves
from faultwise._results.cut_sets import CutSets
from faultwise._results.design import Design
from faultwise._results.parameters import Sensitivity, Uncertainty

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WithTops = Analysis | Curves | CutSets | Sensitivity | Uncertainty
Painters: TypeAlias = "dict[str, Callable[[Axes], None]]"


def plot(result: base.Result, ax: Axes | None, *, top: str | None, kind: str | None) -> Axes:
    painters = _painters(result, top)
    if not painters:
        why = " ".join(_chosen(base.every_top(result), top).notes) if isinstance(result, _WithTops) else ""
        raise InputError("this result has no figure that could be plotted" + (why and f". {why}"))
    if kind is not None and kind not in painters:
        raise InputError(f"no plot '{kind}'{suggestion(kind, painters)}; this result has {', '.join(painters)}")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    painters[kind or next(iter(painters))](ax)
    return ax


def _chosen(tops: Sequence[Any], name: str | None) -> Any:
    try:
        return tops[0] if name is None else base.top_named(tops, name)
    except KeyError as error:
        raise InputError(error.args[0]) from None


def _painters(result: base.Result, name: str | None) -> Painters:
    """The plots that a result has data for. The first is the usual one."""
    if isinstance(result, Design):
        if name is not None:
            raise InputError("the plots of a design show every top that has a goal, so they take no top")
        return _of_design(result)
    if isinstance(result, Comparison):
        top = _chosen([cases[0][1] for cases in result._by_top().values()], name)
        baseline = next((each.value for each in base.every_top(result.cases[0]) if each is top), None)
        kinds = comparison_plots.rows_of(result, top.name)
        return {kind: partial(comparison_plots.steps, rows, baseline) for kind, rows in kinds.items()}
    if not isinstance(result, _WithTops):
        return {}
    top = _chosen(base.every_top(result), name)
    if isinstance(result, Analysis):
        overview = name is None and end_state_plots.end_state_rows(result)
        return _of_analysis(top) | ({"end_states": partial(end_state_plots.end_states, result)} if overview else {})
    if top.method == "unfinished":
        return {}
    if isinstance(result, Curves):
        quantities = variation_plots.quantities_of(top)
        return {each: partial(variation_plots.over_time, top, each, variation_plots.Levels()) for each in quantities}
    if isinstance(result, CutSets):
        valued = any((each.value, each.probability) != (None, None) for each in top.cut_sets)
        return {"cut_sets": partial(importance_plots.cut_set_bars, top)} if valued else {}
    if isinstance(result, Sensitivity):
        return {"tornado": partial(variation_plots.tornado, top)} if variation_plots.tornado_rows(top) else {}
    return {"histogram": partial(variation_plots.histogram, top)}


def _of_analysis(top: TopAnalysis) -> Painters:
    painters: Painters = {}
    leading = leading_measure(top)
    for measure in [leading, *top.importance[0].measures] if leading else []:
        for state, kind in (("failed", measure), ("working", f"{measure}_working")):
            if importance_plots.bar_rows(top, measure, state):
                painters[kind] = partial(importance_plots.importance_bars, top, measure, state)
    if against := importance_plots.share_measure(top):
        painters["significance"] = partial(importance_plots.significance_map, top, against)
    if importance_plots.role_rows(top):
        painters["roles"] = partial(importance_plots.roles, top)
    if end_state_plots.sequence_rows(top):
        painters["sequences"] = partial(end_state_plots.sequences, top)
    return painters


def _of_design(result: Design) -> Painters:
    painters: Painters = {"path": partial(design_plots.path, result)}
    if result.pareto:
        painters["pareto"] = partial(design_plots.pareto, result)
    if design_plots.placed(result.baseline):
        painters["risk"] = partial(design_plots.risk, result)
    return painters
