"""A simulated boat, its weather and sensors, and the benchmarks run on it."""
