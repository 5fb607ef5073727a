"""From a model to a file."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable

from faultwise._errors import InputError, Location, warn
from faultwise._formats.files import StrPath, extension, write_atomically
from faultwise._formats.targets import refuse_to_overwrite, require_folder
from faultwise._model.model import Model


def save(model: Model, path: StrPath) -> None:
    """Writes a model as YAML (.yaml, .yml), Open-PSA (.xml, .opsa) or a workbook (.xlsx), by the path's extension.

    What the format cannot hold raises `InputError` if a probability depends on it, and is named in a warning if not.
    """
    write_atomically(path, _writer(path)(model))
    for what in model._unkept:
        warn(f"the Open-PSA {what} are not part of a model: left out")


def check_target(path: StrPath, inputs: Iterable[StrPath]) -> None:
    """Refuses a path that a model cannot be saved under, before the work that makes the model."""
    _writer(path)
    refuse_to_overwrite(path, inputs)
    require_folder(path)


def _writer(path: StrPath) -> Callable[[Model], bytes]:
    if extension(path) in (".yaml", ".yml"):
        from faultwise._formats.native.yaml_writer import write_yaml as write
    elif extension(path) in (".xml", ".opsa"):
        from faultwise._formats.open_psa.writer import write_open_psa as write
    elif extension(path) == ".xlsx":
        from faultwise._formats.tables.writer import write_workbook as write
    else:
        message = "the extension decides the format; use .yaml, .xml or .opsa for Open-PSA, or .xlsx"
        raise InputError(message, Location(os.fspath(path)))
    return write
