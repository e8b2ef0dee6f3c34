"""Each node's parameters, from the one parameter file and the launch's arguments."""

from __future__ import annotations

from collections.abc import Mapping

from asv_online_mpc.bringup.arguments import Arguments
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.files import find_config, read_parameters
from asv_online_mpc.settings.schema import Value, flatten, parse, specs

Values = dict[str, Value]


def section(arguments: Arguments, node: str, defaults: object, given: Mapping[str, str]) -> Values:
    """Return a node's section of the parameter file, changed by whatever of `given` is set."""
    path = find_config(arguments.config)
    values = read_parameters(
        path, defaults, node, required=node == "mpc", namespace=arguments.namespace
    )
    known = specs(defaults)
    return values | {name: parse(known, name, text) for name, text in given.items() if text}


def boat_parameters(settings: Settings) -> Values:
    """Return the controller's vessel and thrusters, for a simulator to sail the same boat."""
    values = flatten(settings).items()
    return {name: v for name, v in values if name.partition(".")[0] in ("vessel", "thrusters")}
