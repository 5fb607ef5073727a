"""Exact fault tree analysis."""
