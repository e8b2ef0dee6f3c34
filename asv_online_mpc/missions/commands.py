"""MAVLink's mission commands (MAV_CMD), sorted by what they mean to a boat."""

from enum import IntEnum


class Command(IntEnum):
    """The commands that are carried out."""

    NAV_WAYPOINT = 16
    NAV_LOITER_UNLIM = 17
    NAV_LOITER_TURNS = 18
    NAV_LOITER_TIME = 19
    NAV_RETURN_TO_LAUNCH = 20
    NAV_LOITER_TO_ALT = 31
    NAV_SPLINE_WAYPOINT = 82
    NAV_DELAY = 93
    DO_JUMP = 177
    DO_CHANGE_SPEED = 178
    DO_SET_HOME = 179
    JUMP_TAG = 600
    DO_JUMP_TAG = 601


FENCE_RETURN_POINT = 5000
FENCE_POLYGONS = {5001: True, 5002: False}  # whether each is an inclusion zone
FENCE_CIRCLES = {5003: True, 5004: False}

# These cannot change where a boat goes. Any other command is refused.
# fmt: off
_HARMLESS = {
    "takeoff": {"NAV_TAKEOFF": 22, "NAV_TAKEOFF_LOCAL": 24, "NAV_VTOL_TAKEOFF": 84},
    "landing": {
        "NAV_LAND": 21, "NAV_LAND_LOCAL": 23, "NAV_VTOL_LAND": 85, "DO_LAND_START": 189,
        "DO_GO_AROUND": 191,
    },
    "change of altitude": {
        "NAV_CONTINUE_AND_CHANGE_ALT": 30, "NAV_ALTITUDE_WAIT": 83, "CONDITION_CHANGE_ALT": 113,
        "DO_CHANGE_ALTITUDE": 186,
    },
    "flight command": {
        "DO_PARACHUTE": 208, "DO_INVERTED_FLIGHT": 210, "DO_AUTOTUNE_ENABLE": 212,
        "DO_ENGINE_CONTROL": 223, "AIRFRAME_CONFIGURATION": 2520, "DO_VTOL_TRANSITION": 3000,
    },
    "heading": {"CONDITION_YAW": 115},
    "wait for a payload command": {
        "CONDITION_DELAY": 112, "CONDITION_DISTANCE": 114, "CONDITION_GATE": 4501,
    },
    "camera command": {
        "DO_CONTROL_VIDEO": 200, "DO_DIGICAM_CONFIGURE": 202, "DO_DIGICAM_CONTROL": 203,
        "DO_SET_CAM_TRIGG_DIST": 206, "DO_SET_CAM_TRIGG_INTERVAL": 214, "OBLIQUE_SURVEY": 260,
        "SET_CAMERA_MODE": 530, "SET_CAMERA_ZOOM": 531, "SET_CAMERA_FOCUS": 532,
        "SET_CAMERA_SOURCE": 534, "IMAGE_START_CAPTURE": 2000, "IMAGE_STOP_CAPTURE": 2001,
        "DO_TRIGGER_CONTROL": 2003, "VIDEO_START_CAPTURE": 2500, "VIDEO_STOP_CAPTURE": 2501,
        "VIDEO_START_STREAMING": 2502, "VIDEO_STOP_STREAMING": 2503,
    },
    "gimbal command": {
        "NAV_ROI": 80, "DO_SET_ROI_LOCATION": 195, "DO_SET_ROI_WPNEXT_OFFSET": 196,
        "DO_SET_ROI_NONE": 197, "DO_SET_ROI_SYSID": 198, "DO_SET_ROI": 201,
        "DO_MOUNT_CONFIGURE": 204, "DO_MOUNT_CONTROL": 205, "DO_MOUNT_CONTROL_QUAT": 220,
        "DO_GIMBAL_MANAGER_PITCHYAW": 1000, "DO_GIMBAL_MANAGER_CONFIGURE": 1001,
    },
    "payload command": {
        "DO_SET_RELAY": 181, "DO_REPEAT_RELAY": 182, "DO_SET_SERVO": 183, "DO_REPEAT_SERVO": 184,
        "DO_SET_ACTUATOR": 187, "DO_GRIPPER": 211, "DO_SPRAYER": 216,
        "DO_SEND_SCRIPT_MESSAGE": 217, "DO_WINCH": 42600,
    },
    "fence switch": {"DO_FENCE_ENABLE": 207},
    "marker": {
        "DO_RETURN_PATH_START": 188, "NAV_FENCE_RETURN_POINT": FENCE_RETURN_POINT,
        "NAV_RALLY_POINT": 5100,
    },
}
# fmt: on
CONDITION_DELAY, CONDITION_DISTANCE = 112, 114
SKIPPED = {number: kind for kind, group in _HARMLESS.items() for number in group.values()}
REFUSED = {36: "an arc", 92: "guided mode", 194: "going astern", 213: "a heading and speed"}
NUMBERS = {
    f"MAV_CMD_{name}": int(number)
    for group in (Command.__members__, *_HARMLESS.values())
    for name, number in group.items()
}
