"""One function for each measure, under its own name. `_results/measures.py` says which file has it."""
