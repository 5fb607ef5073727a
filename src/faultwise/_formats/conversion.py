"""A model from whatever a public function was given."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias, TypedDict, Unpack

from faultwise._formats.files import StrPath
from faultwise._formats.loading import load, revise
from faultwise._model.model import Model

ModelOrFiles: TypeAlias = Model | StrPath | Sequence[StrPath]


class Overrides(TypedDict, total=False):
    """Changes to a model for one call, as `faultwise.load` takes them."""

    time: str | float | None
    set: Mapping[str, object] | None
    data: StrPath | Iterable[StrPath] | None


def model_from(model: ModelOrFiles, **overrides: Unpack[Overrides]) -> Model:
    if isinstance(model, Model):
        return revise(model, **overrides)
    return load(*([model] if isinstance(model, str | os.PathLike) else model), **overrides)
