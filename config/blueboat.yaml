/**/mpc:
  ros__parameters:
    format_version: 1
    vessel.mass: 28.0
