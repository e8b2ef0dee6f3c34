"""A stock BlueBoat's parameters, and Rover's mixer run forwards: from sticks to pulses."""

import math

CYCLE = 0.02  # s
LEFT, RIGHT = 73, 74

_PULSES = {"MIN": 1100, "TRIM": 1500, "MAX": 1900, "REVERSED": 0}
STOCK = {
    **{f"RC{n}_{k}": v for n in range(1, 17) for k, v in {**_PULSES, "DZ": 0, "OPTION": 0}.items()},
    **{f"SERVO{n}_{k}": v for n in range(1, 17) for k, v in {**_PULSES, "FUNCTION": 0}.items()},
    **{"RC1_MAX": 1901, "RC1_DZ": 30, "RC3_DZ": 30, "RCMAP_ROLL": 1, "RCMAP_THROTTLE": 3},
    **{"SERVO1_FUNCTION": RIGHT, "SERVO1_TRIM": 1510},
    **{"SERVO3_FUNCTION": LEFT, "SERVO3_TRIM": 1510, "SERVO3_REVERSED": 1},
    **{"PILOT_STEER_TYPE": 3, "MANUAL_STR_EXPO": 0, "MOT_THST_ASYM": 1.6, "MOT_STR_THR_MIX": 0.6},
    **{"MOT_SLEWRATE": 200, "MOT_THST_EXPO": 0, "MOT_THR_MIN": 0, "MOT_THR_MAX": 100},
    **{"MOT_PWM_TYPE": 0, "MODE_CH": 8, "RC_OPTIONS": 37, "RC_OVERRIDE_TIME": 3},
    **{"FS_THR_ENABLE": 0, "FS_GCS_ENABLE": 2, "FS_ACTION": 4, "FS_TIMEOUT": 5},
    **{"SYSID_THISMAV": 1, "SYSID_MYGCS": 255, "SYSID_ENFORCE": 0},
}


def _clamp(value, low, high):
    return min(max(value, low), high)


def _read_stick(p, sticks, name, steps=None):
    channel = p[name]
    low, trim, high, zone = (p[f"RC{channel}_{key}"] for key in ("MIN", "TRIM", "MAX", "DZ"))
    pulse = _clamp(sticks.get(channel, trim), low, high)
    sign = -1 if p[f"RC{channel}_REVERSED"] else 1
    if pulse > trim + zone:
        travel, span = pulse - trim - zone, high - trim - zone
    else:
        travel, span = min(pulse - trim + zone, 0), trim - zone - low
    return sign * (int(steps * travel / span) / steps if steps else travel / span)


def _slewed(p, throttle, previous):
    if previous is not None and p["MOT_SLEWRATE"] > 0:
        step = p["MOT_SLEWRATE"] / 100 * CYCLE
        throttle = _clamp(throttle, previous - step, previous + step)
    return throttle


def _pilot_input(p, sticks, previous_throttle):
    if p["PILOT_STEER_TYPE"] == 1:
        left, right = (_read_stick(p, sticks, name) for name in ("RCMAP_ROLL", "RCMAP_THROTTLE"))
        steering, throttle = (left - right) / 2, (left + right) / 2
    else:
        steering = _read_stick(p, sticks, "RCMAP_ROLL", 4500)
        throttle = _read_stick(p, sticks, "RCMAP_THROTTLE", 100)
    excess = max(abs(steering) + abs(throttle), 1)
    steering, throttle = steering / excess, throttle / excess
    throttle = _slewed(p, throttle, previous_throttle)
    if p["PILOT_STEER_TYPE"] in (0, 2) and throttle < 0:
        steering = -steering
    expo = p.get("MANUAL_STR_EXPO", 0)
    steering = (1 - expo) * steering / (1 - expo * abs(steering))
    return steering, _clamp(throttle, -p["MOT_THR_MAX"] / 100, p["MOT_THR_MAX"] / 100)


def _skid_steer(p, steering, throttle):
    asymmetry = max(p.get("MOT_THST_ASYM", 1), 1)
    lowest = -1 / asymmetry
    best = (1 + lowest) / 2
    turn = min(abs(steering), max(throttle, 0) - lowest if throttle < best else 1 - best)
    throttle = _clamp(throttle, lowest, 1)
    excess, mix = max(throttle + turn, (throttle - turn) / lowest), p["MOT_STR_THR_MIX"]
    if excess > 1 and mix >= 0.5:
        turn *= 1 / excess + (1 - 1 / excess) * (2 * mix - 1)
        throttle = 1 - turn if throttle >= best else turn + lowest
    elif excess > 1:
        throttle *= 1 / excess + (1 - 1 / excess) * (1 - 2 * mix)
        turn = 1 - throttle if throttle >= best else throttle - lowest
    turn = math.copysign(turn, steering)
    return [m * asymmetry if m < 0 else m for m in (throttle + turn, throttle - turn)]


def _servo(p, function):
    return next(f"SERVO{n}_" for n in range(1, 17) if p[f"SERVO{n}_FUNCTION"] == function)


def _output(p, function, motor):
    size, least, expo = abs(motor), p["MOT_THR_MIN"] / 100, p["MOT_THST_EXPO"]
    if size > 1e-7:
        size = min(least + (1 - least) * size, 1)
        if expo:
            size = (expo - 1 + math.sqrt((1 - expo) ** 2 + 4 * expo * size)) / (2 * expo)
    servo = _servo(p, function)
    trim = p[servo + "TRIM"]
    end = p[servo + ("MAX" if (motor > 0) != bool(p[servo + "REVERSED"]) else "MIN")]
    return trim + int(round(size * (end - trim), 4))  # truncated, but not by a rounding error


def forward_mix(parameters, sticks, previous_throttle=None):
    """Return the left and right output pulses for sticks by channel, and the slewed throttle."""
    return guided_mix(parameters, *_pilot_input(parameters, sticks, previous_throttle))


def guided_mix(parameters, steering, throttle, previous_throttle=None):
    """Return the same for a script's steering and throttle."""
    throttle = _slewed(parameters, throttle, previous_throttle)
    left, right = _skid_steer(parameters, steering, throttle)
    return (_output(parameters, LEFT, left), _output(parameters, RIGHT, right)), throttle


def offsets(parameters, pulses):
    """Return how far ahead of its neutral each of the left and right pulses is."""
    servos = (_servo(parameters, LEFT), _servo(parameters, RIGHT))
    return [
        (pulse - parameters[servo + "TRIM"]) * (-1 if parameters[servo + "REVERSED"] else 1)
        for pulse, servo in zip(pulses, servos, strict=True)
    ]
