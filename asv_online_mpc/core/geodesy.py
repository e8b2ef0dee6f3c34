"""From latitude and longitude to the odometry's metres."""

from __future__ import annotations

import re
from dataclasses import dataclass

from asv_online_mpc.core.arrays import Scalars
from asv_online_mpc.core.errors import InputError


def check_coordinates(latitude: float, longitude: float, place: str) -> None:
    """Refuse what is not on the globe; `place` says where it was written."""
    if not (abs(latitude) <= 90.0 and abs(longitude) <= 180.0):
        raise InputError(
            f"{place}: latitude {latitude:.9g}, longitude {longitude:.9g} is not on the globe; "
            "they are degrees within 90 and 180"
        )


@dataclass(frozen=True)
class Datum:
    """Where the odometry reads 0, 0, in degrees on WGS 84."""

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        check_coordinates(self.latitude, self.longitude, "datum")

    def __str__(self) -> str:
        return f"{self.latitude:.8f},{self.longitude:.8f}"

    @classmethod
    def parse(cls, text: str) -> Datum:
        """Read `LAT,LON`."""
        try:
            latitude, longitude = map(float, re.split(r"\s*,\s*|\s+", text.strip()))
        except ValueError:
            raise InputError(
                f"datum is {text!r}, but must be LAT,LON in degrees, such as 48.2,-3.016"
            ) from None
        return cls(latitude, longitude)

    def to_local(self, latitude: Scalars, longitude: Scalars) -> tuple[Scalars, Scalars]:
        """Return metres east and north in the plane that touches the ellipsoid at the datum."""
        import pymap3d  # optional: only geographic missions need it

        east, north, _ = pymap3d.geodetic2enu(
            latitude, longitude, 0.0, self.latitude, self.longitude, 0.0
        )
        return east, north

    def to_degrees(self, east: Scalars, north: Scalars) -> tuple[Scalars, Scalars]:
        """Return the latitude and longitude of a point in the datum's plane."""
        import pymap3d

        latitude, longitude, _ = pymap3d.enu2geodetic(
            east, north, 0.0, self.latitude, self.longitude, 0.0
        )
        return latitude, longitude
