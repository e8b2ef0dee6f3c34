"""Comparisons of controllers on the simulator."""
