"""The way in for any recorded run: a ROS 2 bag or a CSV file."""

from __future__ import annotations

from pathlib import Path

from asv_online_mpc.analysis.bag_log import read_bag_log
from asv_online_mpc.analysis.log import Log
from asv_online_mpc.errors import InputError


def read_log(path: Path | str, *, namespace: str | None = None, odometry: str | None = None) -> Log:
    """Read a bag's folder or one of its files.

    `namespace` chooses among several boats, and `odometry` among several odometry topics.
    """
    path = Path(path).expanduser()
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    return read_bag_log(path, namespace, odometry)
