"""Reads and writes models in the formats of `formats.py`. All readers fill one builder."""

from faultwise._formats.loading import build, load, revise
from faultwise._formats.saving import save
from faultwise._formats.text.value_text import parse_probability, parse_time

__all__ = ["build", "load", "parse_probability", "parse_time", "revise", "save"]
