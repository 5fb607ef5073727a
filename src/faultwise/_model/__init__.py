"""What the user said: immutable, checked once, each part with its file and line."""
