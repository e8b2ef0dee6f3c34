"""What no small boat can do. A value beyond these is a mistake in the data."""

MAX_SPEED = 25.0  # m/s
MAX_TURN_RATE = 12.0  # rad/s
MAX_COORDINATE = 1e8  # m; UTM northings reach 1e7
MAX_TIME = 1e11  # s; a later date is in milliseconds or nanoseconds
