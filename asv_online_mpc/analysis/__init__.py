"""Identifying the vessel, reporting on a run, and plots."""
