"""Settings of the `bridge` node, which drives an ArduPilot boat."""

from __future__ import annotations

from dataclasses import dataclass

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.settings.schema import setting


@dataclass(frozen=True)
class AutopilotOdometry:
    """The autopilot's own estimate, published as odometry."""

    enabled: bool = setting(True, "Publish odometry and its origin", live=False)
    # ArduPilot streams at most at 0.8 of its loop rate, which is 50 Hz on a BlueBoat.
    rate: float = setting(25.0, "Rate asked of the autopilot", "Hz", (5.0, 40.0), live=False)
    frame: str = setting("map", "Name of the world frame", live=False)
    child_frame: str = setting("base_link", "Name of the boat's frame", live=False)
    publish_tf: bool = setting(True, "Publish the transform between those frames", live=False)


@dataclass(frozen=True)
class BridgeSettings:
    """How to reach the autopilot. Nothing here changes under way."""

    connection: str = setting(
        "", "Required: udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or DEVICE,BAUD", live=False
    )
    system_id: int = setting(
        255, "Our MAVLink system id: the autopilot's ground station id", "", (1, 255), live=False
    )
    target_system: int = setting(1, "The autopilot's MAVLink system id", "", (1, 255), live=False)
    thrust_curve: str = setting(
        "", "CSV file of one motor's pulse and force; empty for a stock BlueBoat", live=False
    )
    command_timeout: float = setting(
        0.25, "Silence on either thrust topic that stops the motors", "s", (0.05, 2.0), live=False
    )
    command_path: str = setting(
        "auto",
        "Through the autopilot's script, or as sticks; auto uses the script if it is loaded",
        choices=("auto", "guided", "manual"),
        live=False,
    )
    download_mission: bool = setting(
        False, "Publish the autopilot's mission and fence; needs the script", live=False
    )
    odometry: AutopilotOdometry = AutopilotOdometry()

    def __post_init__(self) -> None:
        if self.download_mission and self.command_path == "manual":
            raise InputError(
                "the autopilot's mission is started through its script, so command_path must be "
                "auto or guided, not manual"
            )
