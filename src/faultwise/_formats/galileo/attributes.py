"""The attributes of a Galileo event, as the data of an event."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

from faultwise._errors import InputError, suggestion
from faultwise._formats.galileo.statements import Word
from faultwise._model.checks.problems import listed, quoted
from faultwise._model.values.expression import Delay, Distribution, Number

PASSED_OVER = ("cov", "res", "interval", "repl")
_LAWS = ({"lambda"}, {"lambda", "phases"}, {"prob"}, {"shape", "rate"}, {"mean", "stddev"})
_KEYS = ("lambda", "phases", "prob", "shape", "rate", "mean", "stddev", "dorm", "repair", *PASSED_OVER)


def number_in(text: str, key: str) -> float:
    if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text[:400]) or len(text) > 400:
        raise InputError(f"'{key}' needs a number, not {quoted(text)}")
    if not math.isfinite(number := float(text)) or (number < 0 and key != "mean"):
        raise InputError(f"'{key}' must be finite and not negative, unlike {quoted(text)}")
    if number > 1 and key in ("prob", "dorm", "pdep"):
        raise InputError(f"'{key}' must be between 0 and 1, unlike {quoted(text)}")
    return number


def attributes_in(words: Sequence[Word]) -> dict[str, float]:
    found: dict[str, float] = {}
    for word in words:
        key, sign, value = word.text.partition("=")
        if word.is_quoted or not sign:
            raise InputError(f"{quoted(word.text)} is no attribute such as 'lambda=0.1'; is a ';' missing before it?")
        if (key := key.lower()) not in _KEYS:
            raise InputError(f"the attribute {quoted(key)} is unknown{suggestion(key[:80], _KEYS)}")
        if key in found:
            raise InputError(f"'{key}' is given twice; keep one")
        found[key] = number_in(value, key)
    if found.get("repl", 1) != 1:
        raise InputError("'repl' other than 1 is not supported; write out the copies")
    return found


def data_of(given: Mapping[str, float]) -> dict[str, Delay]:
    """Without the dormancy, which depends on the gates above."""
    law = given.keys() - {"dorm", "repair", *PASSED_OVER}
    if law not in _LAWS:
        has = f"it has {listed(sorted(law))}" if law else "it has no failure data"
        raise InputError(
            f"{has}; give 'lambda' with or without 'phases', or 'prob', or 'shape' and 'rate', or 'mean' and 'stddev'"
        )
    phases, repair = given.get("phases", 1.0), given.get("repair")
    if phases < 1 or phases % 1:
        raise InputError("'phases' must be a whole number of at least 1")
    data: dict[str, Delay]
    if "prob" in law and not repair:
        return {"probability": Number(given["prob"])}
    if "prob" in law:
        data = {"rate": Number(0.0), "demand": Number(given["prob"])}
    elif "lambda" in law and (phases == 1 or not given["lambda"]):
        data = {"rate": Number(given["lambda"])}
    elif "lambda" in law:
        data = {"failure": Distribution("gamma", {"shape": Number(phases), "scale": Number(1 / given["lambda"])})}
    elif "shape" in law:
        data = {"failure": Distribution("weibull", {"shape": Number(given["shape"]), "scale": Number(given["rate"])})}
    else:
        data = {"failure": Distribution("lognormal", {"mu": Number(given["mean"]), "sigma": Number(given["stddev"])})}
    if repair and "rate" in data:
        data["repair_rate"] = Number(repair)
    elif repair:
        data["repair"] = Distribution("exponential", {"rate": Number(repair)})
    return data
