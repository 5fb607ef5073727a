"""Results as the text, tables and plots of a page."""
