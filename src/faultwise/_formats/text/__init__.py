"""Formulas, values and units as text, which several formats share."""
