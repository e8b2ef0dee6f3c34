"""`asv-mpc tune`: the closed-loop poles for a vessel, speed and weights, and what to change."""

from __future__ import annotations

import argparse
import math

from threadpoolctl import threadpool_limits

from asv_online_mpc.cli.options import add_settings_options, settings_from
from asv_online_mpc.control.mpc.poles import Goal, Pole, advise, closed_loop_poles, shortfall
from asv_online_mpc.control.mpc.trim import STEERAGE_SPEED
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten, updated

_SLOWEST = 0.05  # m/s; nearer rest than this, the sideways pole cannot be told from 1
_AT_REST = (
    "At rest no thrust moves the boat sideways. That pole stays at 1 whatever the weights, and\n"
    "is left out. The controller closes a sideways error "
    f"by turning and making way:\nsee its steering with --speed {STEERAGE_SPEED:g}.\n"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    add_settings_options(parser)
    for flag, default, meaning in (
        ("--speed", 0.5, "m/s through the water; 0 for holding station"),
        ("--damping", 0.4, "least damping ratio wanted; 1 is no complex poles"),
        ("--time-constant", 5.0, "longest time constant wanted, in seconds"),
    ):
        parser.add_argument(
            flag, type=float, default=default, help=f"{meaning} (default: %(default)s)"
        )


def run(arguments: argparse.Namespace) -> int:
    """Print the poles and, if they miss the goal, weights that do better with their poles."""
    settings, speed = settings_from(arguments), arguments.speed
    goal = Goal(arguments.damping, arguments.time_constant)
    _check(settings, speed, goal)
    poles = closed_loop_poles(settings, speed)
    print(f"Poles of A - B K, running straight at {speed:g} m/s, {settings.controller.rate:g} Hz\n")
    if speed == 0.0:
        print(_AT_REST)
    print(_table(poles, goal))
    wanted = f"a damping of {goal.damping:g} and a time constant of {goal.time_constant:g} s"
    if shortfall(poles, goal) == 0.0:
        print(f"Every pole meets {wanted}. Nothing needs changing.")
        return 0

    with threadpool_limits(1):
        advice = advise(settings, speed, goal)
    if not advice:
        print(f"No change of weights was found that comes nearer to {wanted}.")
        return 0
    poles, present = closed_loop_poles(updated(settings, advice), speed), flatten(settings)
    verdict = "meet" if shortfall(poles, goal) == 0.0 else "come nearer to, but do not meet,"
    print(f"These weights {verdict} {wanted}:\n")
    for name, value in advice.items():
        print(f"  {name}: {value:g}  # now {present[name]:g}")
    print(f"\n{_table(poles, goal)}")
    print("Poles show neither noise nor saturation: try new weights with `asv-mpc simulate`.")
    return 0


def _check(settings: Settings, speed: float, goal: Goal) -> None:
    if settings.controller.type != "mpc":
        raise InputError(f"controller.type is {settings.controller.type}, which has no weights")
    top = Envelope(settings.vessel, settings.thrusters, 1.0).top_speed
    if speed != 0.0 and not _SLOWEST <= speed <= top:
        raise InputError(
            f"--speed is {speed:g}, but must be 0, or from {_SLOWEST:g} m/s "
            f"to this vessel's top speed of {top:.2f} m/s"
        )
    if not 0.0 <= goal.damping <= 1.0:
        raise InputError(f"--damping is {goal.damping:g}, but must be from 0 to 1")
    if not 0.0 < goal.time_constant < math.inf:
        raise InputError(f"--time-constant is {goal.time_constant:g}, but must be above 0 s")


def _table(poles: list[Pole], goal: Goal) -> str:
    lines = [
        f"  {'motion':9}{'pole':19}{'norm':>7}{'damping':>9}{'time constant':>15}{'period':>9}"
    ]
    for pole in poles:
        place, period = f"{pole.z.real:.4f}", ""
        if pole.z.imag:
            place, period = f"{place} +- {pole.z.imag:.4f}i", f"{math.tau / pole.rate.imag:.1f} s"
        faults = ["rings"] * (pole.damping < goal.damping)
        faults += ["slow"] * (pole.time_constant > goal.time_constant)
        lines.append(
            f"  {pole.motion:9}{place:19}{abs(pole.z):7.4f}{pole.damping:9.2f}"
            f"{pole.time_constant:13.2f} s{period:>9}  {', '.join(faults)}".rstrip()
        )
    return "\n".join(lines) + "\n"
