"""`draw` and `report`: run the analyses that a model allows, and hand their results to `_render`."""
