"""Diagrams joined to numbers: sweeps, intensities, integrals, importance, and the engines that solve a top."""
