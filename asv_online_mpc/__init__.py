"""Trajectory tracking for small twin-thruster boats."""
