# Every parameter of every node at commit ab0f501, laid out as by `ros2 param dump`. Never edit it.
/bridge:
  ros__parameters:
    command_path: auto
    command_timeout: 0.25
    connection: ''
    download_mission: false
    odometry:
      child_frame: base_link
      enabled: true
      frame: map
      publish_tf: true
      rate: 25.0
    start_type_description_service: true
    system_id: 255
    target_system: 1
    thrust_curve: ''
    use_sim_time: false
/mpc:
  ros__parameters:
    calibration:
      antenna:
        x: 0.0
        y: 0.0
      compass:
        cosine: 0.0
        offset: 0.0
        sine: 0.0
      hull:
        drag_center: 0.0
        surge_linear: 1.0
        surge_quadratic: 1.0
        sway_linear: 1.0
        sway_mass: 1.0
        sway_quadratic: 1.0
        yaw_by_speed: 1.0
        yaw_inertia: 1.0
        yaw_linear: 1.0
        yaw_quadratic: 1.0
      motors:
        dead_band: 0.0
        extra_delay: 0.0
        extra_lag: 0.0
        left_gain: 1.0
        restart: 0.0
        right_gain: 1.0
      velocity:
        bias_x: 0.0
        bias_y: 0.0
        smoothing: 0.0
        yaw_rate_smoothing: 0.0
    controller:
      rate: 50.0
      type: mpc
    effort: 0.5
    estimator:
      calibrate: true
      constant_drift: 0.1
      current: 0.3
      current_map: true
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
      crs: ''
      datum: ''
      fence: ''
      file: ''
      resume: false
      waypoint: 0
    mpc:
      group: se2
      linearize_on: plan
      schedule_weights: true
      step_growth: 1.15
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
      fence_overrun: 3.0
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
    tracked_point:
      x: 0.0
      y: 0.0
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
      along_track: 2.5
      cross_track: 6.0
      heading: 0.002
      thrust: 0.045
      thrust_rate: 0.005
      velocity: 2.0
      yaw_rate: 0.01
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
      channel_offset: 0.0
      channel_speed: 0.0
      channel_width: 30.0
      direction: 0.0
      speed: 0.0
    mismatch:
      dead_band: 0.0
      drag_center: 0.0
      extra_delay: 0.0
      extra_lag: 0.0
      fade: 0.0
      hull: 0.0
      left_gain: 1.0
      left_weed: 0.0
      ramp_time: 0.0
      restart_time: 0.0
      right_gain: 1.0
      right_weed: 0.0
      weed_time: 0.0
      weight: 1.0
    publish_tf: true
    rate: 50.0
    real_time_factor: 1.0
    seed: 0
    sensor:
      antenna_x: 0.0
      antenna_y: 0.0
      heading_noise: 0.0
      hidden_latency: 0.0
      latency: 0.0
      position_noise: 0.0
      rate: 50.0
      rate_noise: 0.0
      resolution: 0.0
      surge_bias: 0.0
      sway_bias: 0.0
      velocity_lag: 0.0
      velocity_noise: 0.0
      wander: 0.0
      wander_time: 20.0
      yaw_bias: 0.0
      yaw_cosine: 0.0
      yaw_sine: 0.0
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
      frontal_area: 0.15
      gust_time: 2.0
      gusts: 0.0
      lateral_area: 0.36
      law: vrx
      moment_coefficient: 0.33
      speed: 0.0
/sitl:
  ros__parameters:
    current:
      channel_offset: 0.0
      channel_speed: 0.0
      channel_width: 30.0
      direction: 0.0
      speed: 0.0
    mismatch:
      dead_band: 0.0
      drag_center: 0.0
      extra_delay: 0.0
      extra_lag: 0.0
      fade: 0.0
      hull: 0.0
      left_gain: 1.0
      left_weed: 0.0
      ramp_time: 0.0
      restart_time: 0.0
      right_gain: 1.0
      right_weed: 0.0
      weed_time: 0.0
      weight: 1.0
    rover:
      companion_port: 14555
      ground_station_port: 14550
      home: 48.2,-3.016
      parameters: ''
      program: ''
    seed: 0
    sensor:
      antenna_x: 0.0
      antenna_y: 0.0
      heading_noise: 0.0
      hidden_latency: 0.0
      latency: 0.0
      position_noise: 0.0
      rate: 50.0
      rate_noise: 0.0
      resolution: 0.0
      surge_bias: 0.0
      sway_bias: 0.0
      velocity_lag: 0.0
      velocity_noise: 0.0
      wander: 0.0
      wander_time: 20.0
      yaw_bias: 0.0
      yaw_cosine: 0.0
      yaw_sine: 0.0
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
      frontal_area: 0.15
      gust_time: 2.0
      gusts: 0.0
      lateral_area: 0.36
      law: vrx
      moment_coefficient: 0.33
      speed: 0.0
