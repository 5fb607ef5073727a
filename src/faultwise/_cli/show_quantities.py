"""What every analysis says in the terminal about its quantity."""

from __future__ import annotations

from rich.text import Text

from faultwise._cli.page import Cell, Page, verdict
from faultwise._model.quantities import QUANTITIES
from faultwise._render import quantities
from faultwise._render.numbers import marked
from faultwise._render.wording import listed
from faultwise._results.analysis import TopAnalysis


def value_text(value: float | None, quantity: str, method: str) -> str:
    """A top's own figure. A note says why there is none."""
    if value is None:
        return "not known" if method == "bounded" else "undefined"
    return marked(quantities.stated(value, quantity), method == "bounded")


def goal_cell(top: TopAnalysis) -> Cell:
    if top.goal is None or top.goal_quantity is None:
        return ""
    goal, margin = quantities.goal(top.goal, top.goal_quantity), quantities.margin(top)
    return Text.assemble(f"{goal}: ", verdict(top.met), margin and f", {margin}")


def mention_goal(page: Page, shown: str, *of_goals: str | None) -> None:
    """Where a goal is on another quantity than the one that is shown."""
    if others := [quantities.title(each) for each in dict.fromkeys(of_goals) if each and each != shown]:
        goals = "the goal is" if len(of_goals) == 1 else "goals are"
        page.gap()
        page.line(
            f"This is for the {QUANTITIES[shown].words}, but {goals} on the {listed(others)}: see --quantity goal.",
            "yellow",
        )
