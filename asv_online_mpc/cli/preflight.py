"""`asv-mpc preflight`: check an ArduPilot boat, without changing anything on it."""

from __future__ import annotations

import argparse
import time
from contextlib import closing

from asv_online_mpc.ardupilot.preflight import Preflight
from asv_online_mpc.cli.options import add_settings_options, settings_from
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.settings.bridge import BridgeSettings
from asv_online_mpc.settings.schema import specs, updated

_BRIDGE_OPTIONS = {
    "system_id": "ID",
    "target_system": "ID",
    "thrust_curve": "FILE",
    "command_path": "auto|guided|manual",
}
_POLL = 0.02  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the connection, and those settings of the bridge and the controller that matter."""
    known = specs(BridgeSettings())
    parser.add_argument("connection", help=known["connection"].description)
    for name, metavar in _BRIDGE_OPTIONS.items():
        spec = known[name]
        default = f" (default: {spec.default})" if spec.default else ""
        parser.add_argument(
            f"--{name.replace('_', '-')}",
            default=spec.default,
            metavar=metavar,
            help=spec.description + default,
        )
    parser.add_argument(
        "--timeout",
        type=float,
        default=30.0,
        metavar="SECONDS",
        help="how long to wait for the autopilot (default: %(default)g)",
    )
    add_settings_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print the findings; the exit status is 1 if any check fails."""
    if not 0.0 < arguments.timeout <= 3600.0:
        raise InputError(f"--timeout is {arguments.timeout:g}, but must be from 0 to 3600 s")
    given = {name: getattr(arguments, name) for name in ("connection", *_BRIDGE_OPTIONS)}
    settings = updated(BridgeSettings(), given)
    with closing(Preflight(settings, settings_from(arguments).thrusters)) as preflight:
        deadline = time.monotonic() + arguments.timeout
        while not preflight.update(time.monotonic()) and time.monotonic() < deadline:
            time.sleep(_POLL)
        findings = preflight.findings()
    for level, text in findings:
        print(f"{level:<5}{text}")
    return int(any(finding.level == "FAIL" for finding in findings))
