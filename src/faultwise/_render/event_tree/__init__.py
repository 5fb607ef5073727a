"""An event tree as SVG."""
