"""When a top first occurs: its unreliability, and the mean time to that."""
