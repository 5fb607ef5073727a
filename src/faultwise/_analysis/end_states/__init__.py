"""Each analysis for an end state: the work on one sequence is a top's, and these files sum it up."""
