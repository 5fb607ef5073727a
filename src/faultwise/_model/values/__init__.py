"""Numbers, parameters, arithmetic and distributions."""
