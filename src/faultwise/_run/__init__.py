"""One call of an analysis: its options, its tops, and how its time and workers are shared among them."""
