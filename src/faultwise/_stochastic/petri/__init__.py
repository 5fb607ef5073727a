"""Petri nets: solved as Markov chains where they are one, and else simulated."""
