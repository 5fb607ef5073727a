"""The views of models and results. Each imports what draws it when it is first asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from faultwise._model.model import Model
    from faultwise._results.base import Result


def model_html(model: Model) -> str:
    from faultwise._render.diagram import svg

    return svg.model_html(model)


def result_html(result: Result) -> str:
    from faultwise._render import notebook

    return notebook.result_html(result)


def plot(result: Result, ax: Axes | None, top: str | None, kind: str | None) -> Axes:
    from faultwise._render.plots import choice

    return choice.plot(result, ax, top=top, kind=kind)
