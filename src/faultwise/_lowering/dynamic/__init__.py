"""Dynamic gates, triggers, sequences and exclusions become small Markov groups under plain gates."""
