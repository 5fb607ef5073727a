"""Markov chains: finding their states, and solving them."""
