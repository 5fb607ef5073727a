"""Components with any distributions of life and repair."""
