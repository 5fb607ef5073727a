"""`uncertainty`: samples of the uncertain parameters, and their statistics."""
