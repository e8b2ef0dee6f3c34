"""One reader for each kind of mission file."""
