"""ArduPilot Rover's skid-steer mixer and the MAVLink link to it."""
