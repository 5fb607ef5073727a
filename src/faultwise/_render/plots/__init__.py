"""Plots of results. Each function paints on the axes that it is given, for the report and for `plot()` alike."""
