"""How a model or a result shows itself. They lie below the layer that draws, so the package fills this in."""

from __future__ import annotations

from typing import Any, Protocol


class Views(Protocol):
    def model_html(self, model: Any) -> str: ...

    def result_html(self, result: Any) -> str: ...

    def plot(self, result: Any, ax: Any, top: str | None, kind: str | None) -> Any: ...


current: Views
