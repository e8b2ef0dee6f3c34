"""The error-state MPC: error dynamics, cost, constraints and solver."""
