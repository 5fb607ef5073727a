"""`convert`: a model in another format."""

from __future__ import annotations

from typing import Unpack

from faultwise._budget import EXHAUSTED, Resources, limit_of
from faultwise._errors import LimitError
from faultwise._formats.conversion import ModelOrFiles, Overrides, model_from
from faultwise._formats.files import StrPath
from faultwise._formats.saving import save
from faultwise._run.options import memory_bytes, seconds


def convert(
    model: ModelOrFiles,
    output: StrPath,
    *,
    time_limit: str | float | None = None,
    memory_limit: str | float | None = None,
    **overrides: Unpack[Overrides],
) -> None:
    """Write a model as YAML (.yaml), Open-PSA (.xml, .opsa), Galileo (.dft) or a workbook (.xlsx), as `output` ends.

    What the format cannot hold is refused if a probability depends on it, and named in a warning if not.
    """
    with Resources(seconds(time_limit), memory_bytes(memory_limit), 1).in_force():
        try:
            save(model_from(model, **overrides), output)
        except EXHAUSTED as error:
            raise LimitError(f"the model cannot be converted within the {limit_of(error)}; raise it") from None
