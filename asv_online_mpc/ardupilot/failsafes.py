"""Judges the autopilot's failsafe parameters, for each command path."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

FAILSAFE_PARAMETERS = ("FS_THR_ENABLE", "FS_ACTION", "RC_FS_TIMEOUT")
_IGNORE_RECEIVER = 1  # a bit of RC_OPTIONS
_EXCEPT_IN_AUTO = 2  # of FS_THR_ENABLE
_NOTHING, _LOITER = 0, 6  # of FS_ACTION
_FIRST_WITH_LOITER = (4, 7)  # older Rovers take that action to mean nothing
_ACTIONS = {
    **dict.fromkeys((1, 3, 4), "sails the boat home by itself"),
    2: "ends your own LOITER, and the boat drifts",
    5: "disarms the boat",
}


class Check(NamedTuple):
    """The result of one check."""

    level: Literal["FAIL", "WARN", "OK"]
    text: str


def guided_failsafes(values: Mapping[str, float]) -> Iterator[Check]:
    """The script needs no failsafe, but one that was set up for sticks gets in its way."""
    if values["FS_THR_ENABLE"] and int(values["RC_OPTIONS"]) & _IGNORE_RECEIVER:
        yield Check(
            "WARN",
            f"FS_THR_ENABLE is {values['FS_THR_ENABLE']:g}: with no joystick on, that failsafe can "
            "end a run; the script does not need it, so set it back to 0",
        )


def manual_failsafes(
    values: Mapping[str, float], version: tuple[int, int] | None
) -> Iterator[Check]:
    """Only the throttle failsafe ends our last sticks, and it trips whenever nobody sends any."""
    enabled, action = values["FS_THR_ENABLE"], int(values["FS_ACTION"])
    if not enabled:
        yield Check(
            "FAIL",
            "FS_THR_ENABLE is 0: if the companion computer dies, the boat keeps its last thrust, "
            "for ever while a ground station is connected; install the script, or set it to 2",
        )
        return
    if not int(values["RC_OPTIONS"]) & _IGNORE_RECEIVER:
        yield _with_a_transmitter(values["RC_OVERRIDE_TIME"])
        return
    delay = f"{values.get('RC_FS_TIMEOUT', 0.5):g} s"
    yield Check("OK", f"if the companion computer dies, the motors stop after {delay}")
    if enabled != _EXCEPT_IN_AUTO and action != _NOTHING:
        yield Check(
            "WARN",
            f"FS_THR_ENABLE is {enabled:g}: with no joystick on, the failsafe ends your own AUTO; "
            "set it to 2",
        )
    can_loiter = version is not None and version >= _FIRST_WITH_LOITER
    if action in _ACTIONS:
        remedy = "set it to 6" if can_loiter else "install the script, or set it to 0"
        effect = f"with no joystick on, the failsafe {_ACTIONS[action]}"
        yield Check("WARN", f"FS_ACTION is {action}: {effect}; {remedy}")
    elif action != _LOITER or not can_loiter:
        remedy = "set it to 6" if can_loiter else "install the script to have it hold station"
        yield Check(
            "WARN", f"FS_ACTION is {action}: the boat drifts once the motors have stopped; {remedy}"
        )


def _with_a_transmitter(expiry: float) -> Check:
    if 0 <= expiry <= 1:
        return Check("OK", "if the companion computer dies, the RC transmitter takes over")
    return Check(
        "FAIL" if expiry < 0 else "WARN",
        f"RC_OVERRIDE_TIME is {expiry:g}: if the companion computer dies while an RC "
        f"transmitter is on, the boat keeps its last thrust "
        f"{'for ever' if expiry < 0 else f'for {expiry:g} s'}; set it to 0.5",
    )
