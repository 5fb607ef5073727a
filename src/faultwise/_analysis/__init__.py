"""Probability, importance, frequency, cut sets, sensitivity and uncertainty, from diagrams and sources."""
