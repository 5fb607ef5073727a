"""From what the user said to plain gates and sources, with a map back to the user's names."""
