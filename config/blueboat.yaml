# A Blue Robotics BlueBoat at 28 kg. These are also the defaults. Where each value comes from:
#
# fitted     By `asv-mpc identify`, to logs of a 15 kg BlueBoat that jankristia published at
#            github.com/jankristia/BlueBoatSystemIdentification. docs/your_boat.md has the
#            command.
# published  Sway damping of the set in github.com/Amarsmer/BlueBoat. Those logs cannot give it.
# CAD        From the BlueBoat in github.com/ArduPilot/SITL_Models: 5.64 kg m^2 at 30 kg.
# estimate   From the hull's size, or as noted. Not measured.
#
# From 15 kg to 28 kg, only the mass and the rigid inertia were raised, in proportion. A laden hull
# sits deeper and drags more; the estimator learns that under way, or fit your own boat's logs.
/**/mpc:
  ros__parameters:
    format_version: 1

    vessel.mass: 28.0
    vessel.inertia.roll: 2.4  # estimate
    vessel.inertia.pitch: 3.9  # estimate
    vessel.inertia.yaw: 5.26  # CAD
    vessel.center_of_gravity.x: 0.0  # not measured
    vessel.center_of_gravity.y: 0.0  # not measured
    vessel.center_of_gravity.z: 0.0  # not measured

    vessel.added_mass.surge: 14.1  # fitted
    vessel.added_mass.sway: 30.0  # estimate: strip theory for two hulls 0.09 m deep
    vessel.added_mass.heave: 28.0  # estimate
    vessel.added_mass.roll: 1.0  # estimate
    vessel.added_mass.pitch: 3.0  # estimate
    vessel.added_mass.yaw: 14.7  # fitted

    vessel.linear_damping.surge: 3.3  # estimate: the logs give only 2.9 +/- 1.2
    vessel.linear_damping.sway: 51.5  # published
    vessel.linear_damping.heave: 200.0  # estimate
    vessel.linear_damping.roll: 15.0  # estimate
    vessel.linear_damping.pitch: 25.0  # estimate
    vessel.linear_damping.yaw: 4.0  # estimate: with the quadratic term, spins as fast as in the logs

    vessel.quadratic_damping.surge: 11.4  # fitted
    vessel.quadratic_damping.sway: 60.0  # estimate: cross-flow drag on 0.12 m^2
    vessel.quadratic_damping.heave: 0.0  # estimate
    vessel.quadratic_damping.roll: 0.0  # estimate
    vessel.quadratic_damping.pitch: 0.0  # estimate
    vessel.quadratic_damping.yaw: 12.0  # estimate: see the linear term

    vessel.speed_damping.yaw: 49.0  # fitted

    thrusters.half_spacing: 0.29  # between the 0.295 of the CAD model and jankristia's 0.285
    thrusters.min_force: -26.0  # a little inside the static thrust, -27.6 to 55.2 N
    thrusters.max_force: 50.0
    thrusters.time_constant: 0.15  # estimate: in the logs the heading answers in 0.2 to 0.3 s
    thrusters.delay: 0.06  # estimate
