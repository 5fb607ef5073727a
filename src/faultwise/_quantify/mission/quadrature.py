"""Adaptive Gauss–Kronrod quadrature of many integrands at once.

SciPy's routines ask for one point at a time. Here each round asks for all its points together, as one batch.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from faultwise._budget import reserve
from faultwise._typing import Floats

# The 15-point Kronrod rule and its 7-point Gauss rule, from the outermost node to the middle (Piessens et al. 1983).
_HALF = np.array([
    [0.991455371120812639, 0.022935322010529225, 0.0],
    [0.949107912342758525, 0.063092092629978553, 0.129484966168869693],
    [0.864864423359769073, 0.104790010322250184, 0.0],
    [0.741531185599394440, 0.140653259715525919, 0.279705391489276668],
    [0.586087235467691130, 0.169004726639267903, 0.0],
    [0.405845151377397167, 0.190350578064785410, 0.381830050505118945],
    [0.207784955007898468, 0.204432940075298892, 0.0],
    [0.0, 0.209482141084727828, 0.417959183673469388],
])  # fmt: skip
_NODES = (1 + np.concatenate([-_HALF[:, 0], _HALF[-2::-1, 0]])) / 2
_KRONROD, _GAUSS = np.concatenate([_HALF[:, 1:], _HALF[-2::-1, 1:]]).T / 2

NODES_IN_A_PANEL = len(_NODES)
TOLERANCE = 5e-8
"""For the Gauss rule's error. That of the Kronrod rule, whose value is used, is far smaller."""
_GRADING = 6
_ROUNDS = 60
_VALUES_AT_ONCE = 4_000_000


class Quadrature(NamedTuple):
    """Panels from `starts` of `widths`, each integrand's integral on each, and the largest relative error."""

    starts: Floats
    widths: Floats
    integrals: Floats
    error: float

    def doubts(self, tolerance: float) -> list[str]:
        if self.error <= 2 * tolerance:
            return []
        return [f"The integrals over time are good only to about {self.error:.0e} of their value."]


def rule(starts: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """The nodes and weights of some panels."""
    return (starts[:, None] + widths[:, None] * _NODES).ravel(), (widths[:, None] * _KRONROD).ravel()


def interpolated(values: Floats, edges: Floats, times: Floats) -> Floats:
    """From `values` at the nodes of the panels between some `edges`, by the polynomial through those of each panel."""
    from numpy.polynomial.legendre import legvander

    degree, panels = len(_NODES) - 1, np.searchsorted(edges[1:-1], times, side="right")
    places = (times - edges[panels]) / np.diff(edges)[panels]
    basis = legvander(2 * places - 1, degree) @ np.linalg.inv(legvander(2 * _NODES - 1, degree))
    found: Floats = np.einsum("vtn,tn->vt", values.reshape(len(values), -1, len(_NODES))[:, panels], basis)
    return found


def graded(edges: Floats, scales: Sequence[float]) -> Floats:
    """More edges, closing in on each one's right side until a transient of its time scale cannot slip between nodes."""
    more = [edges]
    for start, width, scale in zip(edges, np.diff(edges), scales, strict=False):
        if 4 * scale < width:
            least = max(4 * scale, width * 1e-16, start * 1e-12)
            levels = np.ceil(np.log(width / least) / np.log(_GRADING))
            more.append(start + width / _GRADING ** np.arange(1.0, levels + 1))
    return np.unique(np.concatenate(more))


def integrate(
    integrands: Callable[[Floats], Floats],
    edges: Floats,
    sizes: Callable[[Floats], Floats],
    tolerance: float = TOLERANCE,
    count: int | None = None,
) -> Quadrature:
    """`integrands` maps times to shape (integrands, times). `sizes` maps integrals to their errors' yardsticks.

    Where the integrands are many, their `count` keeps each batch small.
    """

    def panels(starts: Floats, widths: Floats) -> Floats:
        """Shape (2, integrands, panels): each integral and its error."""
        found, step = [], 256 if count is None else min(max(_VALUES_AT_ONCE // (count * len(_NODES)), 1), 256)
        reserve(16 * (count or 1) * len(starts))
        for first in range(0, len(starts), step):
            part = slice(first, first + step)
            values = integrands(rule(starts[part], widths[part])[0])
            values = values.reshape(len(values), -1, len(_NODES))
            found.append(np.stack([values @ _KRONROD, np.abs(values @ (_KRONROD - _GAUSS))]) * widths[part])
        return np.concatenate(found, axis=2)

    starts, widths = edges[:-1], np.diff(edges)
    results = panels(starts, widths)
    most = 4 * len(starts) + 2000
    for rounds_left in range(_ROUNDS, -1, -1):
        with np.errstate(all="ignore"):
            errors = np.nan_to_num(results[1] / sizes(results[0].sum(axis=1))[:, None], posinf=0)
        error = float(errors.sum(axis=1).max())
        if error <= tolerance or len(starts) > most or not rounds_left:
            break
        worst = errors.max(axis=0)
        poor = worst >= max(tolerance / len(starts), worst.max() / 1000)
        left = widths[poor] / np.where(starts[poor] == 0, 16, 2)  # only at time 0 can an integrand be singular
        new_starts, new_widths = np.r_[starts[poor], starts[poor] + left], np.r_[left, widths[poor] - left]
        results = np.concatenate([results[:, :, ~poor], panels(new_starts, new_widths)], axis=2)
        starts, widths = np.r_[starts[~poor], new_starts], np.r_[widths[~poor], new_widths]
    order = np.argsort(starts)
    return Quadrature(starts[order], widths[order], results[0][:, order], error)
