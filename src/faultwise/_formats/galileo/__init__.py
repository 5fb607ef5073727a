"""Galileo files (.dft), which hold dynamic fault trees."""
