"""Petri nets with delays that are not exponential, solved without simulation."""
