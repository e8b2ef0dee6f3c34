# robot_localization for a VRX boat: position from GPS, attitude from the IMU.
# The launch file remaps gps/fix and imu to the boat's sensors.
/**/ekf:
  ros__parameters:
    frequency: 50.0
    # The WAM-V's antenna is 1.3 m up, and swings as the boat rolls.
    two_d_mode: false
    # One filter gives map -> boat directly, which it does only for its odom_frame.
    world_frame: map
    odom_frame: map
    map_frame: earth
    # The root of VRX's frames: the model's name, then the link's, which repeats it.
    base_link_frame: wamv/wamv/base_link
    publish_tf: true
    # A fix comes late, through navsat. Fuse it at its own stamp.
    smooth_lagged_data: true
    history_length: 0.5

    # Rows: position, orientation, velocity, angular velocity, acceleration.
    odom0: odometry/gps
    odom0_config: [true, true, true,
                   false, false, false,
                   false, false, false,
                   false, false, false,
                   false, false, false]
    # The accelerometer stays out: its bias is as large as the boat's own accelerations.
    # So does the yaw rate: the WAM-V's IMU hangs on a joint, which comes to rattle by 1 rad/s.
    imu0: imu
    imu0_config: [false, false, false,
                  true, true, true,
                  false, false, false,
                  true, true, false,
                  false, false, false]

    # VRX's GPS gives no velocity. With little noise on the position and much on the velocity, the
    # filter explains movement by velocity, and does not leave it a second behind.
    process_noise_covariance: [
      0.0001, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0001, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0001, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.001, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.001, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.001, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1]

/**/navsat:
  ros__parameters:
    frequency: 50.0
    # The launch file gives the datum.
    wait_for_datum: true
    # The IMU's heading is already from true east.
    magnetic_declination_radians: 0.0
    yaw_offset: 0.0
    zero_altitude: false
    publish_filtered_gps: false
