"""HYPACK's planned lines (.lnw), in eastings and northings. The layout is a public exporter's."""

from __future__ import annotations

import re
from pathlib import Path

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.missions.drawing import Drawing, Geometry, Shape
from asv_online_mpc.missions.projection import HOW_TO_NAME, Projection

HYPACK_HEADER = re.compile(r"(?:LNW\b.*\s+)?LN[SW]\s+[\d.]+\s*$", re.I | re.M)
_IGNORED = ("LNW", "LNN", "LBP")  # the version, a line's name and its start


def read_hypack(text: str, path: Path, projection: Projection | None) -> Drawing:
    """Read each line, from LIN to EOL. A record that could bend one, such as ARC, is refused."""
    if projection is None:
        cause = "HYPACK's lines do not say which projection they are in"
        raise InputError(f"{path}: {cause}; name it with {HOW_TO_NAME}")
    drawing, count, lines, stated = Drawing(path, projection), 0, 0, 0
    points: list[tuple[float, float]] = []
    for number, row in enumerate(text.splitlines(), 1):
        key, *words = row.upper().split() or ["LNN"]
        place = f"{path}, line {number}"
        try:
            if key == "LNS":
                stated += int(words[0])
            elif key == "LIN" and not count:
                count = int(words[0])
            elif key == "PTS" and count:
                points.append((float(words[0]), float(words[1])))
                drawing.check_room(len(points))
            elif key == "EOL" and len(points) == count:
                drawing.add([Shape(Geometry.LINE, points, f"line {number}")])
                points, count, lines = [], 0, lines + 1
            elif key in ("LIN", "PTS", "EOL"):
                raise InputError(f"{place}: a planned line has {len(points)} of {count} points")
            elif key not in _IGNORED:
                raise InputError(f"{place}: HYPACK's record {key[:20]} is not supported")
        except InputError:
            raise
        except (ValueError, IndexError):
            raise InputError(f"{place}: {key} lacks its numbers") from None
    if count:
        raise InputError(f"{path}: ends in the middle of a planned line")
    if lines < stated:
        drawing.notices.append(
            f"it has {lines} of the {stated} lines that it states; is it cut off?"
        )
    return drawing
