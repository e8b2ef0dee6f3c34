# The topics, services and keys that the manuals of 264d4b4 and ab0f501 name. Never edit it.
# /tf and follow_path are left out, because they need packages that CI lacks.
mpc:
  names:
    odometry: nav_msgs/Odometry
    pose: geometry_msgs/PoseStamped
    twist: geometry_msgs/TwistStamped
    reference: nav_msgs/Path
    goal_pose: geometry_msgs/PoseStamped
    origin: sensor_msgs/NavSatFix
    autopilot/start: std_msgs/String
    autopilot/mission: std_msgs/String
    thrusters/applied: std_msgs/Bool
    thrusters/engaged: std_msgs/Bool
    thrusters/left/thrust: std_msgs/Float64
    thrusters/right/thrust: std_msgs/Float64
    thrusters/normalized: std_msgs/Float64MultiArray
    ~/route: nav_msgs/Path
    ~/fence: sensor_msgs/PointCloud2
    ~/predicted_path: nav_msgs/Path
    ~/target: geometry_msgs/PoseStamped
    ~/tracking_error: geometry_msgs/Vector3Stamped
    ~/learned_wrench: geometry_msgs/WrenchStamped
    /diagnostics: diagnostic_msgs/DiagnosticArray
    ~/enable: std_srvs/SetBool
    ~/pause: std_srvs/SetBool
    ~/cancel: std_srvs/Trigger
    ~/reset_learning: std_srvs/Trigger
    ~/save_calibration: std_srvs/Trigger
  diagnostics: [state, enabled, error_m, cross_track_m, seconds_behind, mission, waypoint,
    last_waypoint, distance_left_m, time_left_s, refusal, calibration.compass.offset, solve_time_ms,
    max_solve_time_ms, overruns, min_force_n, max_force_n]
bridge:
  names:
    thrusters/left/thrust: std_msgs/Float64
    thrusters/right/thrust: std_msgs/Float64
    thrusters/engaged: std_msgs/Bool
    thrusters/applied: std_msgs/Bool
    odometry: nav_msgs/Odometry
    origin: sensor_msgs/NavSatFix
    autopilot/start: std_msgs/String
    autopilot/mission: std_msgs/String
    /diagnostics: diagnostic_msgs/DiagnosticArray
  diagnostics: [state, command_path, mode, armed]
