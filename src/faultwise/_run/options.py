"""The options that every analysis takes."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

from faultwise._errors import InputError
from faultwise._formats import conversion
from faultwise._model.model import Model

if TYPE_CHECKING:
    from concurrent.futures import Executor

ModelOrFiles: TypeAlias = conversion.ModelOrFiles
DEFAULT_MEMORY = "2 GB"

_SECONDS = {"": 1, "ms": 1e-3, "s": 1, "min": 60, "h": 3600}
_BYTES = {"B": 1, "kB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12, "KiB": 2**10, "MiB": 2**20, "GiB": 2**30, "TiB": 2**40}


class Options(conversion.Overrides, total=False):
    """docs/api.md describes each one."""

    top: str | Iterable[str] | None
    given: str | None
    scenario: str | Iterable[str] | None
    seed: int
    precision: str | float
    time_limit: str | float | None
    memory_limit: str | float | None
    jobs: int | None
    scheduler: str | None
    executor: Executor | None
    progress: Callable[[str, float | None], None] | None


def model_from(model: ModelOrFiles, options: conversion.Overrides) -> Model:
    return conversion.model_from(model, time=options.get("time"), set=options.get("set"), data=options.get("data"))


def _amount(value: str | float, units: Mapping[str, float], what: str, example: str) -> float:
    amount = value
    if isinstance(value, str):
        match = re.fullmatch(r"\s*(\d*\.?\d+(?:e[-+]?\d+)?)\s*([a-z]*)\s*", value.lower())
        unit = {name.lower(): size for name, size in units.items()}.get(match[2]) if match else None
        amount = float(match[1]) * unit if match and unit else math.nan
    if not float(amount) > 0:
        names = ", ".join(filter(None, units))
        raise InputError(f"'{value}' is no {what}; give a positive number with one of {names}, such as '{example}'")
    return float(amount)


def seconds(value: str | float | None) -> float:
    return math.inf if value is None else _amount(value, _SECONDS, "time limit", "30 s")


def memory_bytes(value: str | float | None) -> float:
    return _amount(DEFAULT_MEMORY if value is None else value, _BYTES, "memory limit", DEFAULT_MEMORY)


def whole(value: object, least: int, what: str) -> int:
    if not hasattr(value, "__index__") or value.__index__() < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")
    return int(value.__index__())


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
