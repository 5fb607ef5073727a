"""The model file: a document of sections, in YAML, JSON or Python values."""
