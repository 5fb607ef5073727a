"""The views of models and results. Each imports what makes it when it is first asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from faultwise._model.model import Model
    from faultwise._results.base import Result


def model_html(model: Model) -> str:
    from faultwise._render.diagram import svg

    return svg.model_html(model)


def model_dict(model: Model) -> dict[str, Any]:
    from faultwise._formats import scripting

    return scripting.to_dict(model)


def model_changed(model: Model, sections: dict[str, object]) -> Model:
    from faultwise._formats import scripting

    return scripting.changed(model, sections)


def result_html(result: Result) -> str:
    from faultwise._render import notebook

    return notebook.result_html(result)


def plot(result: Result, ax: Axes | None, top: str | None, kind: str | None) -> Axes:
    from faultwise._render.plots import choice

    return choice.plot(result, ax, top=top, kind=kind)
