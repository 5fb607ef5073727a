"""The end states of `analyze` in the terminal, and the sequences that lead to them."""

from __future__ import annotations

from rich.text import Text

from faultwise._cli.page import Cell, Page, verdict
from faultwise._render import quantities
from faultwise._render.numbers import figure, in_full, marked, span
from faultwise._render.wording import branches, gravest_first, share_of
from faultwise._results.analysis import Analysis
from faultwise._results.base import Interval

_LEAST_SEQUENCES = 3


def _cell(value: float | None, method: str, bounds: Interval | None = None) -> Cell:
    if method == "exact":
        return value
    return Text(span(bounds) if bounds else marked(figure(value), approximate=True), justify="right")


def show_end_states(page: Page, result: Analysis, moment: str) -> None:
    page.heading("End states", moment)
    rows: list[list[Cell]] = []
    for end in gravest_first(result):
        yearly, consequence = quantities.per_year(end.frequency), result._consequences.get(end.name)
        risk = None if yearly is None or consequence is None else consequence * yearly
        rows.append(
            [
                end.name,
                _cell(yearly, end.method, end.bounds and quantities.yearly(end.bounds)),
                end.method,
                *(
                    ("", "")
                    if consequence is None
                    else (Text(in_full(consequence), justify="right"), _cell(risk, end.method))
                ),
                "" if end.goal is None else verdict(end.met),
                end.label or "",
            ]
        )
    page.table(["end state", "per year", "method", "consequence", "risk per year", "goal", "label"], rows, whole=True)
    if result._consequences and result.risk is not None:
        rough = any(end.method != "exact" for end in result.end_states if end.name in result._consequences)
        page.gap()
        page.facts([("risk", f"{marked(figure(quantities.per_year(result.risk)), rough)} per year")])
    _sequences(page, result)


def _sequences(page: Page, result: Analysis) -> None:
    """The end states share the rows, since the harmless ones would otherwise take them all."""
    most, left = max(page.rows // len(result.end_states), min(page.rows, _LEAST_SEQUENCES)), 0
    rows: list[list[Cell]] = []
    for end in gravest_first(result):
        sequences = end.sequences or ()
        left += len(sequences[most:])
        rows += [
            [
                each.name,
                each.end,
                _cell(quantities.per_year(each.frequency), each.method),
                _cell(share_of(each, end), end.method),
                _cell(each.probability, each.method, each.bounds),
                each.label or branches(each),
            ]
            for each in sequences[:most]
        ]
    page.heading("Leading sequences", "the share is of the end state, and the probability is given the initiator")
    page.table(["sequence", "end state", "per year", "share", "probability", "when"], rows, whole=True)
    if left:
        page.line(f"and {left:,} more; --rows all shows them", "dim")
