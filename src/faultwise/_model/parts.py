"""What a model keeps of its templates and parts, once they are expanded."""

from __future__ import annotations

from typing import Any, NamedTuple

from faultwise._errors import Location
from faultwise._model.sections import Sections


class StatedTemplate(NamedTuple):
    """`stated` is its entry in the model file."""

    stated: dict[str, Any]
    is_used: bool
    location: Location | None


class ModelPart(NamedTuple):
    """An outermost part. `made` is all that it defined, with the parts within it, before anything changed that."""

    stated: dict[str, Any]
    made: Sections
    location: Location | None
