"""Recorded logs: reading them, identifying the vessel and reporting on a run."""
