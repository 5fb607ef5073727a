"""Typed results, and their JSON and tables. Nothing here computes."""
