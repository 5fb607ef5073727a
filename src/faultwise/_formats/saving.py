"""From a model to a file."""

from __future__ import annotations

from faultwise._errors import warn
from faultwise._formats.files import StrPath
from faultwise._formats.formats import writer_of
from faultwise._formats.targets import check_target, write_atomically
from faultwise._model.model import Model


def save(model: Model, path: StrPath) -> None:
    """Writes a model as YAML (.yaml, .yml), Open-PSA (.xml, .opsa) or a workbook (.xlsx), by the path's extension.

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
