# Every parameter of every node in release 0.1.0, laid out as by `ros2 param dump`. Never edit it.
/bridge:
  ros__parameters:
    command_timeout: 0.25
    connection: ''
    odometry:
      child_frame: base_link
      enabled: true
      frame: map
      rate: 25.0
    start_type_description_service: true
    system_id: 255
    target_system: 1
    thrust_curve: ''
    use_sim_time: false
/mpc:
  ros__parameters:
    controller:
      rate: 50.0
      type: mpc
    estimator:
      constant_drift: 0.1
      current: 0.3
      gradient:
        buffer: 0.6
        features: ''
        regularizer: 0.0001
        step: 0.0001
      gust_force: 0.04
      l1:
        adaptation: 30.0
        bandwidth: 1.5
      model_error: 0.2
      steady_force: 0.25
      type: fourier
      update: kalman
      waves: true
    format_version: 1
    guidance:
      catch_up: 2.0
      leash: 1.5
    mission:
      datum: ''
      file: ''
    mpc:
      linearize_on: plan
      step_growth: 1.12
      steps: 30
    odometry:
      twist_frame: body
    pid:
      along: 1.9
      cross: 2.4
      cross_damping: 2.4
      cross_integral: 0.11
      derivative: 0.13
      heading: 0.55
      homing: 0.6
      homing_heading: 1.4
      preview: 0.6
      smoothing: 0.13
      speed: 2.8
      speed_integral: 0.35
      turn: 3.2
      turn_integral: 2.7
    reference:
      corner_cut: 0.2
      cruise_speed: 1.0
      fence_clearance: 0.4
      max_lead_in: 1000.0
      thrust_share: 0.6
    safety:
      max_distance: 30.0
      odometry_timeout: 0.4
    start_enabled: false
    start_type_description_service: true
    thrusters:
      delay: 0.06
      half_spacing: 0.29
      max_force: 50.0
      min_force: -26.0
      time_constant: 0.15
    use_sim_time: false
    vessel:
      added_mass:
        heave: 28.0
        pitch: 3.0
        roll: 1.0
        surge: 14.1
        sway: 30.0
        yaw: 14.7
      center_of_gravity:
        x: 0.0
        y: 0.0
        z: 0.0
      inertia:
        pitch: 3.9
        roll: 2.4
        yaw: 5.26
      linear_damping:
        heave: 200.0
        pitch: 25.0
        roll: 15.0
        surge: 3.3
        sway: 51.5
        yaw: 4.0
      mass: 28.0
      quadratic_damping:
        heave: 0.0
        pitch: 0.0
        roll: 0.0
        surge: 11.4
        sway: 60.0
        yaw: 12.0
      speed_damping:
        yaw: 49.0
    weights:
      along_track: 1.0
      cross_track: 1.0
      heading: 0.02
      thrust: 0.001
      thrust_rate: 0.0005
      velocity: 0.1
      yaw_rate: 0.015
/pattern:
  ros__parameters:
    duration: 128.0
    name: zigzag
    speed: 0.5
    start_type_description_service: true
    use_sim_time: false
/recorder:
  ros__parameters:
    folder: bags
    start_type_description_service: true
    use_sim_time: false
/simulator:
  ros__parameters:
    current:
      direction: 0.0
      speed: 0.0
    mismatch:
      dead_band: 0.0
      extra_delay: 0.0
      extra_lag: 0.0
      hull: 0.0
      left_gain: 1.0
      right_gain: 1.0
    rate: 50.0
    real_time_factor: 1.0
    seed: 0
    sensor:
      heading_noise: 0.0
      latency: 0.0
      position_noise: 0.0
      rate: 50.0
      rate_noise: 0.0
      velocity_noise: 0.0
    start:
      east: 0.0
      north: 0.0
      yaw: 0.0
    start_type_description_service: true
    thrusters:
      delay: 0.06
      half_spacing: 0.29
      max_force: 50.0
      min_force: -26.0
      time_constant: 0.15
    use_sim_time: false
    vessel:
      added_mass:
        heave: 28.0
        pitch: 3.0
        roll: 1.0
        surge: 14.1
        sway: 30.0
        yaw: 14.7
      center_of_gravity:
        x: 0.0
        y: 0.0
        z: 0.0
      inertia:
        pitch: 3.9
        roll: 2.4
        yaw: 5.26
      linear_damping:
        heave: 200.0
        pitch: 25.0
        roll: 15.0
        surge: 3.3
        sway: 51.5
        yaw: 4.0
      mass: 28.0
      quadratic_damping:
        heave: 0.0
        pitch: 0.0
        roll: 0.0
        surge: 11.4
        sway: 60.0
        yaw: 12.0
      speed_damping:
        yaw: 49.0
    waves:
      direction: 1.0
      height: 0.0
      period: 3.0
      spectrum: tones
    wind:
      direction: 4.1887902047863905
      force_coefficient: 0.5
      gust_time: 2.0
      gusts: 0.0
      moment_coefficient: 0.33
      speed: 0.0
