"""Rigid-body maps, the vessel's dynamics and its thrusters."""
