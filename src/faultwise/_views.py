"""What a model or a result asks of the layers above it, which draw, read and write. The package fills this in."""

from __future__ import annotations

from typing import Any, Protocol


class Views(Protocol):
    def model_html(self, model: Any) -> str: ...

    def model_dict(self, model: Any) -> dict[str, Any]: ...
    def model_changed(self, model: Any, sections: dict[str, object]) -> Any: ...
    def result_html(self, result: Any) -> str: ...

    def plot(self, result: Any, ax: Any, top: str | None, kind: str | None) -> Any: ...


current: Views
