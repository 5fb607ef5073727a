"""Petri nets: solved as a Markov chain or a Markov regenerative process where they are one, and else simulated."""
