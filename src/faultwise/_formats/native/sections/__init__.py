"""One file for each section of the model file: how it is read, how it is written, and its schema."""
