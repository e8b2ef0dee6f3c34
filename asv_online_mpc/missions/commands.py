"""MAVLink's mission commands (MAV_CMD), sorted by what they mean to a boat."""

WAYPOINT = 16
LOITER_UNLIMITED = 17
LOITER_TURNS = 18
LOITER_TIME = 19
RETURN_TO_LAUNCH = 20
LOITER_TO_ALTITUDE = 31
SPLINE_WAYPOINT = 82
DELAY = 93
JUMP = 177
CHANGE_SPEED = 178
SET_HOME = 179
JUMP_TAG = 600
JUMP_TO_TAG = 601
FENCE_RETURN_POINT = 5000
FENCE_POLYGONS = {5001: True, 5002: False}  # whether each is an inclusion zone
FENCE_CIRCLES = {5003: True, 5004: False}

# These cannot change where a boat goes.
SKIPPED = {
    command: name
    for name, commands in {
        "takeoff": (22, 24, 84),
        "landing": (21, 23, 85, 189, 191),
        "change of altitude": (30, 83, 113, 186),
        "flight command": (208, 210, 212, 223, 2520, 3000),
        "heading": (115,),
        "wait for a payload command": (112, 114, 4501),
        "camera command": (
            *(200, 202, 203, 206, 214, 260, 530, 531, 532, 534),
            *(2000, 2001, 2003, 2500, 2501, 2502, 2503),
        ),
        "gimbal command": (80, 195, 196, 197, 198, 201, 204, 205, 220, 1000, 1001),
        "payload command": (181, 182, 183, 184, 187, 211, 216, 217, 42600),
        "fence switch": (207,),
        "marker": (188, FENCE_RETURN_POINT, 5100),
    }.items()
    for command in commands
}
# Any other is refused. These have a name for the message.
REFUSED = {36: "an arc", 92: "guided mode", 194: "going astern", 213: "a heading and speed"}
