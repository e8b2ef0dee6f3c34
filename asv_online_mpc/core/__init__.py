"""State, thrust, errors, units, physical limits and geodesy."""
