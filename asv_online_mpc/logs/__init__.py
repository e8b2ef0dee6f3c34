"""Recorded runs of any format, read into one `Log`."""
