# The controller of Dong et al., on the default vessel. docs/method.md lists where it departs.
/**/mpc:
  ros__parameters:
    format_version: 1

    # As the paper states them.
    controller.type: mpc
    controller.rate: 50.0
    mpc.steps: 30
    mpc.step_growth: 1.0
    mpc.linearize_on: reference
    mpc.group: se3
    mpc.schedule_weights: false
    estimator.type: fourier
    estimator.update: gradient
    estimator.gradient.step: 0.0001
    estimator.gradient.regularizer: 0.0001

    # The paper does not give these. The buffer is 30 samples at 50 Hz, as long as its horizon.
    estimator.gradient.buffer: 0.6
    weights.along_track: 1.0
    weights.cross_track: 1.0
    weights.heading: 0.02
    weights.velocity: 0.1
    weights.yaw_rate: 0.005
    weights.thrust: 0.001
    weights.thrust_rate: 0.001

# In Gazebo too, the boat has the wind coefficients of VRX's WAM-V, as the paper's had.
/**/simulator:
  ros__parameters:
    wind.law: vrx
