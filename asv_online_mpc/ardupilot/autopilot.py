"""What is known of the autopilot, and whether our commands would reach its motors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.link import Link, Message, mode_name
from asv_online_mpc.ardupilot.mixer import Mixer, mixer_parameters
from asv_online_mpc.ardupilot.parameters import ParameterReader
from asv_online_mpc.ardupilot.script import HOW_TO_INSTALL, SCRIPT, START_PARAMETER
from asv_online_mpc.ardupilot.stick_map import StickMap, stick_parameters
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.settings.bridge import BridgeSettings

# Longer than the stock 1 s between heartbeats, and shorter than the 2 s for which full steering
# must be held to arm by rudder: we cannot miss a disarming and then undo it.
HEARTBEAT_TIMEOUT = 1.5  # s
_HEARTBEAT_LATE = 0.3  # s; then we ask for one, since losing one of the stock 1 Hz would time out
_ASK_PERIOD = 0.06  # s
_ANNOUNCE_PERIOD = 0.5  # s
_VEHICLES = (mavlink.MAV_TYPE_SURFACE_BOAT, mavlink.MAV_TYPE_GROUND_ROVER)
_GCS_IDS = ("MAV_GCS_SYSID", "SYSID_MYGCS")  # renamed in Rover 4.7
# Some firmware lacks these. Any other parameter is asked for until it comes.
_OPTIONAL = (
    *_GCS_IDS,
    START_PARAMETER,
    "MAV_GCS_SYSID_HI",
    "MANUAL_STR_EXPO",
    "MOT_THST_ASYM",
    "MOT_REV_DELAY",
    "RC_FS_TIMEOUT",
)


class Autopilot:
    """Follows heartbeats and parameters. It only listens and asks."""

    def __init__(self, settings: BridgeSettings, more_parameters: Sequence[str] = ()) -> None:
        self._settings = settings
        self._more_parameters = (START_PARAMETER, *_GCS_IDS, "MAV_GCS_SYSID_HI", *more_parameters)
        self.link = Link(settings.connection, settings.system_id, settings.target_system)
        self._reader = ParameterReader(self.link, self._parameter_names, _OPTIONAL)
        self._heartbeat: Message = None
        self._heartbeat_time = self._asked = -math.inf
        self.last_heard = -math.inf  # when a message of any type arrived
        self.mixer: Mixer | None = None  # None unless the parameters are read and can be inverted
        self.stick_map: StickMap | None = None  # likewise, and only on the MANUAL path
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
        return mode_name(self._heartbeat) if self.linked else "unknown"

    @property
    def parameters(self) -> Mapping[str, float]:
        """The values read since the link came up."""
        return self._reader.values

    @property
    def unread(self) -> list[str]:
        """The parameters that are still awaited."""
        return self._reader.pending()

    @property
    def guided(self) -> bool:
        """Whether commands go through the script in GUIDED, rather than as sticks in MANUAL."""
        path = self._settings.command_path
        if path == "auto":
            return self._settings.download_mission or START_PARAMETER in self.parameters
        return path == "guided"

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
            self._heartbeat, self.mixer, self.stick_map, self.refusals = None, None, None, []
            self._reader = ParameterReader(self.link, self._parameter_names, _OPTIONAL)
        if self.linked:
            self._reader.poll(now)
            if changed or not self.examined:
                self._examine()
            if now - self._heartbeat_time > _HEARTBEAT_LATE and now - self._asked >= _ASK_PERIOD:
                self._asked = now
                self.link.request_message(mavlink.MAVLINK_MSG_ID_HEARTBEAT)
        elif now - self._asked >= _ANNOUNCE_PERIOD:
            self._asked = now
            self.link.announce()
        return messages

    def _parameter_names(self, known: Mapping[str, float]) -> list[str]:
        return [*mixer_parameters(known), *stick_parameters(known), *self._more_parameters]

    def _examine(self) -> None:
        self.mixer, self.stick_map, self.refusals = None, None, []
        is_ardupilot = self._heartbeat.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
        if not is_ardupilot or self._heartbeat.type not in _VEHICLES:
            self.refusals = [f"system {self._settings.target_system} is not an ArduPilot Rover"]
        elif not self.unread:
            self.refusals = _why_we_are_ignored(self.parameters, self._settings.system_id)
            if self.guided and START_PARAMETER not in self.parameters:
                self.refusals.append(f"{SCRIPT.name} is not loaded: {HOW_TO_INSTALL}")
            try:
                self.mixer = Mixer(self.parameters)
                self.stick_map = None if self.guided else StickMap(self.parameters)
            except InputError as error:
                self.refusals.append(str(error))


def _why_we_are_ignored(parameters: Mapping[str, float], system_id: int) -> list[str]:
    """The autopilot, like the script, drops commands from a wrong system id without a word."""
    name = next((name for name in _GCS_IDS if name in parameters), None)
    if name is None:
        return [f"the autopilot has no parameter {' or '.join(_GCS_IDS)}"]
    lowest = parameters[name]
    if lowest <= system_id <= max(lowest, parameters.get("MAV_GCS_SYSID_HI", 0)):
        return []
    return [
        f"wrong system id: ours is {system_id}, but the autopilot takes commands only from "
        f"{name} = {lowest:g}"
    ]
