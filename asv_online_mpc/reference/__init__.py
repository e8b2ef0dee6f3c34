"""Trajectories, patterns, fences and the route planner."""
