"""From the eastings and northings of a map projection to latitude and longitude."""

from __future__ import annotations

import math
import re
from pathlib import Path

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError

HOW_TO_NAME = "--crs EPSG:N (crs:= at launch, or the parameter mission.crs)"

_CODE = re.compile(r"(?:EPSG[: ]{0,2})?(\d{4,6})", re.I)
_PRJ = re.compile(r"\s*(?:PROJCS|GEOGCS|COMPD_CS|PROJCRS|GEOGCRS)\[", re.I)
_NAMES_A_FILE = re.compile(r"PROJ4|EXTENSION|PARAMETERFILE|PROJ-based|\+\w+=", re.I)
_MARGIN = 4.0  # degrees by which a grid is used beyond its official area, as UTM zones often are
_SAME_UNIT = 1e-5  # the US survey foot is two millionths longer than the foot


class Projection:
    """A coordinate reference system. Only a code is taken: PROJ's other forms can name files."""

    def __init__(self, text: str, well_known: bool = False) -> None:
        """With `well_known`, the text is a shapefile's .prj in place of a code."""
        code = _CODE.fullmatch(text.strip())
        if well_known and (not _PRJ.match(text) or _NAMES_A_FILE.search(text)):
            raise InputError("projection is not plain well-known text")
        if code is None and not well_known:
            raise InputError(f"crs is {text[:80]!r}, but must be an EPSG code, such as EPSG:32632")
        import pyproj  # optional: only projected coordinates need it

        pyproj.network.set_network_enabled(False)  # PROJ can be set to download its grids
        self.code = f"EPSG:{code[1]}" if code else "its own projection"
        try:
            self._crs = pyproj.CRS.from_epsg(int(code[1])) if code else pyproj.CRS.from_wkt(text)
            if not (self._crs.is_projected or self._crs.is_geographic):
                raise InputError(f"crs is {self.code}, {self._crs.name}, which is not a map's")
            self._transformer = pyproj.Transformer.from_crs(self._crs, 4326, always_xy=True)
        except pyproj.exceptions.ProjError:
            kind = "EPSG code" if code else "one"
            raise InputError(f"crs is {self.code}, which is not a known {kind}") from None
        self.geographic: bool = self._crs.is_geographic
        self.used = False  # whether it has converted any file's coordinates

    @property
    def notice(self) -> str:
        """How the coordinates were taken."""
        text = f"coordinates are read as {self.code}, {self._crs.name}"
        datum = (self._crs.geodetic_crs or self._crs).name
        shift = f"; the shift from {datum} to WGS 84 may be off by a metre or more"
        return text if datum.startswith("WGS 84") else text + shift

    def from_unit(self, metres: float) -> float:
        """Return the factor from a unit of that many metres to the projection's own."""
        factor = float(metres / self._crs.axis_info[0].unit_conversion_factor)
        return 1.0 if math.isclose(factor, 1.0, rel_tol=_SAME_UNIT) else factor

    def covers(self, points: Array) -> bool:
        """Return whether rows of easting and northing are where the projection is used."""
        latitude, longitude = self._degrees(points).T
        if not np.isfinite(latitude + longitude).all():
            return False
        area = self._crs.area_of_use
        west, south, east, north = area.bounds if area else (-180.0, -90.0, 180.0, 90.0)
        width = east - west if east > west else east - west + 360.0
        across = (longitude - west + _MARGIN) % 360.0 <= width + 2 * _MARGIN
        return bool((across & (latitude >= south - _MARGIN) & (latitude <= north + _MARGIN)).all())

    def to_degrees(self, points: Array, place: Path | str) -> Array:
        """Return rows of latitude and longitude, from rows of easting and northing."""
        if not self.covers(points):
            swapped = self.covers(points[:, ::-1])
            raise InputError(
                f"{place}: is outside the area of {self.code}, {self._crs.name}; "
                + ("are easting and northing swapped?" if swapped else "is that the right crs?")
            )
        self.used = True
        return self._degrees(points)

    def _degrees(self, points: Array) -> Array:
        longitude, latitude = self._transformer.transform(*points.T.tolist())
        return np.column_stack([latitude, longitude])
