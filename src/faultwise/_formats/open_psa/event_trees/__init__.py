"""The event tree layer."""
