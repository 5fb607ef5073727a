"""What a page is built of. All text in these is plain; the templates escape it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypeAlias

from faultwise._budget import in_time
from faultwise._render.diagram.svg import Diagram
from faultwise._render.event_tree.drawing import TreeDrawing
from faultwise._render.numbers import figure, in_full, marked, percent, span
from faultwise._render.quantities import OUTCOMES
from faultwise._results.base import Interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Cell(NamedTuple):
    """`order` is what a number sorts by. `style` is a CSS class, and `hint` shows under the pointer."""

    text: str
    style: str = ""
    order: str = ""
    hint: str = ""


class Row(NamedTuple):
    """`data` becomes the row's data attributes, by which the page's script ties it to the diagram."""

    cells: Sequence[Cell | str]
    data: Mapping[str, str] | None = None


@dataclass(frozen=True)
class Grid:
    """A table. Of a `ranking`, only the head is printed. A column that is empty throughout is not shown."""

    kind: ClassVar = "grid"
    title: str
    columns: Sequence[str]
    rows: Sequence[Row]
    role: str = ""
    ranking: bool = False
    sortable: bool = True

    def cells(self) -> tuple[list[Cell], list[list[Cell]]]:
        """The header and the rows, as they are shown. A long table ends where the time is up."""
        rows = [list(map(_cell, row.cells)) for row in in_time(self.rows)]
        kept = [index for index in range(len(self.columns)) if any(row[index].text for row in rows)]
        header = [Cell(self.columns[i], "n" * any(row[i].style == "n" for row in rows)) for i in kept]
        return header, [[row[index] for index in kept] for row in rows]


@dataclass(frozen=True)
class Text:
    kind: ClassVar = "text"
    text: str
    style: str = ""


@dataclass(frozen=True)
class Plot:
    """`height` is in inches."""

    kind: ClassVar = "plot"
    paint: Callable[[Axes], None]
    caption: str
    height: float = 3.0


@dataclass(frozen=True)
class Viewer:
    kind: ClassVar = "viewer"
    diagram: Diagram


@dataclass(frozen=True)
class TreeFigure:
    kind: ClassVar = "event tree"
    drawing: TreeDrawing


Block: TypeAlias = Grid | Text | Plot | Viewer | TreeFigure


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Chapter:
    anchor: str
    title: str
    sections: Sequence[Section]
    subtitle: str = ""
    blocks: Sequence[Block] = ()
    notes: Sequence[str] = ()


def _cell(given: Cell | str) -> Cell:
    """A long text gets room, and may break anywhere, so that it neither widens the table nor is squeezed by it."""
    cell = Cell(given) if isinstance(given, str) else given
    is_long = len(cell.text) > 16 and cell.style in ("", "name")
    return cell._replace(style=f"{cell.style} long".strip()) if is_long else cell


def _order(value: float | None) -> str:
    if value is None or math.isnan(value):
        return ""
    return f"{value:.12g}".replace("inf", "Infinity")


def number(value: float | None, approximate: bool = False, interval: Interval | None = None) -> Cell:
    hint = f"95 % interval {span(interval)}" if interval and approximate else ""
    return Cell(marked(figure(value), approximate), "n", _order(value), hint)


def between(bounds: Interval) -> Cell:
    return Cell(span(bounds), "n", _order(bounds[1]))


def share(value: float | None, approximate: bool = False) -> Cell:
    return Cell(marked(percent(value), approximate), "n", _order(value))


def amount(value: float) -> Cell:
    return Cell(in_full(value), "n", _order(value))


def name(text: str) -> Cell:
    return Cell(text, "name")


def status(met: bool | None) -> Cell:
    return Cell({True: "✓ ", False: "✗ ", None: "? "}[met] + OUTCOMES[met], OUTCOMES[met])
