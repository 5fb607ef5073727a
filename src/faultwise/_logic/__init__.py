"""From the model to diagrams: the Boolean graph, simplification, modules, variable orders and the race."""
