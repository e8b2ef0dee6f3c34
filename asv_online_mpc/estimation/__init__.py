"""Estimators of the boat's state and of the forces that its model leaves out."""
