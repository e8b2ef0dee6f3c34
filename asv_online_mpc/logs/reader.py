"""The way in for any recorded run: a ROS 2 bag, one of ArduPilot's logs, or a CSV file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from asv_online_mpc.ardupilot.thrust_curve import load_thrust_curve
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.csv_columns import CsvLayout
from asv_online_mpc.logs.csv_log import read_csv_log
from asv_online_mpc.logs.log import Log

_BAG_SUFFIXES = (".mcap", ".db3", ".yaml")
_DATAFLASH_START = b"\xa3\x95\x80"
_OTHER_FORMATS = {  # by how they begin
    b"FMT,": "a dataflash log turned into text; give the .BIN that it came from",
    b"ULog": "a PX4 log, which is not read; export it as CSV",
    b"#ROS": "a ROS 1 bag; convert it with rosbags-convert",
}


def read_log(
    path: Path | str,
    *,
    namespace: str | None = None,
    odometry: str | None = None,
    layout: CsvLayout | None = None,
    thrust_curve: Path | str = "",
) -> Log:
    """Read a bag's folder or one of its files, a .BIN or a .tlog, or a CSV file by its `layout`.

    `namespace` chooses among several boats, and `odometry` among a bag's topics. `thrust_curve`
    turns an autopilot's pulses into newtons; by default it is a stock BlueBoat's.
    """
    path = Path(path).expanduser()
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    # Each reader is imported when it is needed, since each needs an optional library of its own.
    if path.is_dir() or path.suffix.lower() in _BAG_SUFFIXES:
        from asv_online_mpc.logs.bag_log import read_bag_log

        return read_bag_log(path, namespace, odometry)
    if not path.is_file():
        raise InputError(f"{path}: is not a file")
    with path.open("rb") as file:
        start = file.read(4)
    is_dataflash = start.startswith(_DATAFLASH_START)
    if is_dataflash or path.suffix.lower() in (".bin", ".tlog"):
        from asv_online_mpc.logs.autopilot_log import autopilot_log
        from asv_online_mpc.logs.dataflash_log import read_dataflash_record
        from asv_online_mpc.logs.tlog_log import read_tlog_record

        curve = load_thrust_curve(thrust_curve)
        is_tlog = path.suffix.lower() == ".tlog" and not is_dataflash
        record = read_tlog_record(path, namespace) if is_tlog else read_dataflash_record(path)
        return autopilot_log(replace(record, warnings=record.warnings + curve.notices), curve)
    if start in _OTHER_FORMATS:
        raise InputError(f"{path}: is {_OTHER_FORMATS[start]}")
    if layout is None:
        raise InputError(
            f"{path}: is not a ROS 2 bag (a folder, .mcap or .db3), a .BIN or a .tlog; "
            "`asv-mpc identify` reads CSV once its frame is stated, with --frame enu or --frame ned"
        )
    return read_csv_log(path, layout)
