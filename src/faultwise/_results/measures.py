"""Each importance measure, declared once. The command line, the report and the docs all read it here."""
# ruff: noqa: E501 (a table, one measure to a line)

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from faultwise._errors import InputError, suggestion
from faultwise._model.quantities import Quantity


@dataclass(frozen=True)
class Measure:
    """An importance measure: its `formula`, the `question` that it answers, and its `source` in the literature."""

    name: str
    formula: str
    question: str
    source: str
    _needs: Literal["sweep", "split", "cut sets", "time"] = field(repr=False)
    """The dearest thing that it takes: one sweep, the failure/repair split, cut sets or time integrals."""
    _file: str = field(default="", repr=False)
    """Where in `_quantify/importance/measures/` the function of its name is."""
    _traits: str = field(default="", repr=False)

    @property
    def _signed(self) -> bool:
        return "signed" in self._traits

    @property
    def _conditions(self) -> bool:
        """Whether it rests on Q(ℓ), which for a dependent event is a conditional probability."""
        return "conditions" in self._traits

    @property
    def _of_frequency(self) -> bool:
        """Whether it can be taken of a frequency too."""
        return "frequency" in self._traits

    @property
    def _of_end_states(self) -> bool:
        """Whether it follows from V(ℓ) alone."""
        return self._conditions and self._of_frequency

    @property
    def _needs_data(self) -> bool:
        return "logic" not in self._traits

    @property
    def _needs_all_logic(self) -> bool:
        """Whether it changes when an event at probability 0 or 1 is fixed."""
        return self._needs == "cut sets" or not self._needs_data or "sets" in self._traits


_RAUSAND = "Rausand, System Reliability Theory, chapter 5"
_BEESON = "Beeson and Andrews 2003, doi:10.1109/TR.2003.816397"
_LUNT = "Andrews and Lunt 2024, doi:10.3390/math12020292"
NOTATION = (
    "f is the top and Q its probability. ℓ is an event in one state, failed or working; f[ℓ] is f with ℓ forced, and "
    "Q(ℓ) = P(f | ℓ). w(ℓ) is the intensity with which ℓ comes true, and W the expected number of failures."
)
_ALL = (
    Measure("birnbaum", "P(f[ℓ] ∧ ¬f[¬ℓ])", "How likely is it that this state decides the top?", _BEESON, "split", "birnbaum", "signed conditions"),
    Measure("criticality", "P(ℓ ∧ f[ℓ] ∧ ¬f[¬ℓ]) / Q", "When the top has occurred, how often is this state needed for it?", _BEESON, "split", "birnbaum", "frequency"),
    Measure("raw", "Q(ℓ) / Q", "By what factor does the risk grow while this state holds?", _RAUSAND, "sweep", "worth", "conditions frequency"),
    Measure("rrw", "Q / Q(¬ℓ)", "By what factor would the risk fall if this state never held?", _RAUSAND, "sweep", "worth", "conditions frequency"),
    Measure("derivative", "Q(ℓ) − Q(¬ℓ)", "How fast does Q move with this state's probability?", _RAUSAND, "sweep", "birnbaum", "signed conditions frequency"),
    Measure("raw_relative", "(Q(ℓ) − Q) / Q", "By what share does the risk grow while this state holds?", _LUNT, "sweep", "worth", "signed conditions frequency"),
    Measure("rrw_relative", "(Q − Q(¬ℓ)) / Q", "What share of the risk would go if this state never held?", _LUNT, "sweep", "worth", "signed conditions frequency"),
    Measure("improvement_potential", "Q − Q(¬ℓ)", "How much would a perfect component gain?", _RAUSAND, "sweep", "worth", "signed conditions frequency"),
    Measure("credible_improvement", "Q − Q with the event's best data", "How much would the best component to be had gain?", _RAUSAND, "sweep", "worth", "signed"),
    Measure("diagnostic", "P(ℓ | f)", "The top has occurred: where should one look first?", _RAUSAND, "sweep", "worth"),
    Measure("structural", "birnbaum with all events independent and at ½", "Which events does the logic alone favour?", _RAUSAND, "split", "birnbaum", "logic"),
    Measure("fussell_vesely", "P(some prime implicant that holds ℓ is true) / Q", "What share of the risk runs through this state's cut sets?", _BEESON, "cut sets", "fussell_vesely"),
    Measure("fussell_vesely_rare_event", "Σ P(prime implicant that holds ℓ) / Q", "What would a tool that adds up cut sets say?", _RAUSAND, "cut sets", "fussell_vesely"),
    Measure("initiator", "∫ birnbaum(ℓ) w(ℓ) du / W", "What share of the failures does this change of state set off?", _BEESON, "time", "initiators", "frequency"),
    Measure("enabler", "∫ Σ P(f[ℓ,m] ∧ ¬f[ℓ,¬m] ∧ ¬f[¬ℓ,m]) P(ℓ) w(m) du / W", "What share of the failures does this state let another event set off?", _BEESON, "time", "initiators", "frequency"),
    Measure("enabler_lambert", "∫ Σ (Q(i, j failed) − Q(i failed, j working)) qᵢ wⱼ du / W", "What does Lambert's approximation of enabler say?", _BEESON, "time", "initiators", "frequency sets"),
)  # fmt: skip
MEASURES = {measure.name: measure for measure in _ALL}
DEFAULT_MEASURES = ("birnbaum", "criticality", "raw", "rrw")
_DEFAULT_FOR_FREQUENCY = ("criticality", "initiator", "raw", "rrw")
LEADING_FOR_END_STATES = ("rrw_relative", "improvement_potential", "rrw")
"""The first of these that was asked for ranks the events: they say how much of the frequency rests on each."""
DEFAULT_FOR_END_STATES = ("derivative", "rrw_relative", "raw", "rrw")


def default_measures(quantity: Quantity) -> tuple[str, ...]:
    return _DEFAULT_FOR_FREQUENCY if quantity.counts else DEFAULT_MEASURES


def chosen(measures: str | Iterable[str]) -> tuple[str, ...]:
    """The measures that `all`, `none`, names joined by commas, or a list of names stand for."""
    words = measures.split(",") if isinstance(measures, str) else measures
    names = [word.strip().lower().replace("-", "_") for word in words if word.strip()]
    if names in (["all"], ["none"]):
        return tuple(MEASURES) if names == ["all"] else ()
    for name in names:
        if name not in MEASURES:
            hint = suggestion(name, MEASURES)
            raise InputError(f"there is no measure '{name}'{hint}; give all, none, or some of {', '.join(MEASURES)}")
    return tuple(dict.fromkeys(names))
