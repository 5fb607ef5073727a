"""Exact fault tree analysis. docs/api.md describes every name here; all else in the package is private."""

import importlib as _importlib

from faultwise import _notebook, _views

__version__ = "0.1.0"
_views.current = _notebook

# Each name is imported when it is first used, so that a command pays only for what it needs.
_HOMES = {
    "_errors": "FaultwiseError FaultwiseWarning InputError LimitError",
    "_examples": "examples",
    "_model.model": "Model",
    "_reporting.convert": "convert",
    "_formats.loading": "build load",
    "_analysis.analyze": "analyze",
    "_analysis.check": "check",
    "_analysis.compare.compare": "compare",
    "_analysis.curve": "curve",
    "_analysis.cutsets": "cutsets",
    "_analysis.sensitivity": "sensitivity",
    "_analysis.uncertainty.uncertainty": "uncertainty",
    "_design.design": "design",
    "_reporting.draw": "draw",
    "_reporting.report": "report",
    "_results.analysis": (
        "Analysis EnablerPair GroupSummary Importance JointState ModuleSummary Sil SubsystemImportance TopAnalysis"
    ),
    "_results.check": "Check Finding",
    "_results.comparison": "Case Comparison Difference TopComparison",
    "_results.curves": "CurvePoint Curves TopCurve",
    "_results.cut_sets": "CutSet CutSets TopCutSets",
    "_results.design": "Alternative BestDesign Design DesignState DesignStep GlobalImportance GoalStatus",
    "_results.event_trees": "EventTreeAnalysis SequenceAnalysis",
    "_results.measures": "MEASURES Measure",
    "_results.parameters": (
        "Contribution ImportanceSpread ParameterSensitivity Sensitivity "
        "Spread TopSensitivity TopUncertainty Uncertainty"
    ),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> object:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'faultwise' has no attribute '{name}'")
    return getattr(_importlib.import_module(f"faultwise.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
