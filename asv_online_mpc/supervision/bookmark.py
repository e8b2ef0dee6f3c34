"""Where a mission has got to, kept on disk so that it outlasts a change of battery."""

from __future__ import annotations

import hashlib
import json
import math
import os
from pathlib import Path

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.missions.mission import Mission
from asv_online_mpc.reference.samples import Place

FORMAT_VERSION = 1


def state_folder() -> Path:
    """Return where the node keeps what should outlast it."""
    return Path(os.environ.get("ROS_HOME") or "~/.ros", "asv_online_mpc").expanduser()


class Bookmark:
    """One file for each boat and mission. The origin may differ from one run to the next."""

    def __init__(self, folder: Path, boat: str, mission: Mission) -> None:
        # An autopilot's home moves whenever it is armed, and its return to launch with it.
        fixed = mission.coordinates[(mission.coordinates != (mission.home or math.nan)).any(axis=1)]
        self.path = _path(folder, boat, fixed, mission)
        self._former_path = _path(folder, boat, mission.coordinates, mission)  # earlier releases'

    def read(self) -> Place | None:
        """Return where the mission stopped; None if it was never begun, or was finished."""
        try:
            saved = json.loads(
                (self.path if self.path.exists() else self._former_path).read_bytes()
            )
            version, station, hold = (
                saved["format_version"],
                saved["station_m"],
                saved["hold_left_s"],
            )
            place = Place(float(station), math.inf if hold is None else float(hold))
        except FileNotFoundError:
            return None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{self.path}: cannot be read as a mission's progress: {error}"
            ) from None
        if version != FORMAT_VERSION or not (
            0.0 <= place.station < math.inf and place.hold_left >= 0
        ):
            raise InputError(f"{self.path}: is not a mission's progress in format {FORMAT_VERSION}")
        return place

    def write(self, place: Place | None) -> None:
        """Save the place, or forget it. A cut in the power leaves the old file or the new."""
        if place is None:
            self.path.unlink(missing_ok=True)
            self._former_path.unlink(missing_ok=True)
            return
        hold = None if math.isinf(place.hold_left) else place.hold_left
        saved = {"format_version": FORMAT_VERSION, "station_m": place.station, "hold_left_s": hold}
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_suffix(f".{os.getpid()}")
        with draft.open("w") as stream:
            json.dump(saved, stream)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(self.path)


def _path(folder: Path, boat: str, coordinates: Array, mission: Mission) -> Path:
    digest = hashlib.sha256(boat.encode() + coordinates.tobytes())
    digest.update(repr(mission.zones).encode())  # a detour changes every station after it
    return folder / f"progress-{digest.hexdigest()[:16]}.json"
