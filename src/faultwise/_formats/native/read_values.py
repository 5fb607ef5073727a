"""Reads values and distributions from nodes."""

from __future__ import annotations

from collections.abc import Callable, Container

from faultwise._errors import InputError
from faultwise._formats.native import nodes
from faultwise._formats.native.nodes import Fields, Node
from faultwise._formats.text.value_text import parse_value
from faultwise._model.values.expression import Delay, Deviate, Distribution, Expression

DISTRIBUTION_FORMS: dict[str, list[tuple[str, ...]]] = {
    "weibull": [("shape", "scale"), ("shape", "scale", "shift")],
    "lognormal": [("mean", "sd"), ("mean", "error_factor"), ("mean", "error_factor", "level"), ("mu", "sigma")],
    "exponential": [("rate",)],
    "gamma": [("shape", "scale")],
    "normal": [("mean", "sd")],
    "uniform": [("low", "high")],
    "beta": [("alpha", "beta")],
    "histogram": [("low", "bins")],
}


class ValueReader:
    def __init__(self, parameters: Container[str]) -> None:
        self._parameters = parameters

    def value(self, node: Node) -> Expression:
        """A distribution here is an uncertain number."""
        if isinstance(node.value, dict):
            return Deviate(self._distribution(node, self._text))
        return self._text(node)

    def _text(self, node: Node) -> Expression:
        if not node.value or not isinstance(node.value, str):
            raise InputError("expected a number, a parameter or arithmetic on them", node.location)
        return parse_value(node.value, self._parameters)

    def values(self, node: Node) -> tuple[Expression, ...]:
        return nodes.items(node, self.value)

    def delay(self, node: Node) -> Delay:
        """A distribution here is a random time."""
        if not isinstance(node.value, dict):
            return self.value(node)
        distribution = self._distribution(node, self.value)
        if distribution.kind == "histogram":
            raise InputError("a histogram describes an uncertain number, and cannot be a random time", node.location)
        return distribution

    def _distribution(self, node: Node, read: Callable[[Node], Expression]) -> Distribution:
        kind = nodes.kind_in(node, DISTRIBUTION_FORMS)
        forms = DISTRIBUTION_FORMS[kind]
        keys = list(dict.fromkeys(key for form in forms for key in form))
        fields = Fields(node, ("kind", *keys))
        arguments = {key: fields.need(key, read) for key in keys if key in fields and key != "bins"}
        bins = fields.get("bins", lambda item: nodes.items(item, lambda pair: nodes.items(pair, read)))
        fields.check()
        if {*fields.nodes} not in [{"kind", *form} for form in forms]:
            wanted = "; or ".join(", ".join(form) for form in forms)
            raise InputError(f"a {kind} distribution takes {wanted}", node.location)
        if bins is not None and {len(pair) for pair in bins} != {2}:
            raise InputError("'bins' is a list of pairs: [[upper bound, value], ...]", node.location)
        for index, pair in enumerate(bins or (), 1):
            arguments[f"bound_{index}"], arguments[f"value_{index}"] = pair
        return Distribution(kind, arguments)
