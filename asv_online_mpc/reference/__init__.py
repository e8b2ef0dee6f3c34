"""Trajectories, patterns and mission files."""
