"""The controller, its guidance and its control laws."""
