"""FTAP files, as CAFTA writes them."""
