"""The way in for any recorded run: a ROS 2 bag or a CSV file."""

from __future__ import annotations

from pathlib import Path

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.csv_log import CsvLayout, read_csv_log
from asv_online_mpc.logs.log import Log

_BAG_SUFFIXES = (".mcap", ".db3", ".yaml")


def read_log(
    path: Path | str,
    *,
    namespace: str | None = None,
    odometry: str | None = None,
    layout: CsvLayout | None = None,
) -> Log:
    """Read a bag's folder or one of its files, or a CSV file by its `layout`.

    In a bag, `namespace` chooses among several boats and `odometry` among several topics.
    """
    path = Path(path).expanduser()
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if path.is_dir() or path.suffix.lower() in _BAG_SUFFIXES:
        from asv_online_mpc.logs.bag_log import read_bag_log  # CSV needs no rosbags

        return read_bag_log(path, namespace, odometry)
    if layout is None:
        raise InputError(
            f"{path}: is not a ROS 2 bag (a folder, .mcap or .db3); "
            "`asv-mpc identify` reads CSV once its frame is stated, with --frame enu or --frame ned"
        )
    return read_csv_log(path, layout)
