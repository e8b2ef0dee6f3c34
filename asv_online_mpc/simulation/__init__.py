"""A simulated boat, its weather and its sensors."""
