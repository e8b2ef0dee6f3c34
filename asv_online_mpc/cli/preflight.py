"""`asv-mpc preflight`: check this computer and an ArduPilot boat, without changing anything."""

from __future__ import annotations

import argparse
import sys
import time
from contextlib import closing

from asv_online_mpc.ardupilot.failsafes import Check
from asv_online_mpc.ardupilot.preflight import Preflight
from asv_online_mpc.cli.options import add_settings_options, settings_from
from asv_online_mpc.control.step_time import time_the_step
from asv_online_mpc.core.compiled import NOT_COMPILED
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.settings import Settings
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
    forms = known["connection"].description.removeprefix("Required: ")
    parser.add_argument("connection", nargs="?", help=f"{forms}; with none, only this computer")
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
    settings = settings_from(arguments)
    findings = [] if arguments.connection is None else _check_boat(arguments, settings)
    findings += _check_computer(settings)
    for level, text in sorted(findings, key=lambda f: ("FAIL", "WARN", "OK").index(f.level)):
        print(f"{level:<5}{text}")
    return int(any(finding.level == "FAIL" for finding in findings))


def _check_boat(arguments: argparse.Namespace, settings: Settings) -> list[Check]:
    given = {name: getattr(arguments, name) for name in ("connection", *_BRIDGE_OPTIONS)}
    with closing(Preflight(updated(BridgeSettings(), given), settings.thrusters)) as preflight:
        deadline = time.monotonic() + arguments.timeout
        while not preflight.update(time.monotonic()) and time.monotonic() < deadline:
            time.sleep(_POLL)
        return preflight.findings()


def _check_computer(settings: Settings) -> list[Check]:
    print("Timing the control step. The first time, compiling it takes minutes.", file=sys.stderr)
    step = time_the_step(settings)
    return [
        Check("FAIL", f"the step is not compiled: {NOT_COMPILED}; run install.sh")
        if NOT_COMPILED
        else Check("OK", "the step is compiled"),
        Check("FAIL", step.problem) if step.problem else Check("OK", step.text),
    ]
