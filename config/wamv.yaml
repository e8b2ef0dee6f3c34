# The stock WAM-V of VRX (github.com/osrf/vrx, Apache-2.0), with its two aft engines held straight.
/**/mpc:
  ros__parameters:
    format_version: 1

    # Every link of the model with VRX's sensors, summed by `gz sdf --inertial-stats`.
    vessel.mass: 283.4
    vessel.inertia.roll: 262.5
    vessel.inertia.pitch: 615.9
    vessel.inertia.yaw: 690.0
    vessel.center_of_gravity.x: -0.265
    vessel.center_of_gravity.y: 0.0
    vessel.center_of_gravity.z: 0.268

    # The model's hydrodynamics plugin, with that plugin's defaults for what it leaves out.
    vessel.added_mass.surge: 0.0
    vessel.added_mass.sway: 0.0
    vessel.added_mass.heave: 0.1
    vessel.added_mass.roll: 0.1
    vessel.added_mass.pitch: 0.1
    vessel.added_mass.yaw: 0.0
    vessel.linear_damping.surge: 100.0
    vessel.linear_damping.sway: 100.0
    vessel.linear_damping.heave: 500.0
    vessel.linear_damping.roll: 300.0
    vessel.linear_damping.pitch: 900.0
    vessel.linear_damping.yaw: 800.0
    vessel.quadratic_damping.surge: 150.0
    vessel.quadratic_damping.sway: 100.0
    vessel.quadratic_damping.heave: 0.0
    vessel.quadratic_damping.roll: 600.0
    vessel.quadratic_damping.pitch: 900.0
    vessel.quadratic_damping.yaw: 800.0
    vessel.speed_damping.yaw: 0.0

    # Gazebo's thrusters act at once.
    thrusters.half_spacing: 1.027135
    thrusters.min_force: -1000.0
    thrusters.max_force: 2353.5
    thrusters.time_constant: 0.0
    thrusters.delay: 0.0

    # About a hull's length.
    guidance.leash: 5.0
