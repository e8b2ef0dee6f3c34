"""Reading a mission file, whichever of the three kinds it is."""

from __future__ import annotations

from pathlib import Path

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.text import open_text
from asv_online_mpc.missions.mission import MAX_BYTES, Mission
from asv_online_mpc.missions.plan import read_plan
from asv_online_mpc.missions.spreadsheet import read_spreadsheet
from asv_online_mpc.missions.wpl import WPL_HEADER, read_wpl

__all__ = ["Mission", "read_mission"]

_HEAD = 4096  # characters that tell the kinds apart


def read_mission(
    path: Path | str, *, fence: Path | str | None = None, crs: str | None = None
) -> Mission:
    """Read a QGroundControl plan, a `QGC WPL 110` file or a CSV file, told apart by content."""
    if fence or crs:
        raise InputError("a fence in its own file, and projected coordinates, are not read yet")
    path = Path(path).expanduser()
    with open_text(path, MAX_BYTES) as stream:
        head = stream.read(_HEAD).lstrip()
    if not head:
        raise InputError(f"{path}: is empty")
    if WPL_HEADER.search(head):
        return read_wpl(path)
    if head.startswith("{") or path.suffix.lower() == ".plan":
        return read_plan(path)
    if path.suffix.lower() == ".waypoints":
        raise InputError(f"{path}, line 1: expected QGC WPL 110")
    return read_spreadsheet(path)
