"""What is known of the autopilot, and whether our sticks would reach its motors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.link import Link, Message
from asv_online_mpc.ardupilot.mixer import Mixer, parameter_names
from asv_online_mpc.ardupilot.parameters import ParameterReader
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.settings.bridge import BridgeSettings

# Longer than the stock 1 s between heartbeats, and shorter than the 2 s for which full steering
# must be held to arm by rudder: we cannot miss a disarming and then undo it.
HEARTBEAT_TIMEOUT = 1.5  # s
_ANNOUNCE_PERIOD = 0.5  # s
_VEHICLES = (mavlink.MAV_TYPE_SURFACE_BOAT, mavlink.MAV_TYPE_GROUND_ROVER)
_GCS_IDS = ("MAV_GCS_SYSID", "SYSID_MYGCS")  # renamed in Rover 4.7
_ADMISSION = ("RC_OPTIONS", "RC_OVERRIDE_TIME", *_GCS_IDS, "MAV_GCS_SYSID_HI")
_IGNORE_OVERRIDES = 2  # a bit of RC_OPTIONS


class Autopilot:
    """Follows heartbeats and parameters. It only listens and asks."""

    def __init__(self, settings: BridgeSettings, more_parameters: Sequence[str] = ()) -> None:
        self._settings = settings
        self._more_parameters = (*_ADMISSION, *more_parameters)
        self.link = Link(settings.connection, settings.system_id, settings.target_system)
        self._reader = ParameterReader(self.link, self._parameter_names)
        self._heartbeat: Message = None
        self._heartbeat_time = self._announced = -math.inf
        self.last_heard = -math.inf  # when a message of any type arrived
        self.mixer: Mixer | None = None  # None unless the parameters are read and can be inverted
        self.refusals: list[str] = []  # why this autopilot must not be driven

    @property
    def linked(self) -> bool:
        """Whether heartbeats are arriving."""
        return self._heartbeat is not None

    @property
    def armed(self) -> bool:
        """Whether the latest heartbeat said armed."""
        return self.linked and bool(self._heartbeat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def mode(self) -> str:
        """The name of the mode in the latest heartbeat, such as MANUAL."""
        if not self.linked:
            return "unknown"
        entry = mavlink.enums["ROVER_MODE"].get(self._heartbeat.custom_mode)
        return entry.name.removeprefix("ROVER_MODE_") if entry else "an unknown mode"

    @property
    def parameters(self) -> Mapping[str, float]:
        """The values read since the link came up."""
        return self._reader.values

    @property
    def examined(self) -> bool:
        """Whether enough has been read for `mixer` and `refusals` to give the verdict."""
        return self.mixer is not None or bool(self.refusals)

    def why_unlinked(self) -> str:
        """Return the likeliest cause of there being no heartbeat."""
        if self.link.error:
            return f"{self._settings.connection}: {self.link.error}"
        cause = f"no heartbeat from system {self._settings.target_system}"
        if self.link.other_autopilot is not None:
            return f"{cause}, but one from system {self.link.other_autopilot}: is that the boat?"
        return f"{cause} on {self._settings.connection}"

    def update(self, now: float) -> list[Message]:
        """Take in what has arrived, and return it."""
        messages = self.link.receive(now)
        changed = False
        for message in messages:
            self.last_heard = now
            if message.get_type() == "HEARTBEAT":
                self._heartbeat, self._heartbeat_time = message, now
            elif message.get_type() == "PARAM_VALUE" and self.linked:
                changed |= self._reader.take(message)
        if self.linked and now - self._heartbeat_time > HEARTBEAT_TIMEOUT:
            # Whatever answers next may have restarted, or been changed meanwhile.
            self._heartbeat, self.mixer, self.refusals = None, None, []
            self._reader = ParameterReader(self.link, self._parameter_names)
        if self.linked:
            self._reader.poll(now)
            if changed or not self.examined:
                self._examine()
        elif now - self._announced >= _ANNOUNCE_PERIOD:
            self._announced = now
            self.link.announce()
        return messages

    def _parameter_names(self, known: Mapping[str, float]) -> list[str]:
        return [*parameter_names(known), *self._more_parameters]

    def _examine(self) -> None:
        self.mixer, self.refusals = None, []
        is_ardupilot = self._heartbeat.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
        if not is_ardupilot or self._heartbeat.type not in _VEHICLES:
            self.refusals = [f"system {self._settings.target_system} is not an ArduPilot Rover"]
        elif self._reader.complete:
            self.refusals = _why_sticks_are_dropped(self.parameters, self._settings.system_id)
            try:
                self.mixer = Mixer(self.parameters)
            except InputError as error:
                self.refusals.append(str(error))


def _why_sticks_are_dropped(parameters: Mapping[str, float], system_id: int) -> list[str]:
    """Return why the autopilot would ignore our sticks, which it does without a word."""
    reasons = []
    name = next((name for name in _GCS_IDS if name in parameters), None)
    if name is None:
        reasons.append(f"the autopilot has no parameter {' or '.join(_GCS_IDS)}")
    elif (
        not parameters[name]
        <= system_id
        <= max(parameters[name], parameters.get("MAV_GCS_SYSID_HI", 0))
    ):
        reasons.append(
            f"wrong system id: ours is {system_id}, but the autopilot takes sticks only from "
            f"{name} = {parameters[name]:g}"
        )
    if int(parameters.get("RC_OPTIONS", 0)) & _IGNORE_OVERRIDES:
        reasons.append("RC_OPTIONS tells the autopilot to ignore MAVLink sticks; clear its bit 1")
    if parameters.get("RC_OVERRIDE_TIME") == 0:
        reasons.append("RC_OVERRIDE_TIME is 0, which turns MAVLink sticks off; set it to 3")
    return reasons
