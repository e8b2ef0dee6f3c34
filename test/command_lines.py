"""Gives a command line to the package's own checks, and starts nothing."""

import importlib
from unittest import mock

import pytest

from asv_online_mpc.bringup.arguments import VRX_ARGUMENTS, Arguments
from asv_online_mpc.bringup.platforms import describe
from asv_online_mpc.cli import benchmark
from asv_online_mpc.cli.main import main
from asv_online_mpc.cli.options import overrides_from
from asv_online_mpc.settings import Settings, load_settings
from asv_online_mpc.settings.bridge import BridgeSettings
from asv_online_mpc.settings.pattern import PatternSettings
from asv_online_mpc.settings.recorder import RecorderSettings
from asv_online_mpc.settings.schema import parse, specs, updated
from asv_online_mpc.settings.simulator import Conditions
from asv_online_mpc.settings.simulator_node import SimulatorSettings
from asv_online_mpc.settings.sitl import SitlSettings
from asv_online_mpc.settings.task import TaskSettings
from asv_online_mpc.simulation.scenarios import SCENARIOS

NODES = {
    "mpc": Settings(),
    "simulator": SimulatorSettings(),
    "pattern": PatternSettings(),
    "bridge": BridgeSettings(),
    "recorder": RecorderSettings(),
    "sitl": SitlSettings(),
    "task": TaskSettings(),
}


def check_tool(words):
    """Parse the words after `asv-mpc`, with the names that argparse leaves to the command."""
    if {"--help", "--version"} & set(words):
        with pytest.raises(SystemExit, match="0"):
            main(words)
        return
    module = importlib.import_module(f"asv_online_mpc.cli.{words[0].replace('-', '_')}")
    with mock.patch.object(module, "run", return_value=0) as run:
        assert main(words) == 0
    (arguments,) = run.call_args.args
    known = specs(Settings())
    if words[0] == "simulate":
        known = known | specs(Conditions())
        assert arguments.scenario in SCENARIOS
    for name, text in overrides_from(arguments).items():
        parse(known, name, text)
    if "--config" in words:
        load_settings(arguments.config)
    if words[0] == "benchmark" and arguments.suite != "timing":
        benchmark._scenarios(arguments)
        benchmark._contenders(arguments)


def check_launch(words, scratch):
    """Return what `mpc.launch.py` would start for some NAME:=VALUE words."""
    given = dict(word.split(":=", 1) for word in words)
    others = {name: given.pop(name) for name in VRX_ARGUMENTS if name in given}
    return describe(updated(Arguments(), given), scratch, others)
