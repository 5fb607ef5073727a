"""The commands that write a file: `convert`, and `draw` and `report`, which hand their analyses to `_render`."""
