"""The last table of `asv-mpc benchmark --timing`: the node's share of a core."""

from __future__ import annotations

import json
import subprocess
import sys
from importlib.util import find_spec

from asv_online_mpc.benchmarks.results import Results

_PROGRAM = "asv_online_mpc.ros.cpu_benchmark"  # in a process of its own: `asv-mpc` needs no ROS


def measure_node(results: Results, quick: bool) -> None:
    """Add a row to `results` for each load as it is measured, or a note that says why not."""
    if find_spec("rclpy") is None:
        results["notes"].append("The node was not measured: that needs ROS 2.")
        return
    options = ["--seconds", "3", "--loads", "0"] if quick else []
    command = [sys.executable, "-u", "-m", _PROGRAM, "--json", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or ():
            if line.startswith("{"):
                results.setdefault("node", []).append(json.loads(line))
    if process.returncode:
        results["notes"].append(f"The node was not measured in full: `{_PROGRAM}` failed.")
