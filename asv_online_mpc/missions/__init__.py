"""Mission and fence formats, and MAVLink mission items."""
