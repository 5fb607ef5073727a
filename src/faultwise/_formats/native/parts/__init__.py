"""Templates, and the parts that are made from them. They are expanded as they are read."""
