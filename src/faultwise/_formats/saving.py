"""From a model to a file."""

from __future__ import annotations

from faultwise._errors import InputError, warn
from faultwise._formats.files import StrPath
from faultwise._formats.formats import writer_of
from faultwise._formats.targets import check_target, write_atomically
from faultwise._model.checks.problems import quoted
from faultwise._model.event_trees import EventSequence, EventTree
from faultwise._model.formula import names_in
from faultwise._model.goals import Option
from faultwise._model.model import Model
from faultwise._model.what_if.scenarios import Scenario


def save(model: Model, path: StrPath) -> None:
    """Writes a model by extension: YAML (.yaml, .yml), Open-PSA (.xml, .opsa), a workbook (.xlsx), Galileo (.dft).

    What the format cannot hold raises `InputError` if a probability depends on it, and is named in a warning if not.
    """
    check_model_target(path, model)
    write_atomically(path, writer_of(path)(model), model._inputs)
    for what in model._unkept:
        warn(f"the Open-PSA {what} are not part of a model: left out")


def check_model_target(path: StrPath, model: Model) -> None:
    """Refuses a path that a model cannot be saved under, before the work that makes the model."""
    writer_of(path)
    check_target(path, model._inputs)
    _refuse_forced_members(model)


def _refuse_forced_members(model: Model) -> None:
    """A file has their states in its gates, where nothing else would find them."""
    holders: list[Scenario | EventTree | EventSequence | Option] = [*model.scenarios.values(), *model.options.values()]
    holders += model.event_trees.values()
    holders += (sequence for tree in model.event_trees.values() for sequence in tree.sequences)
    formulas = [formula for tree in model.event_trees.values() for formula in tree.formulas]
    formulas += (scenario.given or True for scenario in model.scenarios.values())
    named = {name for formula in formulas for name in names_in(formula)} if model._forced else set()
    named.update(setting.name for holder in holders for setting in holder.settings if isinstance(setting.value, bool))
    if lost := [name for name in model._forced if name in named and name not in model.gates]:
        why = "an event tree, a scenario or an option names it too; force it in the 'set' of those instead"
        raise InputError(f"a file cannot hold the forced member {quoted(lost[0])} of a group where {why}")
