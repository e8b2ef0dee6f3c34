"""Writes the tables of docs/parameters.md from the declarations.

Run `python -m asv_online_mpc.settings.manual docs/parameters.md` after changing a setting.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.bridge import BridgeSettings
from asv_online_mpc.settings.pattern import PatternSettings
from asv_online_mpc.settings.recorder import RecorderSettings
from asv_online_mpc.settings.schema import Value, flatten, specs
from asv_online_mpc.settings.simulator_node import SimulatorSettings
from asv_online_mpc.settings.sitl import SitlSettings
from asv_online_mpc.settings.task import TaskSettings

MARKER = "<!-- Generated from here on: edit the settings, not the tables. -->\n"
_HEADER = "| Name | Default | Allowed | Live | Meaning |\n|---|---|---|---|---|"
_LISTED_WITH_MPC = ("vessel.", "thrusters.")


def with_current_tables(page: str) -> str:
    """Return the page with everything after its marker written afresh."""
    prose, marker, _ = page.partition(MARKER)
    if not marker:
        raise InputError(f"the page lacks the line {MARKER.strip()}")
    nodes = {
        "mpc": load_settings(),
        "bridge": BridgeSettings(),
        "simulator": SimulatorSettings(),
        "sitl": SitlSettings(),
        "pattern": PatternSettings(),
        "task": TaskSettings(),
        "recorder": RecorderSettings(),
    }
    tables = (
        "\n".join([f"\n## The `{node}` node\n", _HEADER, *_rows(node, defaults), ""])
        for node, defaults in nodes.items()
    )
    return prose + marker + "".join(tables)


def _rows(node: str, defaults: object) -> Iterator[str]:
    values, of_simulator = flatten(defaults), specs(SimulatorSettings())
    for name, spec in specs(defaults).items():
        shared = node != "mpc" and name.startswith(_LISTED_WITH_MPC)
        if not shared and (node != "sitl" or name not in of_simulator):
            allowed = spec.allowed.removeprefix("a number from ").removeprefix("one of ")
            default, live = _written(values[name]), "yes" if spec.live else "no"
            yield f"| `{name}` | {default} | {allowed} | {live} | {spec.description} |"


def _written(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return (value or "empty") if isinstance(value, str) else f"{value:g}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    path = parser.parse_args().page
    path.write_text(with_current_tables(path.read_text("utf-8")), "utf-8")
